#![doc = include_str!("../README.md")]

pub mod closed_form;
mod cycle;
mod error;
mod periodic;
mod phase_timer;
mod push_chain;
mod stationary;
mod timer;

pub use cycle::Cycle;
pub use error::Error;
pub use ph_core;
pub use push_chain::{Capacity, MAX_LISTED_QUEUE, MAX_QUEUE, PushChain};
pub use stationary::stationary;
pub use timer::Timer;
