//! Finds out whether a storm lasts by starting one. Some copies of the fleet are slowed until they are far behind, and are
//! then compared with copies that were left alone.

use ph_core::Law;
use rayon::prelude::*;

use super::{Forecast, Storm, retries_in_a_storm, slows_down};
use crate::experiment::replication::Replication;
use crate::experiment::watch::{Watch, level};
use crate::kernel::AnyPolicy;
use crate::model::{Error, Model, Profile, Run, finite_scv};
use crate::record::Tally;
use crate::structures::Random;

/// The trial takes this many looks at the fleet, a timeout apart, or as few as keep a copy within the usual tries.
const MOST_LOOKS: f64 = 200.0;
const FEWEST_LOOKS: f64 = 30.0;
const USUAL_TRIES: f64 = 1e6;
const MOST_TRIES: f64 = 2e7;
const STRETCHES: usize = 10;

/// There are enough copies for about this many servers in all, and an odd number, so that they have a majority.
const SERVERS_IN_ALL: usize = 200;
const MOST_COPIES: usize = 5;

/// While they are slowed, the servers can do this share of the work that arrives.
const SLOWED_TO: f64 = 0.1;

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
    let looks = (USUAL_TRIES / tries_per_look).clamp(FEWEST_LOOKS, MOST_LOOKS);
    if (looks + retries) * tries_per_look > MOST_TRIES || policy.profile().controls_servers {
        return Ok(Forecast::without_watch(Storm::Unknown));
    }
    let copies = (SERVERS_IN_ALL / model.size()).clamp(1, MOST_COPIES) | 1;
    let course = |copy: usize| {
        let fleet = Replication::new(
            model,
            policy,
            None,
            Random::new(run.seed, FIRST_STREAM + copy as u64),
            &run.monitor,
        )?;
        Course::of(
            fleet,
            if copy < copies { (2.0 + retries) * step } else { 0.0 },
            step,
            looks as usize / STRETCHES,
        )
    };
    let mut courses = (0..2 * copies).into_par_iter().map(course).collect::<Result<Vec<_>, _>>()?;
    let jobs_simulated = courses.iter().map(|course| course.jobs).sum();
    let (slowed, left_alone) = courses.split_at_mut(copies);

    let late = |course: &Course| mean(&course.levels[STRETCHES / 2..]);
    slowed.sort_by(|a, b| late(a).total_cmp(&late(b)));
    let usual = &slowed[copies / 2];
    // A calm that is short shows only early on.
    let calm =
        left_alone.iter().map(|course| mean(&course.levels[1..STRETCHES / 2])).fold(f64::INFINITY, f64::min);
    let mark = calm.midpoint(late(usual));
    let stays = |course: &&Course| course.levels[1..].iter().all(|level| *level > mark);
    let lasts = late(usual) > LEAST_RISE * calm
        && (usual.wasted_work > LEAST_WASTE || slows_down(model))
        && slowed.iter().filter(stays).count() > copies / 2;
    let forecast = match lasts {
        true => Forecast::lasting(Watch { mark, step, is_endless: false }, usual.throughput),
        false => Forecast::without_watch(Storm::Passes),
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

impl Course {
    fn of(
        mut copy: Replication,
        slowed_for: f64,
        step: f64,
        looks_per_stretch: usize,
    ) -> Result<Self, Error> {
        let pace = SLOWED_TO * copy.kernel.fleet.model.load.min(1.0);
        copy.kernel.fleet.set_pace_of_all(pace);
        copy.run_until(slowed_for)?;
        copy.kernel.fleet.set_pace_of_all(1.0);
        let (mut levels, mut halfway) = ([0.0; STRETCHES], 0.0);
        for (stretch, mean) in levels.iter_mut().enumerate() {
            if stretch == STRETCHES / 2 {
                // A tally that starts at 0 counts every job that ends from now on.
                (copy.kernel.fleet.tally, halfway) =
                    (Tally::new(&copy.kernel.fleet.model, 0.0), copy.kernel.fleet.now);
            }
            for _ in 0..looks_per_stretch {
                copy.run_until(copy.kernel.fleet.now + step)?;
                *mean += level(&mut copy.kernel.fleet, None) / looks_per_stretch as f64;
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
