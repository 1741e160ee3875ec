//! What is counted in a replication, and the estimates that follow from several.

mod atoms;
mod binned;
mod counters;
mod figures;
mod histogram;
mod outcome;
mod pool;
mod tally;
mod weights;

pub use self::outcome::{Ending, Estimate, Outcome};
pub(crate) use self::pool::Pool;
pub(crate) use self::tally::Tally;
