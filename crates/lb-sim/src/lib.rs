#![doc = include_str!("../README.md")]

mod arrivals;
mod calendar;
mod controls;
mod engine;
mod error;
mod events;
mod fleet;
mod group;
mod growth;
mod memory;
mod model;
pub mod policies;
mod policy;
mod random;
mod run;
mod schedule;
mod simulate;
mod statistics;
mod warmup;

pub use arrivals::Arrivals;
pub use error::Error;
use fleet::HeldJob;
pub use fleet::{CompletedJob, Fleet};
pub use group::{MAX_WORKERS, ServerGroup};
pub use model::{Discipline, MAX_SERVERS, Model};
pub use ph_core;
pub use policy::{Policy, Profile};
pub use random::Random;
pub use run::{Monitor, Run};
pub use simulate::simulate;
pub use statistics::{Ending, Estimate, Outcome};
