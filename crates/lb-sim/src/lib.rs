#![doc = include_str!("../README.md")]

// Each module imports only those above it in this list, and a test holds them to that.
mod model;

mod structures;

mod scheduler;

mod record;

mod sources;

mod dispatch;

mod fleet;

mod policy;

pub mod policies;

mod clients;

mod kernel;

mod experiment;

pub use experiment::{Ending, Estimate, Outcome, Step, Storm, Timeline, simulate, simulate_each};
pub use fleet::{CompletedJob, Fleet};
pub use model::{
    Abandoned, Arrivals, Clients, Discipline, Error, Failure, Health, Incident, MAX_SERVERS, MAX_WORKERS,
    Model, Monitor, Profile, Proxy, Run, ServerGroup, Trouble,
};
pub use ph_core;
pub use policy::Policy;
pub use structures::Random;
