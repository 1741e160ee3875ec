#![doc = include_str!("../README.md")]

mod chain;
pub mod closed_form;
mod cycle;
mod error;
mod periodic;
mod phase_timer;
mod push_chain;
mod qbd;
mod stationary;

pub use chain::Chain;
pub use cycle::Cycle;
pub use error::Error;
pub use ph_core::{self, Timer};
pub use push_chain::{Capacity, MAX_LISTED_QUEUE, MAX_QUEUE, PushChain};
pub use qbd::{Level, Qbd};
pub use stationary::stationary;
