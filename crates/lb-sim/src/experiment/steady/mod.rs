//! The steady state: replications that each warm up and then measure, and when to stop making them.

mod growth;
mod measure;
mod timing;
mod warmup;

use rayon::prelude::*;

use self::growth::Trend;
use self::timing::{FEWEST_REPLICATIONS, Timing, check_duration};
use super::replication::Replication;
use super::statistics::Pool;

use super::{Ending, Outcome};
use crate::kernel::AnyPolicy;
use crate::model::{Error, MAX_SERVERS, Model, Run, StoppingRule};
use crate::sources::Controls;
use crate::structures::Random;

/// A precision that needs more events than this is out of reach: they take minutes.
const MOST_EVENTS_FOR_PRECISION: f64 = 2e10;

/// The pilot and every replication would each take that many.
const MOST_JOBS_TO_SETTLE: f64 = 1e9;

pub(super) fn replicate(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Outcome, Error> {
    check_length(model, policy, run)?;
    let (warmup, pilot_jobs) =
        run.warmup.map_or_else(|| warmup::find(model, policy, run), |warmup| Ok((warmup, 0)))?;
    let timing = Timing::new(model, policy, run, warmup)?;
    let controls =
        timing.has_controls.then(|| Controls::new(model, policy.profile(), timing.warmup)).flatten();
    let measure = |index| {
        Replication::new(model, policy, controls.clone(), Random::new(run.seed, index), &run.monitor)?
            .measure(&timing)
    };

    let (fewest, jobs_each) = (timing.fewest_replications, timing.duration() * model.arrival_rate());
    let most = MOST_EVENTS_FOR_PRECISION / (timing.duration() * policy.profile().event_rate(model));
    let at_once = rayon::current_num_threads().min(2 * MAX_SERVERS / model.servers()) as u64;
    let (mut pool, mut measured) = (Pool::new(model, timing.batches), timing.horizon);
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
    pool.outcome(model, ending, [timing.warmup, measured], pilot_jobs).ok_or(nothing)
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
