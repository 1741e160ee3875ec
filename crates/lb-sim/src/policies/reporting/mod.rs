//! The policies whose servers send reports, from which the dispatchers estimate the queues.

mod estimates;
mod free_workers;
mod idle_reports;
mod join;
mod pull;
mod push;

pub use self::join::{JoinIdleQueue, JoinShortestQueue};
pub use self::pull::Pull;
pub use self::push::Push;
