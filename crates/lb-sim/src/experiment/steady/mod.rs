//! The steady state: replications that each warm up and then measure, and when to stop making them.

mod growth;
mod measure;
mod pile_up;
mod stopping;
mod timing;
mod warmup;

use ph_core::QuadratureNode;
use rayon::prelude::*;

use self::growth::Trend;
use self::stopping::Stopping;
use self::timing::{FEWEST_REPLICATIONS, Timing, check_duration};
use super::replication::{Measurement, Replication};
use super::statistics::{Pool, SizeTail};
use super::{Ending, Outcome};
use crate::kernel::AnyPolicy;
use crate::model::{Discipline, Error, Model, Run, StoppingRule};
use crate::sources::Controls;
use crate::structures::Random;

/// A model is refused if its warm-up alone would take more jobs than this, in the pilot and in every replication.
const MOST_JOBS_TO_SETTLE: f64 = 1e9;

/// If the response times turn out to drift, the run starts again with a warm-up this many times as long. It does so at
/// most twice, and only if the fewest replications then stay within these jobs, or within those that it expects anyway.
const LENGTHENING: f64 = 8.0;
const MOST_RESTARTS: usize = 2;
const MOST_JOBS_TO_RESTART: f64 = 1e9;

pub(super) fn replicate(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Outcome, Error> {
    check_length(model, policy, run)?;
    let (mut warmup, mut jobs) =
        run.warmup.map_or_else(|| warmup::find(model, policy, run), |warmup| Ok((warmup, 0)))?;
    let mut restarts = 0;
    loop {
        let timing = Timing::new(model, policy, run, warmup)?;
        let (pool, ending) = measure_all(model, policy, run, &timing, jobs, restarts < MOST_RESTARTS)?;
        if let Some(ending) = ending {
            let nothing = if ending == Ending::Interrupted { Error::Interrupted } else { Error::NoJobs };
            return pool.outcome(model, ending, run.precision()).ok_or(nothing);
        }
        (warmup, jobs, restarts) = (LENGTHENING * timing.warmup, pool.jobs_simulated, restarts + 1);
    }
}

/// The replications, and why they ended. That is `None` if the run `may_restart` and should.
fn measure_all(
    model: &Model,
    policy: &dyn AnyPolicy,
    run: &Run,
    timing: &Timing,
    earlier_jobs: u64,
    may_restart: bool,
) -> Result<(Pool, Option<Ending>), Error> {
    // A replay with its own sizes has all of them in every pass, and so no luck and nothing unseen.
    let nodes = model.arrivals.own_sizes().is_none().then(|| model.jobs.quadrature().ok()).flatten();
    let controls = nodes.as_ref().filter(|_| timing.has_controls);
    let controls = controls.map(|nodes| Controls::new(model, nodes, policy.profile(), timing.warmup));
    let measure = |index| {
        Replication::new(model, policy, controls.clone(), Random::new(run.seed, index), &run.monitor)?
            .measure(timing)
    };

    let mut pool = Pool::new(model, timing.batches, [timing.warmup, timing.horizon], earlier_jobs);
    if let Some(mut tail) = nodes.and_then(|nodes| heavy_tail(model, &nodes, run, timing)) {
        let (cost, jobs) = pile_up::cost(model, policy, run, timing.warmup + timing.horizon)?;
        (tail.most_cost, pool.jobs_simulated) = (cost, pool.jobs_simulated + jobs);
        pool.size_tail = Some(tail);
    }
    let mut stopping = Stopping::new(model, policy.profile(), run, timing);
    let jobs_to_restart = LENGTHENING * stopping.expected_jobs();
    loop {
        run.monitor.expect_jobs(earlier_jobs as f64 + stopping.expected_jobs());
        for result in stopping.next_wave(pool.replications).into_par_iter().map(measure).collect::<Vec<_>>() {
            let Some(measurement) = complete(result, &mut pool)? else {
                return Ok((pool, Some(Ending::Interrupted)));
            };
            pool.add(measurement);
            if let [first, second, last] = &pool.censuses[..]
                && let Trend::Unstable(error) = growth::trend(model, policy.profile(), [first, second, last])
            {
                return Err(error);
            }
            let (is_look, ending) = (stopping.is_look_due(&pool), stopping.ending(&pool));
            let is_affordable = jobs_to_restart <= MOST_JOBS_TO_RESTART.max(stopping.expected_jobs());
            if is_look && may_restart && is_affordable && pool.is_drifting(run.precision()) {
                return Ok((pool, None));
            }
            if ending.is_some() {
                return Ok((pool, ending));
            }
        }
    }
}

/// `None` if the sizes that the run is likely to miss cannot make others wait much.
fn heavy_tail(model: &Model, nodes: &[QuadratureNode], run: &Run, timing: &Timing) -> Option<SizeTail> {
    let jobs = timing.fewest_replications as f64 * timing.horizon * model.arrival_rate();
    // A user who gives the warm-up asks for the figures at that age.
    let age = if run.warmup.is_some() { f64::INFINITY } else { timing.warmup + timing.horizon / 4.0 };
    SizeTail::if_heavy(model, nodes, jobs, age).filter(|_| model.discipline == Discipline::Fcfs)
}

/// `None` if the replication was interrupted. What it has measured would bias the complete ones, so it goes into the
/// `pool` only if there is none.
fn complete(result: Result<Measurement, Error>, pool: &mut Pool) -> Result<Option<Measurement>, Error> {
    match result {
        Ok(measurement) if measurement.is_complete => return Ok(Some(measurement)),
        Ok(partial) if pool.replications == 0 => {
            pool.horizon = partial.tally.duration();
            pool.add(partial);
        }
        Ok(_) | Err(Error::Interrupted) => {}
        Err(error) => return Err(error),
    }
    Ok(None)
}

fn check_length(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<(), Error> {
    let warmup = run.warmup.unwrap_or_else(|| warmup::least(model, policy));
    if run.warmup.is_none()
        && warmup::filling_time(model, policy) * model.arrival_rate() > MOST_JOBS_TO_SETTLE
    {
        return Err(Error::TooLong {
            limit: "1e9 jobs for the queues to settle, which a load so near 1, or sizes so uneven, would need",
        });
    }
    match run.length {
        StoppingRule::Precision(_) if model.jobs.scv().is_infinite() => Err(Error::InfiniteVariance),
        StoppingRule::Precision(_) => check_duration(model, policy, warmup, FEWEST_REPLICATIONS),
        StoppingRule::Fixed { horizon, replications } => {
            check_duration(model, policy, warmup + horizon, replications)
        }
    }
}
