//! Policies of different types under one.

use std::fmt;

use crate::fleet::Fleet;
use crate::model::{Error, Profile};
use crate::policy::{Policy, Setting};
use crate::sources::Jobs;

/// Any policy, so that several can share a list, as in [`simulate_each`](crate::simulate_each). Each call goes through a pointer.
pub struct Boxed(Box<dyn Inner>);

/// [`Policy`] must be `Clone`, and so cannot be behind a pointer itself.
trait Inner: Send + Sync {
    fn boxed(&self) -> Boxed;
    fn profile(&self) -> Profile;
    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error>;
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize>;
    fn next_timer(&self) -> f64;
    fn on_timer(&mut self, fleet: &mut Fleet);
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet);
    fn dispatch_many(&mut self, jobs: Jobs, fleet: &mut Fleet) -> usize;
    fn pared(&self, profile: Profile, setting: Setting) -> Profile;
    fn author(&self, setting: Setting) -> &'static str;
}

struct Held<P>(P);

/// The methods that [`Policy`] and [`Inner`] share, each passed on to the first field.
macro_rules! passed_on {
    () => {
        fn profile(&self) -> Profile {
            self.0.profile()
        }

        fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
            self.0.start(fleet)
        }

        fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
            self.0.dispatch(fleet)
        }

        fn next_timer(&self) -> f64 {
            self.0.next_timer()
        }

        fn on_timer(&mut self, fleet: &mut Fleet) {
            self.0.on_timer(fleet)
        }

        fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
            self.0.on_completion(server, fleet)
        }

        fn dispatch_many(&mut self, jobs: Jobs, fleet: &mut Fleet) -> usize {
            self.0.dispatch_many(jobs, fleet)
        }

        fn pared(&self, profile: Profile, setting: Setting) -> Profile {
            self.0.pared(profile, setting)
        }

        fn author(&self, setting: Setting) -> &'static str {
            self.0.author(setting)
        }
    };
}

impl<P: Policy + 'static> Inner for Held<P> {
    fn boxed(&self) -> Boxed {
        Boxed::new(self.0.clone())
    }

    passed_on!();
}

impl Policy for Boxed {
    passed_on!();
}

impl Boxed {
    /// Holds this `policy`.
    pub fn new(policy: impl Policy + 'static) -> Self {
        Self(Box::new(Held(policy)))
    }
}

impl Clone for Boxed {
    fn clone(&self) -> Self {
        self.0.boxed()
    }
}

impl fmt::Debug for Boxed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Boxed").finish_non_exhaustive()
    }
}
