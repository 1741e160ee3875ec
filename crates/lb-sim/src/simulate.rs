//! Replications, and when to stop making them.

use rayon::prelude::*;

use crate::engine::Engine;
use crate::events::{AnyPolicy, Dispatcher, event_rate};
use crate::growth::Trend;
use crate::model::{Error, MAX_SERVERS, Model, Run, StoppingRule};
use crate::policy::Policy;
use crate::schedule::{FEWEST_REPLICATIONS, Schedule, check_duration};
use crate::sources::Controls;
use crate::statistics::{Ending, Outcome, Pool};
use crate::structures::Random;
use crate::{growth, warmup};

/// A precision that needs more events than this is out of reach: they take minutes.
const MOST_EVENTS_FOR_PRECISION: f64 = 2e10;

/// The pilot and every replication would each take that many.
const MOST_JOBS_TO_SETTLE: f64 = 1e9;

/// Simulates `policy` on `model`.
///
/// # Errors
///
/// [`Error::Overloaded`] and [`Error::InfiniteVariance`] before any work, [`Error::Unstable`],
/// [`Error::BacklogGrows`], [`Error::TooManyJobs`] or [`Error::NotSettled`] if the queues keep growing, and whatever the policy's
/// own start gives.
pub fn simulate(model: &Model, policy: &impl Policy, run: &Run) -> Result<Outcome, Error> {
    replicate(model, &AnyPolicy(policy.clone()), run)
}

fn replicate(model: &Model, policy: &dyn Dispatcher, run: &Run) -> Result<Outcome, Error> {
    check(model, policy, run)?;
    let (warmup, pilot_jobs) =
        run.warmup.map_or_else(|| warmup::find(model, policy, run), |warmup| Ok((warmup, 0)))?;
    let schedule = Schedule::new(model, policy, run, warmup)?;
    let controls =
        schedule.has_controls.then(|| Controls::new(model, policy.profile(), schedule.warmup)).flatten();
    let measure = |index| {
        Engine::new(model, policy, controls.clone(), Random::new(run.seed, index), &run.monitor)?
            .measure(&schedule)
    };

    let (fewest, jobs_each) = (schedule.fewest_replications, schedule.duration() * model.arrival_rate());
    let most = MOST_EVENTS_FOR_PRECISION / (schedule.duration() * event_rate(model, policy.profile()));
    let at_once = rayon::current_num_threads().min(2 * MAX_SERVERS / model.servers()) as u64;
    let (mut pool, mut measured) = (Pool::new(model, schedule.batches), schedule.horizon);
    // The replications that the run seems to need, and after how many it will next look at its precision.
    let (mut expected, mut next_look) = (fewest as f64, fewest);
    let ending = 'run: loop {
        run.monitor.expect_jobs(pilot_jobs as f64 + expected * jobs_each);
        // Several replications per thread balance the threads' work.
        let done = pool.replications;
        let wave = if at_once < rayon::current_num_threads() as u64 {
            at_once
        } else {
            (next_look - done).min(16 * at_once).next_multiple_of(at_once)
        };
        let last = if done < fewest { fewest.min(done + wave) } else { done + wave };
        for result in (done..last).into_par_iter().map(measure).collect::<Vec<_>>() {
            match result {
                Ok((tally, true)) => pool.add(tally),
                // Use a partial replication only if there is no complete one, whose estimates it would
                // bias.
                Ok((tally, false)) if done == 0 && pool.replications == 0 => {
                    measured = tally.duration();
                    pool.add(tally);
                    break 'run Ending::Interrupted;
                }
                Ok(_) | Err(Error::Interrupted) => break 'run Ending::Interrupted,
                Err(error) => return Err(error),
            }
            if let [first, second, last] = &pool.censuses[..]
                && let Trend::Unstable(error) = growth::trend(model, policy.profile(), [first, second, last])
            {
                return Err(error);
            }
            if pool.replications < next_look {
                continue;
            }
            let StoppingRule::Precision(precision) = run.length else { break 'run Ending::Complete };
            let shortfall = pool.precision() / precision;
            expected = pool.replications as f64 * shortfall * shortfall;
            if shortfall <= 1.0 {
                break 'run Ending::Complete;
            }
            if shortfall.is_nan() || expected > most {
                break 'run Ending::OutOfReach { jobs_needed: expected * jobs_each };
            }
            // Only part of the way to the expected end, since that is itself an estimate.
            next_look += ((expected as u64 - next_look) / 4).clamp(next_look.div_ceil(32), next_look / 4);
        }
    };
    let nothing = if ending == Ending::Interrupted { Error::Interrupted } else { Error::NoJobs };
    pool.outcome(model, ending, [schedule.warmup, measured], pilot_jobs).ok_or(nothing)
}

fn check(model: &Model, policy: &dyn Dispatcher, run: &Run) -> Result<(), Error> {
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
