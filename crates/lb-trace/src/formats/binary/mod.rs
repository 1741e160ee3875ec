//! Tables that are not text: xlsx workbooks and Parquet files.

mod pages;
mod parquet;
mod workbook;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::Error;
use crate::input::{BinaryFormat, Listener, Stream, read_all};
use crate::request::Plan;
use crate::trace::Trace;

type Reader = fn(Vec<u8>, &Plan, Listener) -> Result<Trace, Error>;

/// Both formats have their index at the end, so the file is read into memory first.
pub(crate) fn read(
    format: BinaryFormat,
    file: Stream,
    plan: &Plan,
    listener: Listener,
) -> Result<Trace, Error> {
    if plan.request.pattern.is_some() || plan.request.layout.is_some() && !plan.is_plain_table() {
        let what = "other layout than table, and no lines for a pattern";
        return Err(Error::NotInLayout { kind: "a workbook or a Parquet file", what });
    }
    let (kind, most_bytes, read): (_, _, Reader) = match format {
        BinaryFormat::Workbook => (workbook::KIND, workbook::MOST_UNPACKED, workbook::read),
        BinaryFormat::Parquet => (parquet::KIND, 1 << 30, parquet::read),
    };
    let bytes = read_all(file, most_bytes)?;
    // The libraries trust some offsets in a file, and panic if those are damaged.
    catch_unwind(AssertUnwindSafe(|| read(bytes, plan, listener)))
        .unwrap_or_else(|_| Err(Error::malformed(kind, "it is damaged")))
}

/// A time in `ticks` of 10^-`decimals` seconds, as a text such as `01:02:03.456`.
fn clock_text(ticks: i128, decimals: usize) -> String {
    let per_second = 10_i128.pow(decimals as u32);
    let (seconds, fraction) = (ticks / per_second, ticks % per_second);
    format!("{:02}:{:02}:{:02}.{fraction:0decimals$}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
