//! One replication: arrivals, the policy's timers and the completions, in the order of time.

use lb_numerics::vectorised;

use crate::arrivals::Stream;
use crate::growth::Census;
use crate::random::BLOCK;
use crate::statistics::Tally;
use crate::{Error, Fleet, Model, Monitor, Policy, Profile, Random};

/// The most servers whose queue lengths one inspection samples.
const INSPECTED: usize = 32;
/// The mean number of events per sampled queue length.
const EVENTS_PER_LOOK: f64 = 4.0;

/// Inspections between two calls of [`Engine::check`], which reports progress and notices cancellation.
const MONITOR_EVERY: u32 = 256;

/// The most jobs that a fleet may hold, beyond [`JOBS_PER_SERVER`] for each server.
const MOST_JOBS: usize = 10_000_000;
const JOBS_PER_SERVER: usize = 20;

pub(crate) fn most_jobs(servers: usize) -> usize {
    MOST_JOBS + JOBS_PER_SERVER * servers
}

/// The arrivals and timer events per time unit.
pub(crate) fn event_rate(model: &Model, profile: Profile) -> f64 {
    model.arrival_rate() + profile.intervals.map_or(0.0, |(interval, _)| model.servers() as f64 / interval)
}

pub(crate) struct Engine<'a, P> {
    policy: P,
    profile: Profile,
    has_completion_events: bool,
    fleet: Fleet,
    monitor: &'a Monitor,
    stream: Stream,
    next_job: usize,
    reported_jobs: u64,
    /// Time averages of queue lengths are estimated by inspections at Poisson times, which go through the
    /// servers in turn.
    next_inspection: f64,
    inspection_gap: f64,
    next_inspected: usize,
    inspected_group: (usize, usize),
    inspections: u32,
}

impl<'a, P: Policy> Engine<'a, P> {
    pub(crate) fn new(
        model: &Model,
        policy: &P,
        random: Random,
        monitor: &'a Monitor,
    ) -> Result<Self, Error> {
        let (mut policy, profile) = (policy.clone(), policy.profile());
        let mut fleet = Fleet::new(model, profile, random);
        policy.start(&mut fleet)?;
        // A small fleet is looked at less often than its size suggests, since each inspection has a cost of its own.
        let inspection_gap =
            EVENTS_PER_LOOK * model.servers().clamp(8, INSPECTED) as f64 / event_rate(model, profile);
        Ok(Self {
            next_inspection: inspection_gap * fleet.random.exponential(),
            stream: Stream::new(model, profile.batch, &mut fleet.random),
            inspection_gap,
            has_completion_events: fleet.has_completion_events(),
            policy,
            profile,
            fleet,
            monitor,
            next_job: 0,
            reported_jobs: 0,
            next_inspected: 0,
            inspected_group: (0, model.groups[0].count),
            inspections: 0,
        })
    }

    /// All jobs that have arrived.
    pub(crate) fn jobs(&self) -> u64 {
        self.stream.earlier_jobs() + self.next_job as u64
    }

    pub(crate) fn census(&mut self) -> Census {
        self.fleet.census()
    }

    pub(crate) fn stored_jobs(&self) -> usize {
        self.fleet.stored_jobs()
    }

    /// The error for a fleet that holds more than `limit` jobs. It is called unstable only if most of them are
    /// at a dispatcher, or if the longest queue is at a weaker server, since equal servers may simply have
    /// long queues.
    pub(crate) fn overflow(&mut self, limit: usize) -> Error {
        let fleet = &mut self.fleet;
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
    /// the `census_times`, which are in order.
    pub(crate) fn measure(
        mut self,
        warmup: f64,
        horizon: f64,
        census_times: &[f64],
    ) -> Result<(Tally, bool), Error> {
        let (early, late) = census_times.split_at(census_times.partition_point(|time| *time < warmup));
        let mut censuses = Vec::new();
        self.run_with_censuses(warmup, early, &mut censuses)?;
        self.fleet.tally = Tally::new(self.fleet.model());
        self.fleet.tally.window = warmup..warmup + horizon;
        let mut ending = self.run_with_censuses(warmup + horizon, late, &mut censuses);
        self.fleet.tally.censuses = censuses;
        let mut counts = self.fleet.tally.counts.clone();
        counts.duration = self.fleet.now - warmup;
        let admitted = counts.admitted();
        // Run until every measured job has left. Arrivals continue, since under most disciplines they
        // affect the jobs still present.
        let step = self.fleet.model().service_time().max(100.0 * self.inspection_gap);
        while self.fleet.tally.collect_responses() < admitted && ending.is_ok() {
            ending = self.run_until(self.fleet.now + step);
        }
        counts.jobs_simulated = self.jobs();
        self.fleet.tally.counts = counts;
        match ending {
            Ok(()) | Err(Error::Interrupted) => Ok((self.fleet.tally, ending.is_ok())),
            Err(error) => Err(error),
        }
    }

    fn run_with_censuses(
        &mut self,
        end: f64,
        times: &[f64],
        censuses: &mut Vec<Census>,
    ) -> Result<(), Error> {
        for &time in times {
            self.run_until(time)?;
            censuses.push(self.census());
        }
        self.run_until(end)
    }

    pub(crate) fn run_until(&mut self, end: f64) -> Result<(), Error> {
        while self.next_inspection < end {
            vectorised(
                #[inline(always)]
                || {
                    self.advance(self.next_inspection);
                    self.inspect();
                },
            );
            self.inspections += 1;
            if self.inspections.is_multiple_of(MONITOR_EVERY) {
                self.check()?;
            }
        }
        self.advance_without_inlining(end);
        self.check()
    }

    #[inline(never)]
    fn advance_without_inlining(&mut self, end: f64) {
        self.advance(end);
    }

    /// Handles every event before `end`.
    #[inline(always)]
    fn advance(&mut self, end: f64) {
        loop {
            let (arrival, timer) = (self.stream.times[self.next_job % BLOCK], self.policy.next_timer());
            let next = if timer < arrival { timer } else { arrival };
            if self.has_completion_events
                && let Some(server) = self.fleet.complete_until(if next < end { next } else { end })
            {
                if self.profile.watches_completions {
                    self.policy.on_completion(server, &mut self.fleet);
                }
                continue;
            }
            if next >= end {
                self.fleet.now = end;
                return;
            }
            self.fleet.now = next;
            if timer < arrival {
                self.policy.on_timer(&mut self.fleet);
                continue;
            }
            self.fleet.job_size = self.stream.sizes[self.next_job % BLOCK];
            match self.policy.dispatch(&mut self.fleet) {
                Some(server) => self.fleet.admit(server),
                None => self.fleet.turn_away(),
            }
            self.next_job += 1;
            if self.next_job == BLOCK {
                self.next_job = 0;
                self.stream.refill(&self.fleet.model, &mut self.fleet.random);
            }
        }
    }

    #[inline(always)]
    fn inspect(&mut self) {
        for _ in 0..self.fleet.servers().min(INSPECTED) {
            let (server, (group, group_end)) = (self.next_inspected, self.inspected_group);
            let (length, is_paused) = (self.fleet.queue_length(server), self.fleet.is_paused(server));
            let busy = if is_paused { 0 } else { length.min(self.fleet.workers(server)) };
            self.fleet.tally.counts.record_look(group, length, busy);
            self.next_inspected += 1;
            if self.next_inspected == group_end {
                let groups = &self.fleet.model().groups;
                let (group, first) = if group + 1 == groups.len() { (0, 0) } else { (group + 1, group_end) };
                (self.next_inspected, self.inspected_group) = (first, (group, first + groups[group].count));
            }
        }
        self.next_inspection += self.inspection_gap * self.fleet.random.exponential();
    }

    fn check(&mut self) -> Result<(), Error> {
        self.monitor.add_jobs(self.jobs() - self.reported_jobs);
        self.reported_jobs = self.jobs();
        if self.fleet.was_misused {
            return Err(Error::Unsuitable { needs: "a profile that lets it control the servers" });
        }
        if self.fleet.tally.counts.lost > 0 && !self.profile.loses_jobs {
            return Err(Error::Unsuitable { needs: "a profile that lets it lose jobs" });
        }
        let limit = most_jobs(self.fleet.servers());
        if self.fleet.stored_jobs() > limit {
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
    use crate::policies::{Balancer, Network};
    use crate::{Discipline, Model, Monitor, Random, ServerGroup};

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

            let monitor = Monitor::default();
            let mut engine = Engine::new(&model, &policy, Random::new(rng.random(), 0), &monitor).unwrap();
            engine.fleet.tally.window = 0.0..f64::INFINITY;
            for end in [10.0, 100.0, 300.0] {
                engine.run_until(end).unwrap();
                let (left, lost) = (engine.fleet.tally.collect_responses(), engine.fleet.tally.counts.lost);
                assert_eq!(engine.jobs(), left + lost + engine.census().population());
            }
        });
    }
}
