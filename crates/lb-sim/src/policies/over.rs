//! A policy on a network other than the ideal one.

use super::{
    Cooldown, JoinIdleQueue, JoinShortestQueue, Network, PowerOfD, Pull, Push, RoundRobin, Strict, Tokens,
    WaterFilling,
};
use crate::fleet::Fleet;
use crate::model::{Error, News, Profile};
use crate::policy::{Policy, Setting};
use crate::sources::Jobs;

/// It calls the `policy` as the `team` that it gets on the `network`.
#[derive(Clone, Debug)]
struct Over<P> {
    policy: P,
    network: Network,
    news: News,
    team: usize,
}

impl<P> Over<P> {
    /// The ideal network needs no team. Any other is kept out of the inner loop, which it would slow.
    #[inline(never)]
    fn call_as_team<T>(&mut self, fleet: &mut Fleet, call: impl FnOnce(&mut P, &mut Fleet) -> T) -> T {
        fleet.act_as(self.team);
        let result = call(&mut self.policy, fleet);
        fleet.act_as(0);
        result
    }
}

impl<P: Policy> Policy for Over<P> {
    fn profile(&self) -> Profile {
        self.policy.profile().over(self.network, self.news)
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.team = if self.network.is_ideal() { 0 } else { fleet.add_team(self.network) };
        self.call_as_team(fleet, P::start)
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let as_team = |policy: &mut P, fleet: &mut Fleet| {
            let choice = policy.dispatch(fleet);
            fleet.end_choice(choice)
        };
        if self.team == 0 { self.policy.dispatch(fleet) } else { self.call_as_team(fleet, as_team) }
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.policy.next_timer()
    }

    #[inline(always)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        if self.team == 0 { self.policy.on_timer(fleet) } else { self.call_as_team(fleet, P::on_timer) }
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        let call = |policy: &mut P, fleet: &mut Fleet| policy.on_completion(server, fleet);
        if self.team == 0 { call(&mut self.policy, fleet) } else { self.call_as_team(fleet, call) }
    }

    #[inline(always)]
    fn dispatch_many(&mut self, jobs: Jobs, fleet: &mut Fleet) -> usize {
        self.policy.dispatch_many(jobs, fleet)
    }

    fn pared(&self, profile: Profile, setting: Setting) -> Profile {
        self.policy.pared(profile, Setting { network: self.network, ..setting })
    }
}

/// Gives each policy its method `over`, under a comment that says who hears what.
macro_rules! networked {
    ($($(#[$doc:meta])* $policy:ident hears $news:expr,)*) => {$(
        impl $policy {
            $(#[$doc])*
            pub fn over(self, network: Network) -> impl Policy {
                let news: fn(&Self) -> News = $news;
                Over { news: news(&self), policy: self, network, team: 0 }
            }
        }
    )*};
}

networked! {
    /// Each dispatcher has its own position in the round. The delay has no effect, since no messages are
    /// sent.
    RoundRobin hears |_| News::None,
    /// A probe shows a queue as it was one delay ago. Under [least-request](Self::least_request) a
    /// dispatcher sees only its own jobs, and hears one delay late that they have ended.
    PowerOfD hears PowerOfD::news,
    /// A batch arrives at one dispatcher, whose probes show the queues as they were one delay ago.
    WaterFilling hears |_| News::Probes,
    /// The slots are dealt out to the dispatchers in turn, and each returns to its own.
    Tokens hears |_| News::Replies,
    /// Each report goes to one dispatcher, in turn, so with n dispatchers each hears from a server n times
    /// less often.
    Push hears |_| News::SharedOutReports,
    /// Each report goes to a random dispatcher.
    Pull hears |_| News::SharedOutReports,
    /// Each completion is reported to every dispatcher, at one message for each.
    JoinShortestQueue hears |_| News::Reports,
    /// Each report goes to a random dispatcher, which believes it until it has sent a job there.
    JoinIdleQueue hears |_| News::SharedOutReports,
    /// Each dispatcher has servers of its own. A server that reports room gets no job for one delay.
    Strict hears |_| News::Reports,
    /// Each dispatcher has servers of its own. One that opens after a report gets no job for one delay.
    Cooldown hears |_| News::Reports,
}
