use lb_numerics::{dot, scaled, sum};

use crate::birth::Levels;
use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::response::{Arrival, ResponseTime, Wait};
use crate::workload::{Route, Workload};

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
    let workload = match &workload.0 {
        Route::Phases(workload) => workload,
        Route::AnyLaw(workload) => return crate::any_law::random(workload.with_one_worker()?),
    };
    if workload.workers > 1 {
        return crate::workers::random(workload);
    }
    let (jobs, load) = (&workload.jobs, workload.load.get());
    let resolvent = jobs.generator().resolvent(0.0);
    let wait = Wait { start: scaled(load, &resolvent.times_from(jobs.initial())), none: 1.0 - load };
    let (chain, start) = wait.then_job(jobs);

    let mean = load + load * load * (1.0 + jobs.scv()) / (2.0 * (1.0 - load));
    let (levels, remaining) = (Levels::new(jobs.generator(), jobs.initial(), load), resolvent.lifetimes());
    let mut level = scaled(1.0 - load, jobs.initial());
    let lengths = Lengths::unbounded(load, mean, 8.0 * jobs.generator().solve_work(), || {
        level = levels.above(&level).times();
        (sum(&level), load * dot(&level, &remaining) / (1.0 - load))
    });
    let arrival = Arrival { wait_probability: load, mean_jobs_ahead: mean };
    Limit::new(workload, lengths, arrival, ResponseTime::phase_type(workload, chain, &start))
}
