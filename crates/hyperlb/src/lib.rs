#![doc = include_str!("../README.md")]
// Until every command runs on the typed question.
#![allow(dead_code, unused_imports)]

mod answer;
mod cause;
mod commands;
#[doc(hidden)]
#[allow(clippy::missing_errors_doc)]
pub mod destination;
mod dispatcher;
mod file;
mod flags;
mod inputs;
mod jobs;
mod methods;
mod monitor;
mod output;
mod policies;
mod question;
mod reader;
mod runs;
mod schemes;
mod settings;
mod simulate;
mod solve;
mod sources;
mod sweep;
mod theory;
mod tokens;
mod warnings;
#[doc(hidden)]
pub mod words;

pub use answer::{Method, Model};
pub use cause::{Cause, LawError, TraceError};
use commands::threads;
pub use commands::{buffers, capacity, compare, fit, order, plan, simulate, solve, study};
pub use flags::Flag;
pub use monitor::Monitor;
pub use output::{
    Answer, Comparison, Curve, FitAnswer, LeftOut, OrderAnswer, OrderRow, Plan, Study, TailPoint, UsualSplit,
};
pub use ph_core::order::{Order, Verdict, Witness};
pub use policies::Policy;
pub use settings::{Error, Scenario, SweepError};
pub use sources::{CoxianLaw, FitQuality, SizeFigures};
pub use sweep::{Sweep, SweepFormat, SweepOutput};
