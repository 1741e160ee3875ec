//! Hands each try to the policy, and tells the policy and the clients what became of it.

use rand::RngExt;

use super::{Job, OpenJobs, bit};
use crate::fleet::Fleet;
use crate::policy::Policy;
use crate::record::Request;
use crate::sources::fresh_size;
use crate::structures::NOWHERE;

/// A policy that keeps choosing tried servers is asked this many times as often as a blind one needs on average.
const PERSISTENCE: usize = 12;

impl OpenJobs {
    /// Sends the first try of a `request` from the stream. In a closed loop, it is that of a `client`.
    #[inline(always)]
    pub(crate) fn start(
        &mut self,
        request: Request,
        client: Option<u32>,
        policy: &mut impl Policy,
        fleet: &mut Fleet,
    ) {
        let (Request { size, class, .. }, sender) =
            (request, client.unwrap_or_else(|| fleet.random.random()));
        let place = self.jobs.insert(Job { arrival: fleet.now, size, class, sender, ..Job::default() });
        fleet.tries.is_further = false;
        let is_open = self.dispatch(2 * place, size, policy, fleet);
        self.jobs[place].dispatcher = fleet.request.dispatcher;
        self.retries.on_new_job(fleet.request.dispatcher);
        self.hedges.iter_mut().filter(|_| is_open).for_each(|hedges| hedges.start(place, fleet));
    }

    /// Passes on all that an event has set off, until nothing is left to do at this time.
    #[inline(always)]
    pub(crate) fn settle(&mut self, policy: &mut impl Policy, is_watching: bool, fleet: &mut Fleet) {
        loop {
            if let Some(server) = fleet.next_left() {
                is_watching.then(|| policy.on_completion(server, fleet));
            } else if let Some(ended) = fleet.tries.ended.pop() {
                self.on_end(ended, fleet);
            } else if let Some(ticket) = self.due.pop() {
                self.send_further(ticket, policy, fleet);
            } else {
                return;
            }
        }
    }

    #[inline(never)]
    fn send_further(&mut self, ticket: u32, policy: &mut impl Policy, fleet: &mut Fleet) {
        let (Job { arrival, size, class, .. }, clients) = (self.jobs[ticket / 2], &fleet.model.clients);
        let size =
            if clients.has_fresh_sizes { fresh_size(&fleet.model, class, &mut fleet.random) } else { size };
        if let Some(tried) =
            self.tried.as_mut().filter(|_| ticket % 2 == 1 || fleet.model.retries_elsewhere())
        {
            fleet.tries.passed_over.clone_from(tried.at(ticket / 2));
        }
        fleet.tries.is_further = true;
        fleet.tally.count_further_try(arrival);
        self.dispatch(ticket, size, policy, fleet);
        fleet.tries.passed_over.clear();
    }

    /// Tells whether the try is then open.
    #[inline(always)]
    fn dispatch(&mut self, ticket: u32, size: f64, policy: &mut impl Policy, fleet: &mut Fleet) -> bool {
        let job = &mut self.jobs[ticket / 2];
        job.open |= bit(ticket);
        let (arrival, class) = (fleet.now, job.class);
        let request = || Request { arrival, size, class, ticket, server: NOWHERE, ..Request::default() };
        (fleet.request, fleet.tries.sender) = (request(), Some(job.sender));
        let mut choice = policy.dispatch(fleet).filter(|&server| fleet.has(server));
        if !self.policy_passes_over && (!fleet.tries.passed_over.is_empty() || fleet.roster.is_some()) {
            choice = untried_choice(choice, request(), policy, fleet);
        }
        fleet.tries.sender = None;
        let Some(end) = fleet.place_try(choice) else { return false };
        if self.timeouts.start(ticket, end, fleet) {
            job.timed |= bit(ticket);
        }
        true
    }
}

/// Asks a policy again while it chooses a server that is tried or left out. It hears only later that those choices came to nothing, so one that
/// counts its jobs moves on to other servers.
#[cold]
fn untried_choice(
    mut choice: Option<usize>,
    request: Request,
    policy: &mut impl Policy,
    fleet: &mut Fleet,
) -> Option<usize> {
    // Which servers are left out is known only once the policy has drawn its dispatcher.
    let (dispatcher, servers) = (fleet.request.dispatcher, fleet.servers());
    let has_untried = (0..servers).any(|server| !fleet.is_passed_over(server));
    let fewest_open =
        if fleet.roster.is_some() { 1 } else { (servers - fleet.tries.passed_over.len()).max(1) };
    let is_avoided = |server, fleet: &Fleet| match has_untried {
        true => fleet.is_passed_over(server),
        false => fleet.is_left_out(dispatcher, server) && !fleet.are_all_left_out(dispatcher),
    };
    for _ in 0..PERSISTENCE * servers / fewest_open {
        let Some(server) = choice.filter(|&server| is_avoided(server, fleet)) else { break };
        fleet.turn_back(server);
        fleet.request = request;
        choice = policy.dispatch(fleet).filter(|&server| fleet.has(server));
    }
    choice
}
