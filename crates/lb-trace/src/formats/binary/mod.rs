//! Tables that are not text.

mod pages;
mod parquet;
mod workbook;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::Error;
use crate::input::{BinaryFormat, Listener};
use crate::request::Plan;
use crate::trace::Trace;

impl BinaryFormat {
    /// Both have their index at the end, so they are read whole.
    pub(crate) fn most_bytes(self) -> u64 {
        if self == Self::Workbook { workbook::MOST_UNPACKED } else { 1 << 30 }
    }

    fn name(self) -> &'static str {
        if self == Self::Workbook { "xlsx workbook" } else { "Parquet file" }
    }

    fn malformed(self, problem: impl ToString) -> Error {
        Error::Malformed { kind: self.name(), problem: problem.to_string() }
    }

    pub(crate) fn read(self, bytes: Vec<u8>, plan: &Plan, listener: Listener) -> Result<Trace, Error> {
        let read = || {
            if self == Self::Workbook {
                workbook::read(&bytes, plan, listener)
            } else {
                parquet::read(bytes.into(), plan, listener)
            }
        };
        // The libraries trust some offsets in a file, and panic if those are damaged.
        catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(self.malformed("it is damaged")))
    }
}
