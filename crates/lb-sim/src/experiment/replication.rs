//! One replication, which starts from empty queues and is checked as it runs.

use super::watch::Watching;
use crate::kernel::{AnyPolicy, Kernel};
use crate::model::{Error, Model, Monitor, Profile};
use crate::record::{Batch, Census, Tally};
use crate::sources::{Controls, Stream};
use crate::structures::Random;

/// The most jobs that a fleet may hold, beyond [`JOBS_PER_SERVER`] for each server.
const MOST_JOBS: usize = 10_000_000;
const JOBS_PER_SERVER: usize = 20;

pub(crate) fn most_jobs(servers: usize) -> usize {
    MOST_JOBS + JOBS_PER_SERVER * servers
}

pub(crate) struct Replication<'a> {
    policy: Box<dyn AnyPolicy + 'a>,
    pub(super) profile: Profile,
    pub(super) kernel: Box<Kernel>,
    pub(super) watching: Option<Watching>,
    monitor: &'a Monitor,
    reported_jobs: u64,
}

/// What a replication has found.
pub(crate) struct Measurement {
    pub(super) tally: Tally,
    /// The jobs of the second half of the warm-up, if that is to be checked.
    pub(super) lead_in: Option<Batch>,
    pub(super) censuses: Vec<Census>,
    /// All its jobs, those of the warm-up included.
    pub(super) jobs: u64,
    pub(super) is_complete: bool,
    /// When it fell into a storm, if it did.
    pub(super) fell_at: Option<f64>,
}

impl<'a> Replication<'a> {
    pub(crate) fn new(
        model: &Model,
        policy: &'a dyn AnyPolicy,
        controls: Option<Controls>,
        random: Random,
        monitor: &'a Monitor,
    ) -> Result<Self, Error> {
        Self::with_profile(model, policy, policy.profile_on(model), controls, random, monitor)
    }

    /// `profile` asks for all that the policy needs, and perhaps for more.
    pub(super) fn with_profile(
        model: &Model,
        policy: &'a dyn AnyPolicy,
        profile: Profile,
        controls: Option<Controls>,
        mut random: Random,
        monitor: &'a Monitor,
    ) -> Result<Self, Error> {
        // A run may set up thousands of replications, none of which checks until it runs.
        if monitor.is_cancelled() {
            return Err(Error::Interrupted);
        }
        let stream = Stream::new(model, profile.batch, controls, Random::new(random.bits(), 0));
        let mut kernel = Box::new(Kernel::new(model, profile, stream, random));
        Ok(Self {
            policy: policy.started(&mut kernel.fleet)?,
            profile,
            kernel,
            watching: None,
            monitor,
            reported_jobs: 0,
        })
    }

    /// All jobs that have arrived.
    pub(crate) fn jobs(&self) -> u64 {
        self.kernel.source.jobs()
    }

    /// The error for a fleet that holds more than `limit` jobs. It is called unstable only if most of them are
    /// at a dispatcher, or if the longest queue is at a weaker server, since equal servers may simply have
    /// long queues.
    pub(crate) fn overflow(&mut self, limit: usize) -> Error {
        let fleet = &mut self.kernel.fleet;
        let server =
            (0..fleet.servers()).max_by_key(|&server| fleet.queue_length(server)).unwrap_or_default();
        let (model, group) = (fleet.model(), fleet.group(server));
        let (is_weak, speed) = (model.is_weaker_than_some(group), model.groups[group].speed);
        if self.profile.is_bounded_on(model) {
            Error::TooManyJobs { limit }
        } else if 2 * fleet.backlog() > fleet.stored_jobs() {
            Error::BacklogGrows
        } else if is_weak && fleet.queue_length(server) > fleet.workers(server) {
            Error::Unstable { server, speed }
        } else {
            Error::TooManyJobs { limit }
        }
    }

    /// It ends early with [`Error::Collapsed`] if it is watched, and falls.
    pub(crate) fn run_until(&mut self, end: f64) -> Result<(), Error> {
        while let Some(look) = self.watching.as_ref().map(Watching::next_look).filter(|look| *look <= end) {
            self.run_unwatched(look)?;
            let is_overfull = 8 * self.stored() > most_jobs(self.kernel.fleet.servers());
            if let time @ Some(_) =
                self.watching.as_mut().and_then(|watch| watch.look(&mut self.kernel.fleet, is_overfull))
            {
                return Err(Error::Collapsed { time });
            }
        }
        self.run_unwatched(end)
    }

    /// The tries that take memory, or the open jobs if those are more, as they are during long back-offs.
    fn stored(&self) -> usize {
        self.kernel.fleet.stored_jobs().max(self.kernel.clients.as_ref().map_or(0, |open| open.len()))
    }

    fn run_unwatched(&mut self, end: f64) -> Result<(), Error> {
        while !self.policy.run_towards(&mut self.kernel, end) {
            self.check()?;
        }
        self.check()
    }

    fn check(&mut self) -> Result<(), Error> {
        self.monitor.add_jobs(self.jobs() - self.reported_jobs);
        self.reported_jobs = self.jobs();
        if let Some(error) = self.kernel.fleet.misuse.error.take() {
            return Err(error);
        }
        let model = &self.kernel.fleet.model;
        if self.kernel.fleet.tally.counts.lost > 0
            && !self.profile.is_bounded_on(model)
            && !model.has_failing_servers()
        {
            return Err(Error::Unsuitable { needs: "a profile that lets it lose jobs" });
        }
        let limit = most_jobs(self.kernel.fleet.servers());
        if self.stored() > limit {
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

    use super::Replication;
    use crate::kernel::Erased;
    use crate::model::{Abandoned, Clients, Discipline, Model, Monitor, Network, ServerGroup};
    use crate::policies::Balancer;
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

            let (policy, monitor) = (Erased::new(policy, &model), Monitor::default());
            let mut replication =
                Replication::new(&model, &policy, None, Random::new(rng.random(), 0), &monitor).unwrap();
            for end in [10.0, 100.0, 300.0] {
                let before = replication.jobs();
                replication.run_until(end).unwrap();
                let (arrived, fleet) = (replication.jobs() - before, &mut replication.kernel.fleet);
                fleet.tally.end_batch(end, arrived, Default::default());
                assert_eq!(fleet.tally.outstanding(), fleet.census().population());
            }
        });
    }

    #[test]
    fn every_try_is_accounted_for_and_a_timeout_that_never_fires_takes_no_memory() {
        testkit::for_seeds(40, |rng| {
            let timeout = Law::gamma(2.0).unwrap().with_mean(*[2.0, 1e9].choose(rng).unwrap()).unwrap();
            let abandoned = *[Abandoned::Finish, Abandoned::Skip, Abandoned::Abort].choose(rng).unwrap();
            let clients = Clients::new()
                .with_timeout(timeout)
                .with_abandoned(abandoned)
                .with_retries(2)
                .with_hedge(1.0);
            let model = Model::new(Law::lognormal(2.0).unwrap(), 4, rng.random_range(0.3..1.5)).unwrap();
            let model =
                model.with_clients(clients).unwrap().with_server_limit(rng.random_range(1..6)).unwrap();
            let policy =
                Erased::new(Balancer::least_connections().with_max_conns(&[3]).with_backlog(4), &model);
            let monitor = Monitor::default();
            let mut replication =
                Replication::new(&model, &policy, None, Random::new(rng.random(), 0), &monitor).unwrap();
            for end in [10.0, 100.0, 3000.0] {
                let before = replication.jobs();
                replication.run_until(end).unwrap();
                let (arrived, kernel) = (replication.jobs() - before, &mut *replication.kernel);
                let (open, fleet) = (kernel.clients.as_ref().unwrap(), &mut kernel.fleet);
                fleet.tally.end_batch(end, arrived, Default::default());
                assert_eq!(
                    (fleet.tally.outstanding(), fleet.census().population()),
                    (open.len() as u64, open.tries())
                );
                assert!(
                    (0..4)
                        .all(|server| fleet.teams[1].count(0, server)
                            == Some(fleet.open_length(server) as u32))
                );
                assert!(fleet.scheduler.len() < 250);
            }
        });
    }
}
