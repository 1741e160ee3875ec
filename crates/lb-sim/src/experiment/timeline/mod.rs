//! A run that follows the fleet through time, where the steady state would average its incidents away.

mod course;
mod schedule;

use rayon::prelude::*;

use self::course::Course;
use self::schedule::Schedule;
use super::effort::Effort;
use super::replication::Replication;
use super::statistics::Pool;
use super::steady::{
    FEWEST_REPLICATIONS, MOST_EVENTS_FOR_PRECISION, VERY_FEW_REPLICATIONS, check_duration, find_warmup,
};
use super::storms::calm_twin;
use super::{Ending, Outcome, Storm};
use crate::kernel::AnyPolicy;
use crate::model::{Error, Model, Run, StoppingRule, Trouble};
use crate::structures::Random;

/// If the precision is out of reach, as it can be for a fleet that collapses only in some replications, the run ends after
/// these. They give the chance of a collapse to five points.
const ENOUGH_IF_OUT_OF_REACH: f64 = 400.0;

/// Long replications have nearly normal means, so the first look comes after as few as have these jobs.
const JOBS_OF_FIRST_LOOK: f64 = 2e6;

/// The most jobs that may arrive after a replication, while its own are followed to their end.
const MOST_JOBS_AFTERWARDS: f64 = 1e7;

/// A loss below this need only be known as well as this one would be.
const SMALL_LOSS: f64 = 0.05;

/// The replications that run side by side. Each keeps all its steps until the last has ended.
const WAVE: usize = 16;

/// The figures of a run, step by step.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Timeline {
    /// In the order of time.
    pub steps: Vec<Step>,
    /// The share of the replications that lose over half of the jobs of their last tenth.
    pub collapse_probability: f64,
    /// The first step after the incidents from which the fleet is about as good as in its warm-up: its loss within 1% of the
    /// jobs, and its mean within 20%. It is `None` if there is no such step, or no warm-up.
    pub recovered_at: Option<f64>,
}

/// The jobs that arrive in one step, over all replications. A figure is `None` if there are no jobs to take it from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Step {
    /// The time since the warm-up.
    pub start: f64,
    /// The jobs per time unit.
    pub arrival_rate: f64,
    /// The share of them that gets no reply.
    pub loss_probability: Option<f64>,
    /// The mean time of the others.
    pub mean_response: Option<f64>,
    /// Its 99th percentile.
    pub response_p99: Option<f64>,
    /// The mean tries at a server when the step ends, given up or not.
    pub mean_jobs: f64,
}

pub(super) fn replicate(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Outcome, Error> {
    let effort = Effort::new(model, policy.profile(), run);
    let found =
        find_warmup(&calm_twin(&model.without_incidents()), policy, run, effort.tries_after(0) / 2.0)?;
    let (warmup, pilot_jobs) = (found.time, found.jobs);
    let (schedule, delayed) = (Schedule::new(model, run, warmup)?, model.starting_at(warmup));
    check_incidents(model, policy, schedule.duration)?;
    let time_each = warmup + model.usual_time_for(schedule.duration);
    let replications_in = |jobs: f64| jobs / (time_each * model.arrival_rate());
    let (fewest, mut wanted) = if let StoppingRule::Fixed { replications, .. } = run.length {
        (1, replications)
    } else {
        // An interval takes two replications, which are worth a few times the effort.
        let affordable = replications_in(effort.tries_after(pilot_jobs));
        let fewest = if affordable < 0.5 { 1 } else { (affordable as u64).clamp(2, VERY_FEW_REPLICATIONS) };
        (
            fewest,
            (replications_in(JOBS_OF_FIRST_LOOK).min(affordable) as u64).clamp(fewest, FEWEST_REPLICATIONS),
        )
    };
    check_duration(model, policy, time_each, wanted)?;

    let follow = |index| {
        Replication::new(&delayed, policy, None, Random::new(run.seed, index), &run.monitor)?
            .follow(&schedule, Random::new(!run.seed, index))
    };
    let (mut pool, mut course) =
        (Pool::new(model, 1, [warmup, schedule.duration], pilot_jobs), Course::default());
    let ending = 'waves: loop {
        // Waves that start small and grow cannot take a run far past its effort.
        let length = if run.effort.is_finite() {
            pool.replications.clamp(fewest, WAVE as u64)
        } else {
            WAVE.max(rayon::current_num_threads()) as u64
        };
        let wave = pool.replications..wanted.min(pool.replications + length);
        for result in wave.into_par_iter().map(follow).collect::<Vec<_>>() {
            let (measurement, own, [early, late]) = match result {
                Err(Error::Interrupted) => break 'waves Ending::Interrupted,
                result => result?,
            };
            if found.is_cut_short {
                pool.is_unsettled = true;
                pool.drift.add(&early, [&late].into_iter());
            }
            pool.add(measurement);
            course.add(&own);
        }
        let jobs_each = (pool.jobs_simulated - pilot_jobs) as f64 / pool.replications as f64;
        if pool.replications == wanted {
            match go_on(&pool, run, effort, jobs_each) {
                Ok(more) => wanted += more,
                Err(_) if found.is_cut_short => break Ending::OutOfEffort { jobs_needed: None },
                Err(ending) => break ending,
            }
        }
        if pool.replications >= fewest && effort.jobs_after(&pool) < jobs_each {
            break Ending::OutOfEffort { jobs_needed: None };
        }
        run.monitor.expect_jobs(pilot_jobs as f64 + wanted as f64 * jobs_each);
    };
    let (timeline, has_losses) =
        (Some(course.timeline(model, &schedule, &pool.scale)), pool.total().lost > 0);
    let spent = effort.spent_on(&pool);
    let mut outcome =
        pool.outcome(model, ending, Storm::Unknown, [run.precision(), spent]).ok_or(match ending {
            Ending::Interrupted => Error::Interrupted,
            _ if has_losses
                && (0..model.servers()).all(|server| model.never_works(server, schedule.duration)) =>
            {
                Error::NoServerWorks
            }
            _ if has_losses => Error::NoReplies,
            _ => Error::NoJobs,
        })?;
    outcome.timeline = timeline;
    Ok(outcome)
}

/// How many more replications to make before the next look, or else why the run ends.
fn go_on(pool: &Pool, run: &Run, effort: Effort, jobs_each: f64) -> Result<u64, Ending> {
    let StoppingRule::Precision(precision) = run.length else { return Err(Ending::Complete) };
    let (loss, done) = (pool.loss(), pool.replications as f64);
    let of_loss = loss.half_width.unwrap_or_default() / loss.value.max(SMALL_LOSS);
    let needed = done * (pool.precision(precision).max(of_loss) / precision).powi(2);
    // Setting up a replication costs about as much as a thousand jobs.
    let [most, affordable] =
        [MOST_EVENTS_FOR_PRECISION, effort.jobs_after(pool)].map(|jobs| (jobs / (jobs_each + 1e3)).floor());
    let (jobs_needed, is_enough) = (needed * jobs_each, done >= ENOUGH_IF_OUT_OF_REACH);
    match needed {
        _ if needed <= done || needed.is_nan() => Err(Ending::Complete),
        _ if done > 1.0 && needed > most && (is_enough || done >= most) => {
            Err(Ending::OutOfReach { jobs_needed })
        }
        _ if affordable == 0.0 || needed > 2.0 * (done + affordable) && is_enough => {
            Err(Ending::OutOfEffort { jobs_needed: Some(jobs_needed).filter(|jobs| jobs.is_finite()) })
        }
        _ => Ok((needed - done).clamp(done / 8.0, done / 2.0).ceil().min(affordable) as u64),
    }
}

fn check_incidents(model: &Model, policy: &dyn AnyPolicy, duration: f64) -> Result<(), Error> {
    let is_too_late = |time: f64| {
        model.clients.timeout.is_none() && (time - duration) * model.arrival_rate() > MOST_JOBS_AFTERWARDS
    };
    // What a slow server has to do: only a blind policy goes on sending it its share.
    let work = if policy.profile().is_blind { duration * model.load } else { model.service_time() };
    let too_long = Error::TooLong {
        limit: "1e7 further jobs until those of a slow or hung server have ended, with no timeout",
    };
    for incident in model.incidents.iter() {
        match incident.trouble {
            Trouble::Load(_) if model.clients.count.is_some() => return Err(Error::SurgeInClosedLoop),
            Trouble::Hang if incident.end().is_infinite() && model.clients.timeout.is_none() => {
                return Err(Error::EndlessHang);
            }
            Trouble::Hang if is_too_late(incident.end()) => return Err(too_long),
            Trouble::Slow(speed) if is_too_late(incident.end().min(work / speed)) => return Err(too_long),
            Trouble::Slow(_) | Trouble::Hang if policy.profile().controls_servers => {
                return Err(Error::Unsuitable {
                    needs: "servers that neither slow down nor hang, since it pauses them itself",
                });
            }
            _ => {}
        }
    }
    Ok(())
}
