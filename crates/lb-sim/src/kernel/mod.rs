//! The inner loop: arrivals, the policy's timers and the completions, in the order of time.
//!
//! Only this is compiled anew for each policy.

use lb_numerics::vectorised;

use crate::fleet::{Fleet, Jobs};
use crate::model::{Discipline, Error, Model, Profile};
use crate::policy::{Policy, Private};
use crate::record::Request;
use crate::sources::{Controls, Stream};
use crate::structures::{BLOCK, Random};

/// The most servers whose queue lengths one inspection samples.
const INSPECTED: usize = 32;
/// The mean number of events per sampled queue length.
const EVENTS_PER_LOOK: f64 = 4.0;

/// Up to about this many servers stay in the cache from one inspection to the next.
const MOST_SERVERS_IN_CACHE: usize = 50_000;

/// The loop returns after this many inspections, so that progress is reported and cancellation noticed.
const INSPECTIONS_AT_ONCE: u32 = 256;

/// The arrivals and timer events per time unit.
pub(crate) fn event_rate(model: &Model, profile: Profile) -> f64 {
    model.arrival_rate() + profile.intervals.map_or(0.0, |(interval, _)| model.servers() as f64 / interval)
}

/// A policy of any type.
pub(crate) trait AnyPolicy: Send + Sync {
    fn profile(&self) -> Profile;
    /// The same, without what it does not need on this `model`.
    fn profile_on(&self, model: &Model) -> Profile;
    /// A copy of it that is set up for this `fleet`.
    fn started(&self, fleet: &mut Fleet) -> Result<Box<dyn AnyPolicy + '_>, Error>;
    /// Handles events towards `end`, and tells whether it has got there.
    fn run_towards(&mut self, kernel: &mut Kernel, end: f64) -> bool;
}

/// It keeps the methods of [`AnyPolicy`] apart from those of [`Policy`].
pub(crate) struct Erased<P>(pub(crate) P);

impl<P: Policy> AnyPolicy for Erased<P> {
    fn profile(&self) -> Profile {
        self.0.profile()
    }

    fn profile_on(&self, model: &Model) -> Profile {
        let knows_departures = model.discipline == Discipline::Fcfs && !model.has_workers();
        let mut profile = self.0.profile();
        profile.watches_completions &= !(knows_departures && self.0.foresees_departures(model, Private));
        profile
    }

    fn started(&self, fleet: &mut Fleet) -> Result<Box<dyn AnyPolicy + '_>, Error> {
        let mut policy = self.0.clone();
        policy.start(fleet)?;
        Ok(Box::new(Self(policy)))
    }

    fn run_towards(&mut self, kernel: &mut Kernel, end: f64) -> bool {
        vectorised(
            #[inline(always)]
            || kernel.run_towards(&mut self.0, end),
        )
    }
}

pub(crate) struct Kernel {
    pub(crate) fleet: Fleet,
    pub(crate) stream: Stream,
    has_completion_events: bool,
    watches_completions: bool,
    next_job: usize,
    /// Time averages of queue lengths are estimated by inspections at Poisson times, which go through the
    /// servers in turn.
    next_inspection: f64,
    pub(crate) inspection_gap: f64,
    next_inspected: usize,
    inspected_group: (usize, usize),
}

impl Kernel {
    pub(crate) fn new(
        model: &Model,
        profile: Profile,
        controls: Option<Controls>,
        mut random: Random,
    ) -> Self {
        let stream = Stream::new(model, profile.batch, controls, Random::new(random.bits(), 0));
        // A small fleet is looked at less often than its size suggests, since each inspection has a cost of its own.
        let inspection_gap =
            EVENTS_PER_LOOK * model.servers().clamp(8, INSPECTED) as f64 / event_rate(model, profile);
        let next_inspection = inspection_gap * random.exponential();
        let fleet = Fleet::new(model, profile, random);
        Self {
            has_completion_events: fleet.has_events,
            watches_completions: profile.watches_completions,
            fleet,
            stream,
            next_job: 0,
            next_inspection,
            inspection_gap,
            next_inspected: 0,
            inspected_group: (0, model.groups[0].count),
        }
    }

    /// All jobs that have arrived.
    pub(crate) fn jobs(&self) -> u64 {
        self.stream.earlier_jobs() + self.next_job as u64
    }

    #[inline(always)]
    fn run_towards(&mut self, policy: &mut impl Policy, end: f64) -> bool {
        for _ in 0..INSPECTIONS_AT_ONCE {
            self.advance(policy, self.next_inspection.min(end));
            if self.next_inspection >= end {
                return true;
            }
            self.inspect();
        }
        false
    }

    /// Handles every event before `end`.
    #[inline(always)]
    fn advance(&mut self, policy: &mut impl Policy, end: f64) {
        loop {
            let (arrival, timer) = (self.stream.times[self.next_job % BLOCK], policy.next_timer());
            let next = if timer < arrival { timer } else { arrival };
            if self.has_completion_events
                && let Some(event) = self.fleet.scheduler.pop_until(if next < end { next } else { end })
            {
                if let Some(server) = self.fleet.handle(event)
                    && self.watches_completions
                {
                    policy.on_completion(server, &mut self.fleet);
                }
                continue;
            }
            if next >= end {
                self.fleet.now = end;
                return;
            }
            self.fleet.now = next;
            if timer < arrival {
                policy.on_timer(&mut self.fleet);
                continue;
            }
            let first = self.next_job % BLOCK;
            let jobs = Jobs { times: &self.stream.times[first..], sizes: &self.stream.sizes[first..], end };
            let dispatched = policy.dispatch_many(jobs, &mut self.fleet);
            if dispatched == 0 {
                self.fleet.arrive(Request { arrival, size: self.stream.sizes[first], dispatcher: None });
                let choice = policy.dispatch(&mut self.fleet);
                self.fleet.place(choice);
            }
            self.next_job += dispatched.max(1);
            if self.next_job == BLOCK {
                self.next_job = 0;
                self.stream.refill(&self.fleet.model);
            }
        }
    }

    #[inline(never)]
    fn inspect(&mut self) {
        vectorised(
            #[inline(always)]
            || self.look_at_servers(),
        );
        self.next_inspection += self.inspection_gap * self.fleet.random.exponential();
    }

    #[inline(always)]
    fn look_at_servers(&mut self) {
        let mut left = self.fleet.servers().min(INSPECTED);
        while left > 0 {
            let (first, (group, group_end)) = (self.next_inspected, self.inspected_group);
            let mut lengths = [0; INSPECTED];
            let lengths = &mut lengths[..left.min(group_end - first)];
            let busy = self.fleet.look_at(first, lengths);
            self.fleet.tally.counts.record_looks(group, lengths, busy);
            (self.next_inspected, left) = (first + lengths.len(), left - lengths.len());
            if self.next_inspected == group_end {
                let groups = &self.fleet.model().groups;
                let (group, first) = if group + 1 == groups.len() { (0, 0) } else { (group + 1, group_end) };
                (self.next_inspected, self.inspected_group) = (first, (group, first + groups[group].count));
            }
        }
        if self.fleet.servers() > MOST_SERVERS_IN_CACHE {
            (0..INSPECTED).for_each(|later| self.fleet.prefetch(self.next_inspected + later));
        }
    }
}
