//! What one replication counts.

mod atoms;
mod binned;
mod census;
mod counters;
mod histogram;
mod tally;

pub(crate) use self::binned::{Binned, Position};
pub(crate) use self::census::{Census, GroupCensus};
pub(crate) use self::counters::{Counters, GroupCounts, LISTED_LENGTHS};
pub(crate) use self::histogram::Scale;
pub(crate) use self::tally::{Batch, CONTROLS, Luck, Tally};
