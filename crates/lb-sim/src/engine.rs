//! One replication, from empty queues to its tally.

use crate::events::{Dispatcher, Events};
use crate::growth::Census;
use crate::model::{Error, Model, Monitor, Profile};
use crate::schedule::Schedule;
use crate::sources::Controls;
use crate::statistics::Tally;
use crate::structures::Random;

/// The most jobs that a fleet may hold, beyond [`JOBS_PER_SERVER`] for each server.
const MOST_JOBS: usize = 10_000_000;
const JOBS_PER_SERVER: usize = 20;

pub(crate) fn most_jobs(servers: usize) -> usize {
    MOST_JOBS + JOBS_PER_SERVER * servers
}

pub(crate) struct Engine<'a> {
    policy: Box<dyn Dispatcher + 'a>,
    profile: Profile,
    events: Box<Events>,
    monitor: &'a Monitor,
    reported_jobs: u64,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(
        model: &Model,
        policy: &'a dyn Dispatcher,
        controls: Option<Controls>,
        random: Random,
        monitor: &'a Monitor,
    ) -> Result<Self, Error> {
        let profile = policy.profile_on(model);
        let mut events = Box::new(Events::new(model, profile, controls, random));
        Ok(Self { policy: policy.started(&mut events.fleet)?, profile, events, monitor, reported_jobs: 0 })
    }

    /// All jobs that have arrived.
    pub(crate) fn jobs(&self) -> u64 {
        self.events.jobs()
    }

    pub(crate) fn census(&mut self) -> Census {
        self.events.fleet.census()
    }

    pub(crate) fn stored_jobs(&self) -> usize {
        self.events.fleet.stored_jobs()
    }

    /// The error for a fleet that holds more than `limit` jobs. It is called unstable only if most of them are
    /// at a dispatcher, or if the longest queue is at a weaker server, since equal servers may simply have
    /// long queues.
    pub(crate) fn overflow(&mut self, limit: usize) -> Error {
        let fleet = &mut self.events.fleet;
        let server =
            (0..fleet.servers()).max_by_key(|&server| fleet.queue_length(server)).unwrap_or_default();
        let strength = |server| fleet.speed(server) * fleet.workers(server) as f64 / fleet.weight(server);
        let is_weak = (0..fleet.servers()).any(|other| strength(other) > strength(server));
        if self.profile.loses_jobs {
            Error::TooManyJobs { limit }
        } else if 2 * fleet.backlog > fleet.stored_jobs() {
            Error::BacklogGrows
        } else if is_weak && fleet.queue_length(server) > fleet.workers(server) {
            Error::Unstable { server, speed: fleet.model().groups[fleet.group(server)].speed }
        } else {
            Error::TooManyJobs { limit }
        }
    }

    /// The figures of the jobs that arrive within `horizon` after `warmup`, each followed to its end.
    /// If the run is cancelled they are those so far, with `false`. The tally has a census at each of
    /// the `census_times`.
    pub(crate) fn measure(mut self, schedule: &Schedule) -> Result<(Tally, bool), Error> {
        let Schedule { warmup, horizon, batches, ref census_times, .. } = *schedule;
        let mut censuses = Vec::new();
        self.run_with_censuses(warmup, census_times, &mut censuses)?;
        self.events.fleet.tally = Tally::new(self.events.fleet.model(), warmup..warmup + horizon);
        self.events.stream.take_luck();
        let mut ending = (1..=batches).try_for_each(|batch| {
            let end = warmup + horizon * (batch as f64 / batches as f64);
            let ending = self.run_with_censuses(end, census_times, &mut censuses);
            self.events.fleet.tally.end_batch(self.events.fleet.now, self.events.stream.take_luck());
            ending
        });
        // Run until every measured job has left. Arrivals continue, since under most disciplines they
        // affect the jobs still present.
        let step = self.events.fleet.model().service_time().max(100.0 * self.events.inspection_gap);
        while self.events.fleet.tally.jobs_done() < self.events.fleet.tally.jobs_measured() && ending.is_ok()
        {
            ending = self.run_until(self.events.fleet.now + step);
        }
        (self.events.fleet.tally.censuses, self.events.fleet.tally.jobs_simulated) = (censuses, self.jobs());
        match ending {
            Ok(()) | Err(Error::Interrupted) => Ok((self.events.fleet.tally, ending.is_ok())),
            Err(error) => Err(error),
        }
    }

    fn run_with_censuses(
        &mut self,
        end: f64,
        times: &[f64],
        censuses: &mut Vec<Census>,
    ) -> Result<(), Error> {
        for &time in times[censuses.len()..].iter().take_while(|time| **time <= end) {
            self.run_until(time)?;
            censuses.push(self.census());
        }
        self.run_until(end)
    }

    pub(crate) fn run_until(&mut self, end: f64) -> Result<(), Error> {
        while !self.policy.run_towards(&mut self.events, end) {
            self.check()?;
        }
        self.check()
    }

    fn check(&mut self) -> Result<(), Error> {
        self.monitor.add_jobs(self.jobs() - self.reported_jobs);
        self.reported_jobs = self.jobs();
        if self.events.fleet.was_misused {
            return Err(Error::Unsuitable { needs: "a profile that lets it control the servers" });
        }
        if self.events.fleet.tally.counts.lost > 0 && !self.profile.loses_jobs {
            return Err(Error::Unsuitable { needs: "a profile that lets it lose jobs" });
        }
        let limit = most_jobs(self.events.fleet.servers());
        if self.events.fleet.stored_jobs() > limit {
            return Err(self.overflow(limit));
        }
        if self.monitor.is_cancelled() { Err(Error::Interrupted) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use ph_core::Law;
    use rand::RngExt;
    use rand::seq::IndexedRandom;

    use super::Engine;
    use crate::events::AnyPolicy;
    use crate::model::{Discipline, Model, Monitor, ServerGroup};
    use crate::policies::{Balancer, Network};
    use crate::structures::Random;

    #[test]
    fn every_job_has_left_or_been_lost_or_is_still_there() {
        testkit::for_seeds(60, |rng| {
            let groups = [
                ServerGroup::new(3).with_workers(rng.random_range(1..4)),
                ServerGroup::new(2).with_speed(2.0),
            ];
            let discipline =
                *[Discipline::Fcfs, Discipline::ProcessorSharing, Discipline::Lcfs].choose(rng).unwrap();
            let jobs = [Law::constant(), Law::lognormal(3.0).unwrap()].choose(rng).unwrap().clone();
            let model = Model::with_groups(jobs, &groups, rng.random_range(0.5..1.5))
                .unwrap()
                .with_discipline(discipline);
            let network = Network::default().with_dispatchers(rng.random_range(1..4)).unwrap();
            let network = network.with_delay(*[0.0, 0.5].choose(rng).unwrap()).unwrap();
            let rules = [Balancer::round_robin(), Balancer::least_connections(), Balancer::peak_ewma(3.0)];
            let policy =
                rules.choose(rng).unwrap().clone().over(network).with_max_conns(&[rng.random_range(1..5)]);
            let policy =
                policy.with_backlog(rng.random_range(0..9)).with_queue_timeout(rng.random_range(0.1..3.0));

            let (policy, monitor) = (AnyPolicy(policy), Monitor::default());
            let mut engine =
                Engine::new(&model, &policy, None, Random::new(rng.random(), 0), &monitor).unwrap();
            engine.events.fleet.tally = super::Tally::new(&model, 0.0..f64::INFINITY);
            for end in [10.0, 100.0, 300.0] {
                engine.run_until(end).unwrap();
                engine.events.fleet.tally.end_batch(end, Default::default());
                assert_eq!(
                    engine.jobs(),
                    engine.events.fleet.tally.jobs_done() + engine.census().population()
                );
            }
        });
    }
}
