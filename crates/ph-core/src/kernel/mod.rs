//! Numerical building blocks that the crates of this workspace share.
//!
//! This module is not public API: it changes without notice. Everything in it adds and multiplies
//! non-negative numbers, so that tiny results keep their digits.

#![allow(clippy::missing_errors_doc)]

mod counting;
mod counts;
mod generator;
mod ladder;
mod lifetime;
mod matrix;
mod poisson;
mod resolvent;
mod search;
mod ticker;

pub use counting::{CountingChain, Evolution};
pub use counts::Counts;
pub use generator::{Move, SubGenerator};
pub use lifetime::Lifetime;
pub use matrix::{Matrix, add_scaled, dot, flushed, log_sum, row_correction, scaled, sum, unit, vectorised};
pub use poisson::{Poisson, log_poisson_probability};
pub use resolvent::Resolvent;
pub use search::{Crossing, first_non_negative, positive_root};
pub use ticker::Ticker;

use crate::Error;

/// The most multiplications that one step of a solver may take: about half a minute on one core.
pub const MAX_WORK: f64 = 5e10;

/// A probability too small to show in any result that is itself above 1e-16.
pub const NEGLIGIBLE: f64 = 1e-32;

/// Refuses a task whose estimated number of multiplications is past [`MAX_WORK`].
pub fn afford(task: &'static str, work: f64) -> Result<(), Error> {
    if work <= MAX_WORK {
        return Ok(());
    }
    Err(Error::TooMuchWork { task, work, limit: MAX_WORK })
}

/// Passes `value` on if `is_valid`, and otherwise says what `name` must be.
pub fn require(is_valid: bool, name: &'static str, value: f64, valid: &'static str) -> Result<f64, Error> {
    if is_valid { Ok(value) } else { Err(Error::OutOfRange { name, value, valid }) }
}

/// Refuses a list of `name` that has another length than `expected`.
pub fn check_length(name: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::WrongLength { name, expected, found }) }
}

/// Where jobs can be lost, a load above 1 is as valid as any other.
pub fn check_lossy_load(load: f64) -> Result<f64, Error> {
    require((1e-15..=1e15).contains(&load), "the load", load, "positive, from 1e-15 to 1e15")
}
