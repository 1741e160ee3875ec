#![doc = include_str!("../README.md")]

pub mod closed_form;
mod cycle;
mod error;
mod periodic;
mod phase_timer;
mod push_chain;
mod stationary;
mod timer;

pub use error::Error;
pub use ph_core;
pub use push_chain::{Capacity, MAX_LISTED_QUEUE, MAX_QUEUE, PushChain};
pub use stationary::stationary;
pub use timer::Timer;

/// The parts that `cavity` builds on. This module is not public API: it changes without notice.
#[doc(hidden)]
#[allow(clippy::missing_errors_doc)]
pub mod kernel {
    pub use crate::cycle::{Cycle, Emptying};
    pub use crate::phase_timer::{FreshJob, Race, power_and_sum};
    pub use crate::push_chain::{boundary_tolerance, load_excess};
    pub use crate::stationary::gth;
    pub use crate::timer::updates_per_job_time;
}
