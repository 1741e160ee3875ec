//! The values that flags can name: numbers, distributions, traces and fits.

mod classes;
mod distribution;
pub(crate) mod family;
mod file;
mod fit;
mod log;
mod memo;
pub(crate) mod numbers;
mod saved_fit;
mod store;
mod timed;
mod timestamps;
mod trace;

pub(crate) use self::classes::Classes;
pub(crate) use self::distribution::Distribution;
pub(crate) use self::file::File;
pub use self::fit::{FitQuality, SizeFigures};
pub(crate) use self::fit::{Fitted, Gridded, too_few};
pub use self::log::Experience;
pub(crate) use self::log::{Learnt, LogRequest, Replay};
pub use self::saved_fit::CoxianLaw;
pub(crate) use self::saved_fit::{FIT_FORMAT, FIT_VERSION, FitSource, SavedFit};
pub(crate) use self::store::Store;
pub(crate) use self::timed::Timed;
pub(crate) use self::timestamps::{Gaps, Timestamps};
pub(crate) use self::trace::{TraceFacts, TraceSizes};
