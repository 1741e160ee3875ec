//! The inner loop: the fleet's events, the arrivals and the policy's timer, in the [order](crate::scheduler) of time.

mod any_policy;
mod inspector;

pub(crate) use self::any_policy::{AnyPolicy, Erased};
use self::inspector::Inspector;
use crate::clients::OpenJobs;
use crate::fleet::Fleet;
use crate::model::{Model, Profile};
use crate::policy::Policy;
use crate::scheduler::EventKind;
use crate::sources::Stream;
use crate::structures::Random;

/// The loop returns after this many inspections, so that progress is reported and cancellation noticed.
const INSPECTIONS_AT_ONCE: u32 = 256;

pub(crate) struct Kernel {
    pub(crate) fleet: Fleet,
    pub(crate) source: Stream,
    pub(crate) inspector: Inspector,
    pub(crate) clients: Option<Box<OpenJobs>>,
    watches_completions: bool,
}

impl Kernel {
    pub(crate) fn new(model: &Model, profile: Profile, source: Stream, mut random: Random) -> Self {
        let inspector = Inspector::new(model, profile, &mut random);
        let mut fleet = Fleet::new(model, profile, random);
        let clients = fleet.has_clients.then(|| Box::new(OpenJobs::new(profile.passes_over, &mut fleet)));
        Self { fleet, source, inspector, clients, watches_completions: profile.watches_completions }
    }

    /// From now on the fleet only finishes the jobs that it has.
    pub(crate) fn drain(&mut self) {
        self.source.stop();
        self.inspector.next_time = f64::INFINITY;
    }

    /// Handles events towards `end`, and tells whether it has got there.
    #[inline(always)]
    fn run_towards(&mut self, policy: &mut impl Policy, end: f64) -> bool {
        for _ in 0..INSPECTIONS_AT_ONCE {
            let until = self.inspector.next_time.min(end);
            if self.clients.is_some() {
                self.run_with_clients(policy, until);
            } else {
                while self.step(policy, until) {}
            }
            if until == end || self.fleet.misuse.error.is_some() {
                return true;
            }
            self.inspector.inspect(&mut self.fleet);
        }
        false
    }

    /// Does what [`Self::step`] does until `end`, for requests that are tries.
    #[inline(never)]
    fn run_with_clients(&mut self, policy: &mut impl Policy, end: f64) {
        let Self { fleet, source, clients: Some(clients), .. } = self else { return };
        loop {
            let arrival = if clients.is_closed_loop() { f64::INFINITY } else { source.peek().arrival };
            let next = policy.next_timer().min(arrival).min(end);
            let event = fleet.scheduler.pop_until(next);
            let is_timer = event.is_none() && next < arrival && next < end;
            fleet.now = if is_timer { fleet.now } else { event.map_or(next, |event| event.time) };
            match event.map(|event| (event, EventKind::of(event))) {
                None if next == end => return,
                None if is_timer && !fleet.reach_timer(next) => return,
                None if is_timer => policy.on_timer(fleet),
                None | Some((_, EventKind::NextJob)) => {
                    clients.start(source.peek(), event.map(|event| event.server() as u32), policy, fleet);
                    source.advance(1, &fleet.model);
                }
                Some((event, EventKind::Completion | EventKind::Reply)) => {
                    if let Some(server) = fleet.handle(event).filter(|_| self.watches_completions) {
                        policy.on_completion(server, fleet);
                    }
                }
                Some((event, EventKind::Trouble)) => fleet.on_trouble(event.server()),
                Some((event, EventKind::Check)) => fleet.on_check(event.server()),
                Some((event, EventKind::Announcement)) => fleet.announce(event.detail, event.server()),
                Some((event, EventKind::Reconnection)) => fleet.reconnect(event.server() as u32),
                Some((event, _)) => clients.on_timer(event, fleet),
            }
            clients.settle(policy, self.watches_completions, fleet);
        }
    }

    /// Handles what comes next, or else moves the clock to `end` and gives `false`.
    #[inline(always)]
    fn step(&mut self, policy: &mut impl Policy, end: f64) -> bool {
        let earlier = |a: f64, b: f64| if a < b { a } else { b };
        let (fleet, next) = (&mut self.fleet, earlier(policy.next_timer(), self.source.peek().arrival));
        if fleet.has_events
            && let Some(event) = fleet.scheduler.pop_until(earlier(next, end))
        {
            if let Some(server) = fleet.handle(event)
                && self.watches_completions
            {
                policy.on_completion(server, fleet);
            }
            return true;
        }
        // Reading these again is faster than keeping them through the code above.
        let (arrival, timer) = (self.source.peek().arrival, policy.next_timer());
        let next = earlier(timer, arrival);
        if next >= end {
            fleet.now = end;
            return false;
        }
        if timer < arrival {
            return fleet.reach_timer(timer).then(|| policy.on_timer(fleet)).is_some();
        }
        fleet.now = next;
        let dispatched = policy.dispatch_many(self.source.upcoming(end), fleet);
        if dispatched == 0 {
            fleet.request = self.source.peek();
            let choice = policy.dispatch(fleet).filter(|&server| fleet.has(server));
            fleet.place(choice);
        }
        self.source.advance(dispatched.max(1), &fleet.model);
        true
    }
}
