#![doc = include_str!("../README.md")]

mod algebra;
mod canonical;
mod error;
mod families;
pub mod fit;
mod law;
mod models;
mod moments;
pub mod order;
mod phase_type;
mod quantities;
#[cfg(feature = "serde")]
mod serial;

pub use error::Error;
pub use families::ErlangBranch;
pub use law::{Bucket, Law, QuadratureNode};
pub use lb_numerics;
pub use models::{MAX_PAUSED_QUEUE, Modulation, Pauses, SlotGroup, Timer, Traffic};
pub use num_complex::Complex64;
pub use phase_type::{MAX_PHASES, PhaseType};
pub use quantities::{Load, Probability, Rate};
pub use rand;
