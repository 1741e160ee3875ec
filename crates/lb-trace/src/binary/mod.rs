//! Tables that are not text.

mod pages;
mod parquet;
mod workbook;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::plan::Plan;
use crate::progress::Listener;
use crate::{Error, Trace};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Workbook,
    Parquet,
}

impl Format {
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        let signatures = [(&b"PK\x03\x04"[..], Self::Workbook), (b"PAR1\x15", Self::Parquet)];
        signatures.into_iter().find(|(signature, _)| head.starts_with(signature)).map(|(_, format)| format)
    }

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
