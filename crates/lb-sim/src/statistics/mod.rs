//! What is counted in a replication, and the estimates that follow from several.

mod atoms;
mod histogram;
mod outcome;
mod pool;
mod tally;

pub use self::outcome::{Ending, Estimate, Outcome};
pub(crate) use self::pool::PooledTallies;
pub(crate) use self::tally::Tally;
