//! Replications, and when to stop making them.

use rayon::prelude::*;

use crate::engine::{Engine, event_rate};
use crate::growth::{self, Trend};
use crate::run::StoppingRule;
use crate::statistics::PooledTallies;
use crate::{Ending, Error, MAX_SERVERS, Model, Outcome, Policy, Random, Run, warmup};

/// Fewer replications than this would stop too often on a variance that is low by chance.
const FEWEST_REPLICATIONS: u64 = 16;

/// From this many servers on, replications are expensive and their means nearly normal, so half as many are
/// enough.
pub(crate) const MANY_SERVERS: usize = 10_000;

/// A replication measures at least this many jobs.
const FEWEST_JOBS: f64 = 1e5;

/// A precision that needs more events than this is out of reach: they take minutes.
const MOST_EVENTS_FOR_PRECISION: f64 = 2e10;

/// Simulates `policy` on `model`.
///
/// # Errors
///
/// [`Error::Overloaded`] and [`Error::InfiniteVariance`] before any work, [`Error::Unstable`],
/// [`Error::BacklogGrows`], [`Error::TooManyJobs`] or [`Error::NotSettled`] if the queues keep growing, and whatever the policy's
/// own start gives.
pub fn simulate(model: &Model, policy: &impl Policy, run: &Run) -> Result<Outcome, Error> {
    let events_per_time = event_rate(model, policy.profile());
    check(model, policy, run, events_per_time)?;
    let (warmup, pilot_jobs) =
        run.warmup.map_or_else(|| warmup::find(model, policy, run), |warmup| Ok((warmup, 0)))?;
    let is_large = model.size() >= MANY_SERVERS;
    let (horizon, fewest) = match run.length {
        StoppingRule::Fixed { horizon, replications } => (horizon, replications),
        StoppingRule::Precision(_) => {
            let settling = warmup.max(warmup::least(model, policy)) * if is_large { 0.5 } else { 4.0 };
            let horizon = settling.max(FEWEST_JOBS / model.arrival_rate());
            (
                // Whole passes of a replay measure each of its jobs equally often.
                model.pass().map_or(horizon, |pass| pass * (horizon / pass).ceil()),
                FEWEST_REPLICATIONS / if is_large { 2 } else { 1 },
            )
        }
    };
    // Warm up for at least one pass of a replay, since the backlog of any burst in it may last into the
    // measured period.
    let warmup = run.warmup.unwrap_or(warmup.max(model.pass().unwrap_or_default()));
    check_duration(model, warmup + horizon, fewest, events_per_time)?;

    // The pilot may have been skipped, or have missed queues that grow slowly.
    let mut census_times = [0.25, 0.5, 1.0].map(|share| share * (warmup + horizon)).to_vec();
    if !warmup::can_tell_growth(model, policy, warmup + horizon) {
        census_times.clear();
    }

    let at_once = rayon::current_num_threads().min(2 * MAX_SERVERS / model.servers()) as u64;
    let (mut pool, mut expected, mut measured) = (PooledTallies::new(model), fewest as f64, horizon);
    let ending = 'run: loop {
        run.monitor.expect_jobs(pilot_jobs as f64 + expected * (warmup + horizon) * model.arrival_rate());
        // Several replications per thread balance the threads' work. Start at most about half of those
        // still expected, so that few are wasted.
        let done = pool.replications();
        let wave = if at_once < rayon::current_num_threads() as u64 {
            at_once
        } else {
            ((expected as u64).saturating_sub(done) / 2).clamp(1, 16 * at_once).next_multiple_of(at_once)
        };
        let last = if done < fewest { fewest.min(done + wave) } else { done + wave };
        let replicate = |index| {
            Engine::new(model, policy, Random::new(run.seed, index), &run.monitor)?.measure(
                warmup,
                horizon,
                &census_times,
            )
        };
        for result in (done..last).into_par_iter().map(replicate).collect::<Vec<_>>() {
            match result {
                Ok((tally, true)) => pool.add(&tally),
                // Use a partial replication only if there is no complete one, whose estimates it would
                // bias.
                Ok((tally, false)) if done == 0 && pool.replications() == 0 => {
                    pool.add(&tally);
                    measured = tally.counts.duration;
                    break 'run Ending::Interrupted;
                }
                Ok(_) | Err(Error::Interrupted) => break 'run Ending::Interrupted,
                Err(error) => return Err(error),
            }
            if let [first, second, last] = pool.censuses()
                && let Trend::Unstable(error) = growth::trend(model, policy.profile(), [first, second, last])
            {
                return Err(error);
            }
            if pool.replications() < fewest {
                continue;
            }
            let StoppingRule::Precision(precision) = run.length else { break 'run Ending::Complete };
            let shortfall = pool.relative_half_width() / precision;
            expected = pool.replications() as f64 * shortfall * shortfall;
            if shortfall <= 1.0 {
                break 'run Ending::Complete;
            }
            if shortfall.is_nan()
                || expected * (warmup + horizon) * events_per_time > MOST_EVENTS_FOR_PRECISION
            {
                break 'run Ending::OutOfReach {
                    jobs_needed: expected * (warmup + horizon) * model.arrival_rate(),
                };
            }
        }
    };
    let nothing = if ending == Ending::Interrupted { Error::Interrupted } else { Error::NoJobs };
    pool.outcome(ending, warmup, measured, pilot_jobs).ok_or(nothing)
}

fn check(model: &Model, policy: &impl Policy, run: &Run, events_per_time: f64) -> Result<(), Error> {
    if model.load >= 1.0 && !policy.profile().loses_jobs {
        return Err(Error::Overloaded { load: model.load });
    }
    if model.has_weights() && !policy.profile().uses_weights {
        return Err(Error::Unsuitable { needs: "equal weights, since it makes no use of them" });
    }
    if (model.has_workers() || policy.profile().tracks_jobs) && policy.profile().controls_servers {
        return Err(Error::Unsuitable {
            needs: "one worker at each server and no tracked jobs, to control servers",
        });
    }
    if model.pass().is_some() && policy.profile().batch > 1 {
        return Err(Error::Unsuitable { needs: "batches of its own, which a replay does not have" });
    }
    let warmup = run.warmup.unwrap_or_else(|| warmup::least(model, policy));
    match run.length {
        StoppingRule::Precision(_) if model.jobs.scv().is_infinite() => Err(Error::InfiniteVariance),
        StoppingRule::Precision(_) => check_duration(model, warmup, FEWEST_REPLICATIONS, events_per_time),
        StoppingRule::Fixed { horizon, replications } => {
            check_duration(model, warmup + horizon, replications, events_per_time)
        }
    }
}

fn check_duration(
    model: &Model,
    duration: f64,
    replications: u64,
    events_per_time: f64,
) -> Result<(), Error> {
    // Beyond this, the clock resolves a service time to fewer than four digits.
    if duration > 1e12 * model.service_time() {
        return Err(Error::TooLong { limit: "1e12 mean service times in one replication" });
    }
    // Setting up a replication costs about as much as ten thousand events.
    if (duration * events_per_time + 1e4) * replications as f64 > 1e12 {
        return Err(Error::TooLong { limit: "1e12 arrivals and reports" });
    }
    Ok(())
}
