//! The steady state: replications that each warm up and then measure, and when to stop making them.

mod growth;
mod measure;
mod pile_up;
mod sample;
mod stopping;
mod timing;
mod verdict;
mod warmup;

use ph_core::QuadratureNode;
use rayon::prelude::*;

use self::growth::Trend;
pub(super) use self::stopping::MOST_EVENTS_FOR_PRECISION;
use self::stopping::Stopping;
use self::timing::Timing;
pub(super) use self::timing::{FEWEST_REPLICATIONS, VERY_FEW_REPLICATIONS, check_duration};
use self::verdict::Shortfall;
pub(super) use self::warmup::find as find_warmup;
use super::effort::Effort;
use super::replication::{Measurement, Replication};
use super::statistics::{Pool, SizeTail};
use super::storms::{Forecast, calm_twin};
use super::{Ending, Outcome, Storm};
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

/// A run that is short of effort makes do with less, so that it can afford this many of the new warm-ups.
const LEAST_LENGTHENING: f64 = 2.0;
const WARMUPS_OF_A_RESTART: f64 = 16.0;

/// A warm-up that was cut to less than this share of its least length is never good enough.
const SHORTEST_TRUSTED: f64 = 0.25;

/// Why the replications ended.
enum Stop {
    Ended(Ending),
    /// The run should start again with a warm-up this many times as long.
    Drifting(f64),
    NoCalm,
}

pub(super) fn replicate(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Outcome, Error> {
    let unlimited = matches!(run.length, StoppingRule::Fixed { .. })
        .then(|| Run { effort: f64::INFINITY, ..run.clone() });
    let run = unlimited.as_ref().unwrap_or(run);
    let sample = sample::of_servers(model, policy.profile(), run);
    let model = sample.as_ref().unwrap_or(model);
    let forecast = Forecast::new(model, policy, run)?;
    check_length(model, policy, run)?;
    replicate_under(forecast, model, policy, run)
}

fn replicate_under(
    forecast: Forecast,
    model: &Model,
    policy: &dyn AnyPolicy,
    run: &Run,
) -> Result<Outcome, Error> {
    let Forecast { storm, watch, jobs_simulated, is_cut_short } = forecast;
    let (effort, calm) = (Effort::new(model, policy.profile(), run), watch.map(|_| calm_twin(model)));
    let found =
        warmup::find(calm.as_ref().unwrap_or(model), policy, run, effort.tries_after(jobs_simulated))?;
    let (mut warmup, mut jobs, mut restarts) = (found.time, jobs_simulated + found.jobs, 0);
    loop {
        let timing = Timing::new(model, policy, run, [warmup, effort.tries_after(jobs)], watch)?;
        let may_restart = restarts < MOST_RESTARTS && !found.is_cut_short;
        let (mut pool, stop) = measure_all(model, policy, run, &timing, jobs, may_restart)?;
        match stop {
            Stop::Ended(ending) => {
                pool.is_unsettled |= found.is_cut_short;
                let is_long_enough = warmup >= SHORTEST_TRUSTED * warmup::least(model, policy);
                let shortfall =
                    Shortfall { lacks_trial: is_cut_short, is_unsettled: pool.is_unsettled, is_long_enough };
                return Ok(shortfall.marked(
                    verdict::outcome(pool, model, ending, storm, run, effort)?,
                    model,
                    run,
                ));
            }
            Stop::Drifting(factor) => {
                (warmup, jobs, restarts) = (factor * timing.warmup, pool.jobs_simulated, restarts + 1)
            }
            Stop::NoCalm if watch.is_some_and(|watch| watch.is_endless) => {
                return Err(Error::Collapsed { time: pool.time_to_fall() });
            }
            Stop::NoCalm => {
                let forecast = Forecast {
                    jobs_simulated: pool.jobs_simulated,
                    ..Forecast::without_watch(Storm::Always)
                };
                return replicate_under(forecast, model, policy, run);
            }
        }
    }
}

fn measure_all(
    model: &Model,
    policy: &dyn AnyPolicy,
    run: &Run,
    timing: &Timing,
    earlier_jobs: u64,
    may_restart: bool,
) -> Result<(Pool, Stop), Error> {
    // A replay with its own sizes has all of them in every pass, and so no luck and nothing unseen.
    let nodes = model.arrivals.own_sizes().is_none().then(|| model.jobs.quadrature().ok()).flatten();
    let controls = nodes.as_ref().filter(|_| timing.has_controls);
    let controls = controls.map(|nodes| Controls::new(model, nodes, policy.profile(), timing.warmup));
    let measure = |index| {
        Replication::new(model, policy, controls.clone(), Random::new(run.seed, index), &run.monitor)?
            .measure(timing)
    };

    let mut pool = Pool::new(
        model,
        timing.watch.map_or(timing.batches, |_| 1),
        [timing.warmup, timing.horizon],
        earlier_jobs,
    );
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
                return Ok((pool, Stop::Ended(Ending::Interrupted)));
            };
            pool.add(measurement);
            if let [first, second, last] = &pool.censuses[..]
                && let Trend::Unstable(error) = growth::trend(model, policy.profile(), [first, second, last])
            {
                return Err(error);
            }
            if stopping.is_look_due(&pool) && pool.lacks_calm() {
                return Ok((pool, Stop::NoCalm));
            }
            let (is_look, ending) = (stopping.is_look_due(&pool), stopping.ending(&pool));
            let is_affordable = jobs_to_restart <= MOST_JOBS_TO_RESTART.max(stopping.expected_jobs());
            if is_look && may_restart && is_affordable {
                let is_drifting = pool.falls.0 == 0 && pool.is_drifting(run.precision());
                let affordable = stopping.effort.jobs_after(&pool)
                    / (WARMUPS_OF_A_RESTART * timing.warmup * model.arrival_rate());
                if is_drifting && affordable >= LEAST_LENGTHENING {
                    return Ok((pool, Stop::Drifting(affordable.min(LENGTHENING))));
                }
                pool.is_unsettled = is_drifting;
            }
            if let Some(ending) = ending {
                return Ok((pool, Stop::Ended(ending)));
            }
        }
    }
}

/// `None` if the sizes that the run is likely to miss cannot make others wait much.
fn heavy_tail(model: &Model, nodes: &[QuadratureNode], run: &Run, timing: &Timing) -> Option<SizeTail> {
    let jobs = timing.fewest_replications as f64 * timing.horizon * model.arrival_rate();
    // A user who gives the warm-up asks for the figures at that age.
    let age = if run.warmup.is_some() { f64::INFINITY } else { timing.warmup + timing.horizon / 4.0 };
    SizeTail::if_heavy(model, nodes, jobs, age)
        .filter(|_| model.discipline == Discipline::Fcfs && !model.bounds_jobs() && timing.watch.is_none())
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
            limit: "1e9 jobs for the queues to settle, which a load so near 1, or sizes or arrivals so uneven, would need",
        });
    }
    match run.length {
        StoppingRule::Precision(_) if model.jobs.scv().is_infinite() && model.clients.timeout.is_none() => {
            Err(Error::InfiniteVariance)
        }
        StoppingRule::Precision(_) => check_duration(model, policy, warmup, FEWEST_REPLICATIONS),
        StoppingRule::Fixed { horizon, replications } => {
            check_duration(model, policy, warmup + horizon, replications)
        }
    }
}
