//! Checks of arguments, and of the work that a task would take.

use crate::Error;

/// The most multiplications that one step of a solver may take: about half a minute on one core.
pub(crate) const MAX_WORK: f64 = 5e10;

/// Checks that a `task` of about `work` multiplications ends in reasonable time.
///
/// # Errors
///
/// [`Error::TooMuchWork`] past 5e10, which take about half a minute.
pub fn afford(task: &'static str, work: f64) -> Result<(), Error> {
    if work <= MAX_WORK {
        return Ok(());
    }
    Err(Error::TooMuchWork { task, work, limit: MAX_WORK })
}

/// Returns `value` if `is_valid`.
///
/// # Errors
///
/// Otherwise [`Error::OutOfRange`], which says that `name` must be `valid`.
pub fn require(is_valid: bool, name: &'static str, value: f64, valid: &'static str) -> Result<f64, Error> {
    if is_valid { Ok(value) } else { Err(Error::OutOfRange { name, value, valid }) }
}

/// Checks the length of a list of `name`.
///
/// # Errors
///
/// [`Error::WrongLength`] unless `found` is `expected`.
pub fn check_length(name: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::WrongLength { name, expected, found }) }
}
