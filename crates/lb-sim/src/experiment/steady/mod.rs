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
use self::timing::Timing;
pub(super) use self::timing::{FEWEST_REPLICATIONS, check_duration};
pub(super) use self::warmup::find as find_warmup;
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

/// In a storm the servers do at least this share of the work that they can, and waste at least half of it.
const BUSY_IN_A_STORM: f64 = 0.9;

/// Why the replications ended.
enum Stop {
    Ended(Ending),
    /// The run should start again with a longer warm-up.
    Drifting,
    NoCalm,
}

pub(super) fn replicate(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Outcome, Error> {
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
    let Forecast { storm, watch, jobs_simulated } = forecast;
    let find = || warmup::find(&watch.map_or_else(|| model.clone(), |_| calm_twin(model)), policy, run);
    let (mut warmup, pilot_jobs) = run.warmup.map_or_else(find, |warmup| Ok((warmup, 0)))?;
    let (mut jobs, mut restarts) = (jobs_simulated + pilot_jobs, 0);
    loop {
        let timing = Timing::new(model, policy, run, warmup, watch)?;
        let (pool, stop) = measure_all(model, policy, run, &timing, jobs, restarts < MOST_RESTARTS)?;
        match stop {
            Stop::Ended(ending) => return outcome(pool, model, ending, storm, run),
            Stop::Drifting => {
                (warmup, jobs, restarts) = (LENGTHENING * timing.warmup, pool.jobs_simulated, restarts + 1)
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

fn outcome(pool: Pool, model: &Model, ending: Ending, storm: Storm, run: &Run) -> Result<Outcome, Error> {
    let total = pool.total();
    let is_busy = total.work > BUSY_IN_A_STORM * total.duration * model.capacity() * model.jobs.mean();
    let storm = match storm {
        Storm::Lasts { throughput, .. } => {
            Storm::Lasts { fallen: pool.falls.0, time_to_fall: pool.time_to_fall(), throughput }
        }
        _ if is_busy && 2.0 * total.wasted_work > total.work => Storm::Always,
        other => other,
    };
    pool.outcome(model, ending, storm, run.precision()).ok_or(match ending {
        Ending::Interrupted => Error::Interrupted,
        _ if total.lost > 0 && model.clients.give_up() => Error::NoReplies,
        _ => Error::NoJobs,
    })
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
            if is_look
                && may_restart
                && is_affordable
                && pool.falls.0 == 0
                && pool.is_drifting(run.precision())
            {
                return Ok((pool, Stop::Drifting));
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
