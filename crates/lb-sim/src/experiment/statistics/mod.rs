//! The estimates that follow from several replications.

mod drift;
mod figures;
mod outcome;
mod pool;
mod unseen;
mod weights;

pub use self::outcome::{Ending, Estimate, Outcome};
pub(super) use self::pool::Pool;
pub(super) use self::unseen::SizeTail;
