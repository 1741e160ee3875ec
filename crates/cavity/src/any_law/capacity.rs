//! The highest load that push carries within a queue bound.

use ctmc_solve::Timer;
use lb_numerics::{require, sum, updates_per_job_time};

use super::markov::{Chain, Embedded, Policy};
use super::{is_periodic, periodic};
use crate::error::{Error, MAX_QUEUE};
use crate::workload::JobSizes;

/// A small idle probability is a high power of a quadrature over the sizes. Its relative error grows by about this
/// much each time that it falls by the factor e.
const NODE_ERROR: f64 = 3e-7;

/// A server whose queue is filled up to a bound at each of its reports.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct FullLoad {
    /// The fraction of time that it is busy: the highest load at which push keeps every queue within the bound.
    pub max_load: f64,
    /// The fraction of time with 0, 1, 2, … jobs, up to the bound.
    pub queue_pmf: Vec<f64>,
    /// The chance that a job is put behind another.
    pub wait_probability: f64,
    /// The mean number of jobs that a job is put behind.
    pub mean_jobs_ahead: f64,
    /// An estimate of the relative error that the grid leaves in the busy or the idle time, whichever is shorter.
    pub grid_error: f64,
}

/// What [`ctmc_solve::PushChain`] gives for phase-type jobs, for `jobs` of any law.
///
/// A job that ends at the very moment of a report is counted in that report.
///
/// ```
/// use cavity::ctmc_solve::Timer;
/// use ph_core::{Law, Rate};
///
/// // Two jobs of size 1 every 2.5 time units.
/// let jobs = cavity::JobSizes::new(&Law::constant())?;
/// let server = cavity::full_load(&jobs, &Timer::periodic(Rate::new(0.4)?), 2)?;
/// assert!((server.max_load - 0.8).abs() < 1e-12);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::NeedsPhaseType`] for a timer of several phases, and [`Error::Law`] unless the bound is from 1 to
/// [`MAX_QUEUE`], or if it takes too much work.
pub fn full_load(jobs: &JobSizes, timer: &Timer, max_queue: u64) -> Result<FullLoad, Error> {
    require(max_queue > 0, "the queue bound", 0.0, "at least 1")?;
    if max_queue > MAX_QUEUE {
        lb_numerics::afford("a queue bound above 100000", f64::INFINITY)?;
    }
    let (sizes, level) = (&jobs.relative, max_queue as usize);
    let reports = updates_per_job_time(timer.update_rate().get(), jobs.given.mean())?;
    let (queue, grid_error) = if is_periodic(timer)? {
        periodic::full_load(sizes, reports.recip(), level)?
    } else {
        let chain = Chain { policy: Policy::Push { reports }, level, parameter: 0.0 };
        (Embedded::solve(sizes, chain)?.queue(), 0.0)
    };
    let (arrival, busy) = (queue.joins.arrival(0.0), sum(&queue.times[1..]));
    let log_smallness = if queue.times[0] > 0.0 { (busy / queue.times[0]).ln_1p() } else { 0.0 };
    Ok(FullLoad {
        max_load: busy / (busy + queue.times[0]),
        queue_pmf: queue.lengths(max_queue).pmf,
        wait_probability: arrival.wait_probability,
        mean_jobs_ahead: arrival.mean_jobs_ahead,
        grid_error: grid_error + NODE_ERROR * log_smallness,
    })
}
