#![doc = include_str!("../README.md")]

mod algebra;
mod canonical;
mod error;
mod families;
pub mod fit;
mod law;
mod moments;
pub mod order;
mod pauses;
mod phase_type;
mod quantities;

pub use error::Error;
pub use families::ErlangBranch;
pub use law::{Bucket, Law, QuadratureNode};
pub use lb_numerics;
pub use num_complex::Complex64;
pub use pauses::{MAX_PAUSED_QUEUE, Pauses};
pub use phase_type::{MAX_PHASES, PhaseType};
pub use quantities::{Load, Probability, Rate};
pub use rand;
