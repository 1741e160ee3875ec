//! Replications of a model, and the figures that follow from them.

mod replication;
mod statistics;
mod steady;

pub use self::statistics::{Ending, Estimate, Outcome};
use crate::kernel::Erased;
use crate::model::{Error, Model, Run};
use crate::policy::Policy;

/// Simulates `policy` on `model`.
///
/// # Errors
///
/// [`Error::Overloaded`] and [`Error::InfiniteVariance`] before any work, and whatever the policy's own start gives.
/// [`Error::Unstable`], [`Error::BacklogGrows`], [`Error::TooManyJobs`] or [`Error::NotSettled`] if the queues keep growing.
pub fn simulate(model: &Model, policy: &impl Policy, run: &Run) -> Result<Outcome, Error> {
    let profile = policy.profile();
    if model.load >= 1.0 && !profile.loses_jobs {
        return Err(Error::Overloaded { load: model.load });
    }
    if model.has_weights() && !profile.uses_weights {
        return Err(Error::Unsuitable { needs: "equal weights, since it makes no use of them" });
    }
    if model.pass().is_some() && profile.batch > 1 {
        return Err(Error::Unsuitable { needs: "batches of its own, which a replay does not have" });
    }
    steady::replicate(model, &Erased(policy.clone()), run)
}
