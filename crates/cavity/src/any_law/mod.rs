//! The limits for job sizes of any law, with no fit.
//!
//! | Policy | Means and queue lengths |
//! | --- | --- |
//! | Pull, water filling, push with an exponential timer | The arrivals by the age of a service, and then a small Markov chain of the queue at the starts of services |
//! | Power of d | The same, one queue length at a time |
//! | Push with a periodic timer | The time since the last report goes on a grid, where each job is a convolution |
//! | Least work left | An integral equation for the work at a server, on a grid |
//! | Random routing | The Pollaczek–Khinchine formula |
//! | Round robin | A Wiener–Hopf factorisation on a grid |
//!
//! A response time is the residual size of one job plus whole sizes. That sum is taken on a grid, by FFT.

mod capacity;
mod least_work;
mod markov;
mod on_grid;
mod periodic;
mod power_of_d;
mod queue;
mod random;
mod round_robin;

use ctmc_solve::Timer;

pub use self::capacity::{FullLoad, full_load};
pub(crate) use self::least_work::least_work;
pub(crate) use self::markov::{pull, water_filling};
pub use self::on_grid::SizesOnGrid;
pub(crate) use self::power_of_d::power_of_d;
pub(crate) use self::queue::join_idle_queue;
pub(crate) use self::random::random;
pub(crate) use self::round_robin::round_robin;
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::LawWorkload;

/// A grid is refined until the relative error of a mean, estimated from the previous grid, is below this.
const GRID_TOLERANCE: f64 = 1e-5;

/// Whether the `timer` is periodic or else exponential, which are the two kinds that are solved.
fn is_periodic(timer: &Timer) -> Result<bool, Error> {
    match timer.shape().map(ph_core::PhaseType::phases) {
        None => Ok(true),
        Some(1) => Ok(false),
        Some(_) => Err(Error::NeedsPhaseType { model: "a timer of several phases" }),
    }
}

pub(crate) fn push(workload: &LawWorkload, timer: &Timer) -> Result<Limit, Error> {
    let reports = workload.reports(timer.update_rate())?;
    if is_periodic(timer)? {
        periodic::push(workload, reports.recip())
    } else {
        markov::solve(workload, markov::Policy::Push { reports })
    }
}
