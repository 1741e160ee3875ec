#![doc = include_str!("../README.md")]

mod checks;
mod completions;
mod counting;
mod counts;
mod error;
mod fresh_job;
mod generator;
mod gth;
mod lifetime;
mod loads;
mod matrix;
mod poisson;
mod progress;
mod race;
mod resolvent;
mod search;
mod sparse_gth;
mod squaring;
mod ticker;

pub use checks::{afford, check_length, require};
pub use completions::completion_ticks;
pub use counting::{CountingChain, Evolution};
pub use counts::Counts;
pub use error::Error;
pub use fresh_job::FreshJob;
pub use generator::{Move, SubGenerator};
pub use gth::{Reducible, gth};
pub use lifetime::Lifetime;
pub use loads::{boundary_tolerance, check_lossy_load, load_excess, updates_per_job_time};
pub use matrix::{Matrix, add_scaled, dot, flushed, log_sum, scaled, sum, unit_vector, vectorised};
pub use poisson::{Poisson, log_poisson_probability};
pub use progress::{Progress, Stage, Steps};
pub use race::Race;
pub use resolvent::Resolvent;
pub use search::{Crossing, convergents, first_non_negative, positive_root};
pub use sparse_gth::sparse_gth;
