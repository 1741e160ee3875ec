//! Finds out whether a storm lasts by starting one. Some copies of the fleet are slowed until they are far behind, and are
//! then compared with copies that were left alone.

use ph_core::Law;
use rayon::prelude::*;

use super::{Forecast, Storm, retries_in_a_storm, slows_down};
use crate::experiment::effort::Effort;
use crate::experiment::replication::Replication;
use crate::experiment::watch::{Watch, level};
use crate::kernel::AnyPolicy;
use crate::model::{Error, Model, Profile, Run, finite_scv};
use crate::record::Tally;
use crate::structures::Random;

/// A copy is followed for so many stretches, each of so many looks that are a timeout apart.
const STRETCHES: usize = 5;
const LOOKS_PER_STRETCH: usize = 6;
const MOST_TRIES: f64 = 2e7;

/// The trial takes no more than this share of a run's effort, unless it is as small as this.
const SHARE_OF_EFFORT: f64 = 0.7;
const FEW_TRIES: f64 = 1e6;

/// There are enough copies for about this many servers in all.
const SERVERS_IN_ALL: usize = 400;
const MOST_COPIES: usize = 8;

/// While they are slowed, the servers can do this share of the work that arrives.
const SLOWED_TO: f64 = 0.1;

/// Then they regain their speed over so many timeouts. Servers that refuse nearly all have few retries still to come, so a
/// sudden return would skip the storm.
const RETURNING_STEPS: u32 = 12;

/// A storm holds this many times the tries of the calm, and wastes this share of the work.
const LEAST_RISE: f64 = 1.3;
const LEAST_WASTE: f64 = 0.25;

/// The pilot has the highest random streams, and the replications the lowest.
const FIRST_STREAM: u64 = u64::MAX / 4;

/// What one copy did.
struct Course {
    /// The mean level in each stretch.
    levels: [f64; STRETCHES],
    /// These two are of the second half.
    wasted_work: f64,
    throughput: f64,
    jobs: u64,
}

pub(super) fn forecast(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Forecast, Error> {
    let (retries, backoff) = retries_in_a_storm(&model.clients);
    let step = longest_wait(model, policy.profile()).max(backoff / 4.0).max(model.service_time());
    let tries_per_look = step * model.arrival_rate() * (1.0 + retries);
    let steps = retries + f64::from(RETURNING_STEPS) + (STRETCHES * LOOKS_PER_STRETCH) as f64;
    if steps * tries_per_look > MOST_TRIES || policy.profile().controls_servers {
        return Ok(Forecast::without_watch(Storm::Unknown));
    }
    let affordable =
        (SHARE_OF_EFFORT * Effort::new(model, policy.profile(), run).tries_after(0)).max(FEW_TRIES);
    // For each copy that is slowed, one is left alone.
    let copies = (SERVERS_IN_ALL / model.size())
        .clamp(1, MOST_COPIES)
        .min((affordable / (2.0 * steps * tries_per_look)) as usize);
    if copies == 0 {
        return Ok(Forecast { is_cut_short: true, ..Forecast::without_watch(Storm::Unknown) });
    }
    let course = |copy: usize| {
        let mut fleet = Replication::with_profile(
            model,
            policy,
            policy.profile().controlling_servers(),
            None,
            Random::new(run.seed, FIRST_STREAM + copy as u64),
            &run.monitor,
        )?;
        if copy < copies {
            slow_down(&mut fleet, step, retries)?;
        }
        Course::of(fleet, step)
    };
    let mut courses = (0..2 * copies).into_par_iter().map(course).collect::<Result<Vec<_>, _>>()?;
    let jobs_simulated = courses.iter().map(|course| course.jobs).sum();
    let (slowed, left_alone) = courses.split_at_mut(copies);

    // A calm that is short shows only early on.
    let early = |course: &Course| mean(&course.levels[1..=STRETCHES / 2]);
    left_alone.sort_by(|a, b| early(a).total_cmp(&early(b)));
    let calm = early(&left_alone[copies / 4]);
    // On a small fleet a storm ends by chance. One that lasts in any copy is as bad as one that lasts for ever.
    let lasts = |course: &&Course| {
        let mark = calm.midpoint(course.late_level()).max(LEAST_RISE * calm);
        (course.wasted_work > LEAST_WASTE || slows_down(model))
            && course.levels[1..].iter().all(|level| *level > mark)
    };
    let forecast = match slowed.iter().find(lasts) {
        Some(storm) => Forecast::lasting(
            Watch { mark: calm.midpoint(storm.late_level()), step, is_endless: false },
            storm.throughput,
        ),
        None => Forecast::without_watch(Storm::Passes),
    };
    Ok(Forecast { jobs_simulated, ..forecast })
}

/// The timeout, or less if the limits keep any wait far below it.
fn longest_wait(model: &Model, profile: Profile) -> f64 {
    let (clients, long_job) = (&model.clients, model.service_time() * (1.0 + finite_scv(model.jobs.scv())));
    let jobs_ahead = model.server_limit.map(|limit| 1.0 + (limit * model.servers()) as f64 / model.workers());
    let at_server = jobs_ahead.filter(|_| !profile.caps_queues).map(|jobs| 4.0 * jobs * long_job);
    let in_backlog = (profile.patience > 0.0).then_some(profile.patience + 20.0 * long_job);
    let patience = clients.timeout.as_ref().map(Law::mean).or(clients.hedge);
    [patience, at_server, in_backlog]
        .into_iter()
        .flatten()
        .reduce(f64::min)
        .unwrap_or(long_job + clients.mean_think())
}

fn slow_down(copy: &mut Replication, step: f64, retries: f64) -> Result<(), Error> {
    let slowest = SLOWED_TO * copy.kernel.fleet.model.load.min(1.0);
    for left in (1..=RETURNING_STEPS).rev() {
        copy.kernel
            .fleet
            .set_pace_of_all(1.0 - (1.0 - slowest) * (f64::from(left) / f64::from(RETURNING_STEPS)).powi(2));
        copy.run_until(
            copy.kernel.fleet.now + step * if left == RETURNING_STEPS { 1.0 + retries } else { 1.0 },
        )?;
    }
    copy.kernel.fleet.set_pace_of_all(1.0);
    Ok(())
}

impl Course {
    fn late_level(&self) -> f64 {
        mean(&self.levels[STRETCHES / 2..])
    }

    fn of(mut copy: Replication, step: f64) -> Result<Self, Error> {
        let (mut levels, mut halfway) = ([0.0; STRETCHES], 0.0);
        for (stretch, mean) in levels.iter_mut().enumerate() {
            if stretch == STRETCHES / 2 {
                // A tally that starts at 0 counts every job that ends from now on.
                (copy.kernel.fleet.tally, halfway) =
                    (Tally::new(&copy.kernel.fleet.model, 0.0), copy.kernel.fleet.now);
            }
            for _ in 0..LOOKS_PER_STRETCH {
                copy.run_until(copy.kernel.fleet.now + step)?;
                *mean += level(&mut copy.kernel.fleet, None) / LOOKS_PER_STRETCH as f64;
            }
        }
        let (fleet, counts) = (&copy.kernel.fleet, &copy.kernel.fleet.tally.counts);
        Ok(Self {
            levels,
            wasted_work: counts.wasted_work / counts.work.max(f64::MIN_POSITIVE),
            throughput: counts.admitted as f64 / ((fleet.now - halfway) * fleet.model.capacity()),
            jobs: copy.jobs(),
        })
    }
}

fn mean(values: &[f64]) -> f64 {
    lb_numerics::sum(values) / values.len() as f64
}
