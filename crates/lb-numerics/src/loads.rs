//! Loads and report rates, within the ranges where the solvers are accurate.

use crate::{Error, require};

/// How far the utilisation of a server with these `busy` and `idle` times is above `load`. It is a
/// difference of log odds, which stay accurate near both 0 and 1.
pub fn load_excess(busy: f64, idle: f64, load: f64) -> f64 {
    (busy / load * ((1.0 - load) / idle)).ln()
}

/// The [`load_excess`] within which two loads count as equal: 1e-12 of the load, but never more
/// than 1e-6 of the idle probability.
pub fn boundary_tolerance(load: f64) -> f64 {
    (1e-12 / (1.0 - load)).min(1e-6)
}

/// Checks the load of a system that loses jobs, which may exceed 1.
///
/// # Errors
///
/// [`Error::OutOfRange`] outside 1e-15 to 1e15.
pub fn check_lossy_load(load: f64) -> Result<f64, Error> {
    require((1e-15..=1e15).contains(&load), "the load", load, "positive, from 1e-15 to 1e15")
}

/// The update rate with the mean job size as the unit of time, which all solvers work in.
///
/// # Errors
///
/// [`Error::OutOfRange`] if it is so far from 1 that products of rates could overflow.
pub fn updates_per_job_time(update_rate: f64, mean_job_size: f64) -> Result<f64, Error> {
    let rate = update_rate * mean_job_size;
    require(
        (1e-15..=1e15).contains(&rate),
        "the number of reports per mean job size",
        rate,
        "from 1e-15 to 1e15",
    )
}
