#![doc = include_str!("../README.md")]

mod answer;
mod capacity;
mod compare;
mod dispatcher;
mod error;
mod flag;
mod inputs;
mod jobs;
mod law;
mod order;
mod policy;
mod reader;
mod runs;
mod scenario;
mod schemes;
mod simulate;
mod solve;
mod tokens;
mod trace;

pub use answer::{Answer, Baseline, Method, Model};
pub use capacity::capacity;
pub use compare::{Comparison, LeftOut, compare};
pub use error::{Cause, Error};
pub use flag::Flag;
pub use law::LawError;
pub use lb_sim::Monitor;
pub use order::{OrderAnswer, OrderRow, order};
pub use ph_core::order::{Order, Verdict, Witness};
pub use policy::Policy;
pub use scenario::Scenario;
pub use simulate::simulate;
pub use solve::solve;
pub use tokens::buffers;
pub use trace::TraceError;
