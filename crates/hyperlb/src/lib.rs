#![doc = include_str!("../README.md")]

mod answer;
mod capacity;
mod cause;
mod compare;
#[doc(hidden)]
#[allow(clippy::missing_errors_doc)]
pub mod destination;
mod dispatcher;
mod error;
mod file;
mod fit;
mod flags;
mod inputs;
mod jobs;
mod law;
mod memo;
mod monitor;
mod order;
mod plan;
mod policy;
mod reader;
mod runs;
mod scenario;
mod schemes;
mod simulate;
mod solve;
mod sweep;
mod theory;
mod threads;
mod timestamps;
mod tokens;
mod warnings;
#[doc(hidden)]
pub mod words;

pub use answer::{Answer, Method, Model, UsualSplit};
pub use capacity::capacity;
pub use cause::TraceError;
pub use compare::{Comparison, Curve, LeftOut, Study, compare, study};
pub use error::{Cause, Error};
pub use fit::{CoxianLaw, FitAnswer, FitQuality, SizeFigures, TailPoint, fit};
pub use flags::Flag;
pub use law::LawError;
pub use monitor::Monitor;
pub use order::{OrderAnswer, OrderRow, order};
pub use ph_core::order::{Order, Verdict, Witness};
pub use plan::{Plan, plan};
pub use policy::Policy;
pub use scenario::Scenario;
pub use simulate::simulate;
pub use solve::solve;
pub use sweep::{Sweep, SweepError, SweepFormat, SweepOutput};
pub use tokens::buffers;
