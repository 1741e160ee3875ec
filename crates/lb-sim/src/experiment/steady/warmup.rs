//! Finds the warm-up: how long the queues take to reach their steady state from empty.
//!
//! A pilot run tracks the number of jobs in the fleet, summed over enough copies to be smooth. While that
//! number still grows, it stays below its mean over the second half of the run throughout the first half.
//! So the pilot goes on until the first half reaches that mean, and its length then sets the warm-up.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::growth::{self, Trend};
use super::timing::{MANY_SERVERS, SMOOTH_SERVERS};
use crate::experiment::replication::{Replication, most_jobs};
use crate::kernel::AnyPolicy;
use crate::model::{Error, Model, Run, StoppingRule, finite_scv};
use crate::record::Census;
use crate::structures::Random;

/// The pilot runs enough copies of a small fleet to have about this many servers in all.
const PILOT_SERVERS: usize = 400;

/// Bursty arrivals need more copies, but only up to this many servers in all.
const MOST_PILOT_SERVERS: usize = 200_000;

/// A small pilot can seem settled by chance, so it must still seem so when it has run this many times as long.
const CONFIRMATION: f64 = 1.5;

/// The ratio between the times of two successive samples of the pilot.
const GROWTH: f64 = 1.04;

/// The time doubles in this many samples.
const SAMPLES_PER_DOUBLING: usize = 18;

/// The copies of the pilot together take at most about this many jobs between two checks of their memory.
const JOBS_PER_STEP: f64 = 1e6;

/// The pilot lasts at least this many times the longest time scale of a job or a timer.
const FEWEST_TIME_SCALES: f64 = 10.0;

/// The pilot also lasts this many relaxation times of the fleet's total work. Servers that share their jobs well rise and
/// fall together, which leaves the pilot too noisy to show that time by itself.
const FEWEST_RELAXATION_TIMES: f64 = 3.0;

/// The pilot gives up after this many events, and no sooner than this many times its least length.
const MOST_EVENTS: f64 = 2e9;
const MOST_LENGTHS: f64 = 30.0;

/// For a replay, the copies are limited to about this many jobs per pass in all.
const PILOT_REPLAY: usize = 1_000_000;

/// Of the jobs that a run can afford, one warm-up takes at most this share, which leaves room for the pilot and the fewest
/// replications. The copies of a pilot together get less, and become fewer as it goes on.
const SHARE_OF_WARMUP: f64 = 1.0 / 6.0;
const SHARE_OF_COPIES: f64 = 1.0 / 24.0;

/// However little a run can afford, it warms up for this share of the [`least`].
const SHORTEST_CUT: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct Warmup {
    pub(crate) time: f64,
    /// Whether the queues need longer than the run can afford.
    pub(crate) is_cut_short: bool,
    /// The jobs that it took to find it.
    pub(crate) jobs: u64,
}

/// The shortest warm-up: a multiple of the longest time scale of the jobs, the arrivals and the policy.
pub(crate) fn least(model: &Model, policy: &dyn AnyPolicy) -> f64 {
    let (profile, jobs) = (policy.profile(), &model.jobs);
    let mean_residual = |mean: f64, scv: f64| mean * (1.0 + finite_scv(scv)) / 2.0;
    let long_job = mean_residual(jobs.mean(), jobs.scv()) / (model.lowest_speed() * profile.speed_share);
    let mean_gap = profile.batch as f64 / model.arrival_rate();
    let long_gap = model
        .arrivals
        .renewal_scv()
        .map(|scv| mean_residual(mean_gap, scv))
        .or(model.arrivals.round())
        .unwrap_or(0.0);
    let cycle = (profile.arrivals_per_cycle * model.servers()) as f64 / model.arrival_rate();
    let policy_time = profile.intervals.map_or(cycle, |(_, longest)| longest.max(cycle)) + profile.lag;
    (FEWEST_TIME_SCALES * long_job.max(long_gap).max(policy_time).max(model.clients.mean_think()))
        .max(filling_time(model, policy))
}

/// Unless it loses jobs, no fleet fills up sooner than one server with all of its speed would.
pub(crate) fn filling_time(model: &Model, policy: &dyn AnyPolicy) -> f64 {
    let (profile, clients) = (policy.profile(), &model.clients);
    if let Some(count) = clients.count {
        // Under a blind policy the clients that do not think wander among the queues, which takes the square of their number.
        let queue =
            (count as f64 - clients.mean_think() * model.capacity()).max(0.0) / model.servers() as f64;
        let is_wandering = profile.is_blind
            && model.servers() > 1
            && clients.timeout.is_none()
            && model.server_limit.is_none();
        return if is_wandering {
            queue * queue * model.servers() as f64 / model.capacity() / 2.0
        } else {
            0.0
        };
    }
    if profile.loses_jobs {
        return 0.0;
    }
    let of_gaps = if model.pass().is_some() { 1.0 } else { model.arrivals.gap_scv(model.arrival_rate()) };
    let spread = finite_scv(of_gaps) + finite_scv(model.jobs.scv());
    // A timeout or a limit leaves room for only so many jobs.
    let rooms = [
        clients.timeout.as_ref().map(|timeout| timeout.mean() * model.capacity()),
        model.server_limit.map(|limit| limit as f64 * model.servers() as f64),
    ];
    let room = rooms.into_iter().flatten().fold(f64::INFINITY, f64::min);
    FEWEST_RELAXATION_TIMES * spread
        / (1.0 - model.load).abs().max(spread / room).powi(2)
        / model.arrival_rate()
}

/// Whether censuses at a quarter, a half and the end of this `time` can show that queues grow without bound.
pub(crate) fn can_tell_growth(model: &Model, policy: &dyn AnyPolicy, time: f64) -> bool {
    growth::may_grow(model, policy.profile())
        && time / 4.0 >= least(model, policy)
        && model.pass().is_none_or(|pass| time / 2.0 >= pass)
}

/// A safety factor on the pilot's length, since a small pilot is noisy and can seem settled too early. It
/// is larger for a fixed horizon: a horizon chosen for a precision is long enough to dilute the remaining
/// bias.
fn margin(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> f64 {
    match run.length {
        _ if effective_servers(model, policy) >= MANY_SERVERS => 1.0,
        _ if run.is_rough() && effective_servers(model, policy) >= SMOOTH_SERVERS => 1.0,
        StoppingRule::Precision(_) if model.size() < MANY_SERVERS => 2.0,
        _ => 4.0,
    }
}

/// The size of a fleet with Poisson arrivals whose total number of jobs would be as smooth as this one's.
pub(super) fn effective_servers(model: &Model, policy: &dyn AnyPolicy) -> usize {
    let burst = policy.profile().batch as f64 * model.arrivals.gap_scv(model.arrival_rate()).max(1.0);
    ((model.size() as f64 / burst) as usize).max(1)
}

/// The warm-up that was given, or else the one that a pilot finds for a run that can afford so many `jobs`.
pub(crate) fn find(model: &Model, policy: &dyn AnyPolicy, run: &Run, jobs: f64) -> Result<Warmup, Error> {
    if let Some(time) = run.warmup {
        return Ok(Warmup { time, is_cut_short: false, jobs: 0 });
    }
    let (least, affordable) = (least(model, policy), SHARE_OF_WARMUP * jobs / model.arrival_rate());
    if least > affordable {
        return Ok(Warmup { time: affordable.max(SHORTEST_CUT * least), is_cut_short: true, jobs: 0 });
    }
    let affordable_copies =
        |time: f64| ((SHARE_OF_COPIES * jobs / (time * model.arrival_rate())) as usize).max(1);
    let most_copies = model.arrivals.jobs_per_pass().map_or(usize::MAX, |jobs| PILOT_REPLAY.div_ceil(jobs));
    let most_copies = most_copies.min(MOST_PILOT_SERVERS.div_ceil(model.size()));
    let copies = PILOT_SERVERS
        .div_ceil(effective_servers(model, policy))
        .min(most_copies)
        .min(affordable_copies(least));
    // The pilot takes its random streams from the highest index down, apart from those of the replications.
    let pilot = |copy| {
        Replication::new(model, policy, None, Random::new(run.seed, u64::MAX - copy as u64), &run.monitor)
    };
    let mut pilots = (0..copies).map(pilot).collect::<Result<Vec<_>, _>>()?;
    let longest =
        (MOST_EVENTS / (copies as f64 * policy.profile().event_rate(model))).max(MOST_LENGTHS * least);
    let (mut time, mut populations, mut recent) = (least / 16.0, Vec::new(), VecDeque::<Census>::new());
    let (confirmation, mut settled_at) =
        (if effective_servers(model, policy) < MANY_SERVERS { CONFIRMATION } else { 1.0 }, None);
    let (mut start, mut jobs) = (0.0, 0);
    while time < longest {
        if pilots.len() > affordable_copies(time) {
            pilots.truncate(pilots.len() / 2);
            recent.clear();
        }
        let census = advance(&mut pilots, model, start, time)?;
        jobs += (pilots.len() as f64 * (time - start) * model.arrival_rate()) as u64;
        populations.push((time, census.population() as f64 / pilots.len() as f64));
        recent.push_back(census);
        let mut trend = Trend::Steady;
        if recent.len() > 2 * SAMPLES_PER_DOUBLING {
            if can_tell_growth(model, policy, time) {
                let doublings = [0, 1, 2].map(|place| &recent[place * SAMPLES_PER_DOUBLING]);
                trend = growth::trend(model, policy.profile(), doublings);
            }
            recent.pop_front();
        }
        let (early, late) = populations.split_at(populations.partition_point(|look| look.0 <= time / 2.0));
        let level = late.iter().map(|look| look.1).sum::<f64>() / late.len() as f64;
        let seems_settled = match trend {
            Trend::Unstable(error) => return Err(error),
            Trend::Steady => time >= least && early.iter().any(|look| look.1 >= level),
            Trend::Growing => false,
        };
        settled_at = settled_at.or(seems_settled.then_some(time));
        if let Some(settled) = settled_at.take_if(|settled| time >= confirmation * *settled)
            && seems_settled
        {
            return Ok(Warmup {
                time: (margin(model, policy, run) * settled).min(affordable),
                is_cut_short: false,
                jobs,
            });
        }
        if time > affordable {
            return Ok(Warmup { time: affordable, is_cut_short: settled_at.is_none(), jobs });
        }
        (start, time) = (time, GROWTH * time);
    }
    Err(Error::NotSettled { time })
}

/// Runs all copies from `start` to `end`, and counts their jobs.
fn advance(pilots: &mut [Replication], model: &Model, start: f64, end: f64) -> Result<Census, Error> {
    let most = most_jobs(pilots.len() * model.servers());
    let (step, mut time) = (JOBS_PER_STEP / (pilots.len() as f64 * model.arrival_rate()), start);
    while time < end {
        time = end.min(time + step);
        let results: Vec<Result<(), Error>> =
            pilots.par_iter_mut().map(|pilot| pilot.run_until(time)).collect();
        results.into_iter().collect::<Result<(), Error>>()?;
        if pilots.iter().map(|pilot| pilot.kernel.fleet.stored_jobs()).sum::<usize>() > most {
            return Err(pilots[0].overflow(most));
        }
    }
    let mut total = Census::default();
    pilots.iter_mut().for_each(|pilot| total.add(&pilot.kernel.fleet.census()));
    Ok(total)
}
