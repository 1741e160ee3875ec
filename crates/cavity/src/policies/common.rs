//! The policies in common use.

use lb_numerics::require;

use super::NOT_SOLVED;
use crate::any_law;
use crate::error::Error;
use crate::limit::Limit;
use crate::phases;
use crate::workers;
use crate::workload::{Route, Workload};

/// The most servers that a job may probe.
pub const MAX_CHOICES: u32 = 1_000_000;

/// Each job goes to a server chosen at random, which makes every server an M/PH/1 queue.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::random(&workload)?.response_time().mean() - 10.0).abs() < 1e-12);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: the classical results for that queue, with the Pollaczek–Khinchine formula for the mean.
///
/// # Errors
///
/// [`Error::Law`] if the result fails its own check against Little's law.
pub fn random(workload: &Workload) -> Result<Limit, Error> {
    match workload.route() {
        Route::Phases(workload) => phases::random(&workload),
        Route::Workers(workload) => workers::random(&workload),
        Route::AnyLaw(workload) => any_law::random(&workload),
        Route::AnyLawWorkers(_) => Err(NOT_SOLVED),
    }
}

/// The servers take jobs in turn, so each sees arrivals at equal gaps. It costs no messages.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::round_robin(&workload)?.response_time().mean() - 5.1787).abs() < 5e-5);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: the classical phase-type wait (α₊, S + s·α₊) of the D/PH/1 queue.
///
/// # Errors
///
/// [`Error::Law`] if the jobs have too many phases, or the wait does not converge.
pub fn round_robin(workload: &Workload) -> Result<Limit, Error> {
    match workload.route() {
        Route::Phases(workload) => phases::round_robin(&workload),
        Route::Workers(workload) => workers::round_robin(&workload),
        Route::AnyLaw(workload) => any_law::round_robin(&workload),
        Route::AnyLawWorkers(_) => Err(NOT_SOLVED),
    }
}

/// Each job probes `choices` servers and joins the shortest of their queues.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::power_of_d(&workload, 2)?.mean_jobs() - 2.3527).abs() < 5e-5);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: Mitzenmacher, *The Power of Two Choices in Randomized Load Balancing*, 2001, for the policy. The
/// tests check the limits in Gast, Bortolussi and Tribastone, *Size Expansions of Mean Field Approximation*
/// (Performance 2018).
///
/// # Errors
///
/// [`Error::Law`] unless `choices` is from 1 to [`MAX_CHOICES`], and [`Error::QueuesTooLong`] if jobs vary
/// so much that the law reaches past [`MAX_QUEUE`](crate::MAX_QUEUE).
pub fn power_of_d(workload: &Workload, choices: u32) -> Result<Limit, Error> {
    let is_valid = (1..=MAX_CHOICES).contains(&choices);
    let choices = require(is_valid, "the number of choices", choices.into(), "from 1 to 1000000")?;
    if choices == 1.0 {
        return random(workload);
    }
    match workload.route() {
        Route::Phases(workload) => phases::power_of_d(&workload, choices),
        Route::Workers(workload) => workers::power_of_d(&workload, choices),
        Route::AnyLaw(workload) => any_law::power_of_d(&workload, choices),
        Route::AnyLawWorkers(_) => Err(NOT_SOLVED),
    }
}

/// Each job goes to an idle server, of which there always is one, so no job waits.
///
/// With one worker this is also the limit of joining the shortest queue. With several, each free worker counts as
/// an idle server.
///
/// Source: Lu, Xie, Kliot, Geller, Larus and Greenberg, *Join-Idle-Queue: A Novel Load Balancing Algorithm
/// for Dynamically Scalable Web Services*, 2011, for the policy.
///
/// # Errors
///
/// [`Error::Law`] if the result fails its own check against Little's law.
pub fn join_idle_queue(workload: &Workload) -> Result<Limit, Error> {
    match workload.route() {
        Route::Phases(workload) => phases::join_idle_queue(&workload),
        Route::Workers(workload) => workers::join_idle_queue(&workload),
        Route::AnyLaw(workload) => any_law::join_idle_queue(&workload),
        Route::AnyLawWorkers(workload) => any_law::without_waiting(&workload, workers::join_idle_queue),
    }
}
