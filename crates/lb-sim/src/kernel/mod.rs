//! The inner loop: the fleet's events, the arrivals and the policy's timer, in the [order](crate::scheduler) of time.

mod any_policy;
mod inspector;

pub(crate) use self::any_policy::{AnyPolicy, Erased};
use self::inspector::Inspector;
use crate::fleet::Fleet;
use crate::model::{Model, Profile};
use crate::policy::Policy;
use crate::sources::Source;
use crate::structures::Random;

/// The loop returns after this many inspections, so that progress is reported and cancellation noticed.
const INSPECTIONS_AT_ONCE: u32 = 256;

pub(crate) struct Kernel<S> {
    pub(crate) fleet: Fleet,
    pub(crate) source: S,
    pub(crate) inspector: Inspector,
    watches_completions: bool,
}

impl<S: Source> Kernel<S> {
    pub(crate) fn new(model: &Model, profile: Profile, source: S, mut random: Random) -> Self {
        let inspector = Inspector::new(model, profile, &mut random);
        let mut fleet = Fleet::new(model, profile, random);
        fleet.ended = S::HEARS_ENDS.then(Vec::new);
        Self { fleet, source, inspector, watches_completions: profile.watches_completions }
    }

    /// Handles events towards `end`, and tells whether it has got there.
    #[inline(always)]
    fn run_towards(&mut self, policy: &mut impl Policy, end: f64) -> bool {
        for _ in 0..INSPECTIONS_AT_ONCE {
            let until = self.inspector.next_time.min(end);
            while self.step(policy, until) {
                if S::HEARS_ENDS
                    && let Some(ended) = &mut self.fleet.ended
                {
                    ended
                        .drain(..)
                        .for_each(|(request, fate)| self.source.on_end(request, fate, self.fleet.now));
                }
            }
            if until == end {
                return true;
            }
            self.inspector.inspect(&mut self.fleet);
        }
        false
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
        fleet.now = next;
        if timer < arrival {
            policy.on_timer(fleet);
            return true;
        }
        let dispatched = policy.dispatch_many(self.source.upcoming(end), fleet);
        if dispatched == 0 {
            fleet.request = self.source.peek();
            let choice = policy.dispatch(fleet);
            fleet.place(choice);
        }
        self.source.advance(dispatched.max(1), &fleet.model);
        true
    }
}

#[cfg(test)]
mod tests {
    use ph_core::Law;

    use super::Kernel;
    use crate::model::Model;
    use crate::policies::Balancer;
    use crate::policy::Policy;
    use crate::record::{Fate, Request};
    use crate::sources::Source;
    use crate::structures::Random;

    /// Clients that each send a job a time 1 after their last one has ended or been lost.
    struct ClosedLoop(std::collections::VecDeque<Request>, Random);

    impl Source for ClosedLoop {
        const HEARS_ENDS: bool = true;

        fn peek(&self) -> Request {
            self.0.front().copied().unwrap_or(Request { arrival: f64::INFINITY, ..Request::default() })
        }

        fn advance(&mut self, _: usize, _: &Model) {
            self.0.pop_front();
        }

        fn on_end(&mut self, _: Request, _: Fate, now: f64) {
            self.0.push_back(Request {
                arrival: now + 1.0,
                size: self.1.exponential(),
                ..Request::default()
            });
        }
    }

    #[test]
    fn a_source_that_hears_of_ends_can_close_the_loop() {
        let (model, mut policy) = (Model::new(Law::constant(), 2, 0.5).unwrap(), Balancer::shared_queue());
        let clients = ClosedLoop([Request::default(); 4].into(), Random::new(1, 0));
        let mut kernel = Kernel::new(&model, policy.profile(), clients, Random::new(2, 0));
        policy.start(&mut kernel.fleet).unwrap();
        while !kernel.run_towards(&mut policy, 2e5) {}
        // In this machine-repair model, the chances of 0 to 4 jobs at the two servers are as 1 : 4 : 6 : 6 : 3.
        testkit::assert_close(kernel.fleet.tally.counts.admitted as f64 / 2e5, 34.0 / 20.0, 0.005);
    }
}
