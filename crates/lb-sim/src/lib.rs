#![doc = include_str!("../README.md")]

mod engine;
mod events;
mod fleet;
mod growth;
mod model;
pub mod policies;
mod policy;
mod schedule;
mod simulate;
mod sources;
mod statistics;
mod structures;
mod warmup;

pub use fleet::{CompletedJob, Fleet};
pub use model::{
    Arrivals, Discipline, Error, MAX_SERVERS, MAX_WORKERS, Model, Monitor, Profile, Run, ServerGroup,
};
pub use ph_core;
pub use policy::Policy;
pub use simulate::simulate;
pub use statistics::{Ending, Estimate, Outcome};
pub use structures::Random;
