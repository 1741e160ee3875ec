#![doc = include_str!("../README.md")]

mod counts;
mod fleet;
mod independence;
mod log;
mod queue;
mod routing;
mod speeds;
mod stretch;
mod workers;

pub use fleet::{Fleet, Server};
pub use log::{Error, Log, NO_SERVER};
pub use queue::Discipline;
pub use routing::{Outage, Routing, Rule};
pub use workers::Workers;
