//! A policy behind a pointer, so that only the loop is compiled anew for each policy.

use lb_numerics::vectorised;

use super::Kernel;
use crate::fleet::Fleet;
use crate::model::{Error, Model, Network, Profile};
use crate::policy::{Policy, Setting};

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
pub(crate) struct Erased<P>(pub(crate) P);

impl<P: Policy> AnyPolicy for Erased<P> {
    fn profile(&self) -> Profile {
        self.0.profile()
    }

    fn profile_on(&self, model: &Model) -> Profile {
        self.0.pared(self.0.profile(), Setting { model, network: Network::default() })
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
