//! A policy behind a pointer, so that only the loop is compiled anew for each policy.

use lb_numerics::vectorised;

use super::Kernel;
use crate::fleet::Fleet;
use crate::model::{Error, Model, Network, Profile};
use crate::policy::{Policy, Setting};
use crate::record::Request;
use crate::structures::Random;

pub(crate) trait AnyPolicy: Send + Sync {
    fn profile(&self) -> Profile;
    /// The profile without what the policy does not need on this `model`.
    fn profile_on(&self, model: &Model) -> Profile;
    /// A copy of the policy that is set up for this `fleet`.
    fn started(&self, fleet: &mut Fleet) -> Result<Box<dyn AnyPolicy + '_>, Error>;
    /// Handles events towards `end`, and tells whether it has got there.
    fn run_towards(&mut self, kernel: &mut Kernel, end: f64) -> bool;
}

/// This wrapper keeps the methods of [`AnyPolicy`] apart from those of [`Policy`].
pub(crate) struct Erased<P> {
    policy: P,
    is_built_in: bool,
    /// Whether it has an `on_completion` that its profile does not ask for.
    forgets_to_watch: bool,
}

impl<P: Policy> Erased<P> {
    pub(crate) fn new(policy: P, model: &Model) -> Self {
        let author = policy.author(Setting { model, network: Network::default() });
        let is_built_in = author.starts_with(concat!(env!("CARGO_CRATE_NAME"), "::"));
        let is_in_doubt = !policy.profile().watches_completions && !is_built_in;
        let forgets_to_watch = is_in_doubt && lacking_hook(policy.clone(), model) != Some(author);
        Self { policy, is_built_in, forgets_to_watch }
    }
}

/// Follows one job to its end, and gives the policy that then turns out to have no `on_completion` of its own. A trait cannot
/// tell that in any other way.
fn lacking_hook(mut policy: impl Policy, model: &Model) -> Option<&'static str> {
    let (model, profile) = (model.with_plain_jobs(), policy.profile().tracking_jobs());
    let mut fleet = Fleet::new(&model, profile, Random::new(0, 0));
    policy.start(&mut fleet).ok()?;
    // The job ends within one gap between arrivals, so that the calendar need not go far.
    fleet.request = Request { size: model.lowest_speed() / model.arrival_rate(), ..Request::default() };
    let server = policy.dispatch(&mut fleet).filter(|&server| fleet.has(server))?;
    fleet.place(Some(server));
    let event = fleet.scheduler.pop_until(2.0 * fleet.service_time(server))?;
    policy.on_completion(fleet.handle(event)?, &mut fleet);
    fleet.misuse.lacks_hook
}

impl<P: Policy> AnyPolicy for Erased<P> {
    fn profile(&self) -> Profile {
        let profile = self.policy.profile();
        // A user's policy may pass on the profile of one that it overrules, and so make its servers affect each other.
        let profile = Profile { split: profile.split.filter(|_| self.is_built_in), ..profile };
        if self.forgets_to_watch { profile.tracking_jobs() } else { profile }
    }

    fn profile_on(&self, model: &Model) -> Profile {
        self.policy.pared(self.profile(), Setting { model, network: Network::default() })
    }

    fn started(&self, fleet: &mut Fleet) -> Result<Box<dyn AnyPolicy + '_>, Error> {
        let mut policy = self.policy.clone();
        policy.start(fleet)?;
        Ok(Box::new(Self { policy, ..*self }))
    }

    fn run_towards(&mut self, kernel: &mut Kernel, end: f64) -> bool {
        vectorised(
            #[inline(always)]
            || kernel.run_towards(&mut self.policy, end),
        )
    }
}
