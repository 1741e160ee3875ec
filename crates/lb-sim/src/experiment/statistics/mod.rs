//! The estimates that follow from several replications.

mod figures;
mod outcome;
mod pool;
mod weights;

pub use self::outcome::{Ending, Estimate, Outcome};
pub(super) use self::pool::Pool;
