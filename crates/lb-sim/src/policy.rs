use std::any::type_name;

use crate::fleet::Fleet;
use crate::model::{Error, Model, Network, Profile};
use crate::sources::Jobs;

/// A way to choose the server for each job.
///
/// Each replication runs its own clone. A policy that only looks at queue lengths needs nothing but
/// [`Self::dispatch`]:
///
/// ```
/// use lb_sim::{Fleet, Policy};
///
/// /// Tries one server, and settles for a second if the first is busy.
/// #[derive(Clone)]
/// struct SecondChance;
///
/// impl Policy for SecondChance {
///     fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
///         let first = fleet.random_server();
///         fleet.count_messages(1);
///         Some(if fleet.queue_length(first) == 0 { first } else { fleet.random_server() })
///     }
/// }
/// ```
pub trait Policy: Clone + Send + Sync {
    /// What the simulator must know about the policy before it starts.
    fn profile(&self) -> Profile {
        Profile::new()
    }

    /// Sets up a replication, at time 0 with every server empty.
    ///
    /// # Errors
    ///
    /// If the policy does not suit the fleet.
    fn start(&mut self, _fleet: &mut Fleet) -> Result<(), Error> {
        Ok(())
    }

    /// The server, counted from 0, for the job that has just arrived, or `None` to lose it.
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize>;

    /// When [`Self::on_timer`] is due next. It is asked again after every event. A time that has passed is due at once,
    /// and one that never advances is an error.
    fn next_timer(&self) -> f64 {
        f64::INFINITY
    }

    /// Called when the timer is due, at the time given by [`Self::next_timer`].
    fn on_timer(&mut self, _fleet: &mut Fleet) {}

    /// Called when a job completes at `server`. If the profile does not [ask for this](Profile::watching_completions), the
    /// simulator first tries one job on a clone, to find out whether the policy has written it.
    ///
    /// With [clients](crate::Clients), it is called once for each server that [`Self::dispatch`] has given: when the try leaves
    /// that server, whether it was completed, dropped or refused. One that was only given up is still there.
    fn on_completion(&mut self, _server: usize, fleet: &mut Fleet) {
        fleet.misuse.lacks_hook = Some(type_name::<Self>());
    }

    /// A faster way to dispatch the first few of these jobs, which only this crate can write. It gives their number.
    #[doc(hidden)]
    fn dispatch_many(&mut self, _jobs: Jobs, _fleet: &mut Fleet) -> usize {
        0
    }

    /// Drops from `profile` what this policy does not need in this setting. [`Self::profile`] keeps those parts, since a
    /// policy that wraps this one may rely on them.
    #[doc(hidden)]
    fn pared(&self, profile: Profile, _: Setting) -> Profile {
        profile
    }

    /// The name of the type whose methods do the work.
    #[doc(hidden)]
    fn author(&self, _: Setting) -> &'static str {
        type_name::<Self>()
    }
}

/// No other crate can name this type, and so none can write or call a method that takes it.
#[derive(Clone, Copy, Debug)]
#[allow(unreachable_pub, reason = "a hidden method of `Policy` takes it")]
pub struct Setting<'a> {
    pub(crate) model: &'a Model,
    pub(crate) network: Network,
}
