//! The limits for job sizes of any law, with no fit.
//!
//! | Policy | Means and queue lengths |
//! | --- | --- |
//! | Pull, water filling, push with an exponential timer | The arrivals by the age of a service, and then a small Markov chain of the queue at the starts of services |
//! | Power of d | The same, one queue length at a time |
//! | Push with a periodic timer | The time since the last report goes on a grid, where each job is a convolution |
//! | Random routing | The Pollaczek–Khinchine formula |
//! | Round robin | A Wiener–Hopf factorisation on a grid |
//!
//! A response time is the rest of one job and then whole ones. That sum is taken on a grid, by FFT.

mod capacity;
mod chains;
mod embedded;
mod on_grid;
mod periodic;
mod power_of_d;
mod random;
mod round_robin;

use std::sync::Arc;

use ctmc_solve::Timer;
use lb_numerics::{scaled, sum};

use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::response::grid::joins::Joins;
use crate::response::grid::{Makeup, Windows};
use crate::response::{Arrival, ResponseTime};
use crate::workload::LawWorkload;
use crate::workload::sizes::Sizes;

pub use self::capacity::{FullLoad, full_load};
pub(crate) use self::chains::{pull, water_filling};
pub use self::on_grid::SizesOnGrid;
pub(crate) use self::power_of_d::power_of_d;
pub(crate) use self::random::random;
pub(crate) use self::round_robin::round_robin;

/// A grid is refined until the relative error of a mean is below this, as judged from the grid before.
const GRID_TOLERANCE: f64 = 1e-5;

const MOST_LISTED: usize = 1 << 15;

/// The rate at which jobs join a queue must be the load within this, relatively.
const FLOW_TOLERANCE: f64 = 1e-6;

/// The timers that need no phases.
#[derive(Clone, Copy)]
enum SimpleTimer {
    Periodic,
    Exponential,
}

impl SimpleTimer {
    fn of(timer: &Timer) -> Result<Self, Error> {
        match timer.shape().map(ph_core::PhaseType::phases) {
            None => Ok(Self::Periodic),
            Some(1) => Ok(Self::Exponential),
            Some(_) => Err(Error::NeedsPhaseType { model: "a timer of several phases" }),
        }
    }
}

pub(crate) fn push(workload: &LawWorkload, timer: &Timer) -> Result<Limit, Error> {
    let reports = workload.reports(timer.update_rate())?;
    match SimpleTimer::of(timer)? {
        SimpleTimer::Periodic => periodic::push(workload, reports.recip()),
        SimpleTimer::Exponential => chains::push(workload, reports),
    }
}

/// The lengths under join-idle-queue depend only on the mean size.
pub(crate) fn never_waiting(workload: &LawWorkload) -> Result<Limit, Error> {
    let limit = crate::join_idle_queue::solve(&workload.with_exponential_jobs())?;
    Ok(limit.with_response_time(ResponseTime::of_size(&workload.jobs.given)))
}

/// A bounded queue over some stretch of time.
struct Queue {
    /// The time at each length.
    times: Vec<f64>,
    joins: Joins,
}

impl Queue {
    fn lengths(&self, bound: u64) -> Lengths {
        Lengths::complete(scaled(sum(&self.times).recip(), &self.times[..=bound as usize]))
    }

    fn into_limit(self, workload: &LawWorkload, bound: u64) -> Result<Limit, Error> {
        self.into_limit_on(workload, bound, None, 0.0)
    }

    /// `lattice` is the step of which all ages in the joins are multiples. The load may be off by the relative amount
    /// `slack`.
    fn into_limit_on(
        self,
        workload: &LawWorkload,
        bound: u64,
        lattice: Option<f64>,
        slack: f64,
    ) -> Result<Limit, Error> {
        // The joins and the busy time are found apart, so this catches a result that has lost its accuracy.
        let flow = self.joins.rate() / sum(&self.times) / workload.load.get();
        if flow.is_nan() || (flow - 1.0).abs() > FLOW_TOLERANCE + 2.0 * slack {
            return Err(ph_core::Error::NoConvergence { quantity: "the response time" }.into());
        }
        if bound == 1 {
            return never_waiting(workload);
        }
        let (lengths, arrival) = (self.lengths(bound), self.joins.arrival(workload.jobs.relative.zeros));
        Ok(limit(workload, lengths, arrival, Makeup::Positions(self.joins), lattice).bounded(bound, None))
    }
}

/// The mean response time comes from Little's law.
fn limit(
    workload: &LawWorkload,
    lengths: Lengths,
    arrival: Arrival,
    makeup: Makeup,
    lattice: Option<f64>,
) -> Limit {
    let windows = Arc::new(Windows::new(&workload.jobs.relative, makeup, lattice));
    let response_time =
        ResponseTime::in_windows(workload.mean_size, lengths.mean / workload.load.get(), windows);
    Limit::of_parts(lengths, arrival, response_time)
}

/// Whether the law of a queue with no bound may end at this `length`, with this `share` of the load beyond it. A
/// heavy tail would go on for ever, so a long list settles for less.
fn ends_list(sizes: &Sizes, length: usize, share: f64) -> bool {
    let is_long_enough = length + 1 >= 4096 && (share <= 1e-6 || sizes.law.tail_index().is_finite());
    // So small a share is blurred by rounding. With few places to end, that seldom changes the length of a list.
    let may_end = (length + 1).is_multiple_of((length.next_power_of_two() / 16).max(1));
    may_end && (share <= 1e-12 || is_long_enough || length + 1 >= MOST_LISTED)
}
