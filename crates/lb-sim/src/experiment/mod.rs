//! Replications of a model, and the figures that follow from them.

mod replication;
mod statistics;
mod steady;
mod storms;
mod timeline;
mod watch;

use ph_core::Law;

pub use self::statistics::{Ending, Estimate, Outcome};
pub use self::storms::Storm;
pub use self::timeline::{Step, Timeline};
use crate::kernel::Erased;
use crate::model::{Error, Model, Profile, Run};
use crate::policy::Policy;

/// Simulates `policy` on `model`.
///
/// # Errors
///
/// [`Error::Overloaded`] and [`Error::InfiniteVariance`] before any work, and whatever the policy's own start gives.
/// [`Error::Unstable`], [`Error::BacklogGrows`], [`Error::TooManyJobs`] or [`Error::NotSettled`] if the queues keep growing,
/// and [`Error::Collapsed`] if a storm makes them.
pub fn simulate(model: &Model, policy: &impl Policy, run: &Run) -> Result<Outcome, Error> {
    let profile = policy.profile();
    if model.load >= 1.0 && !profile.is_bounded_on(model) {
        return Err(Error::Overloaded { load: model.load });
    }
    if model.has_weights() && !profile.uses_weights {
        return Err(Error::Unsuitable { needs: "equal weights, since it makes no use of them" });
    }
    if model.health.slow_start.is_some() && !profile.uses_weights {
        return Err(Error::Unsuitable { needs: "no slow start, since it makes no use of weights" });
    }
    if model.pass().is_some() && profile.batch > 1 {
        return Err(Error::Unsuitable { needs: "batches of its own, which a replay does not have" });
    }
    check_clients(model, profile)?;
    let has_timeline = !model.incidents.is_empty() || run.step.is_some() || run.duration.is_some();
    let replicate = if has_timeline { timeline::replicate } else { steady::replicate };
    replicate(model, &Erased(policy.clone()), run)
}

/// A closed loop whose jobs fail this many times as fast as the servers work would hardly let time pass.
const FASTEST_FAILURES: f64 = 1000.0;

fn check_clients(model: &Model, profile: Profile) -> Result<(), Error> {
    let clients = &model.clients;
    if model.proxy.is_some() && clients.hedge.is_some() {
        return Err(Error::Unsuitable { needs: "no hedge behind a proxy" });
    }
    if clients.backoff * 2_f64.powi(clients.retries as i32 - 1) * model.arrival_rate() > 1e9 {
        return Err(Error::TooLong { limit: "1e9 jobs within the back-off of one retry" });
    }
    let Some(count) = clients.count else { return Ok(()) };
    if profile.batch > 1 || !model.arrivals.is_poisson() {
        return Err(Error::Unsuitable { needs: "arrivals of its own, which a closed loop does not have" });
    }
    let failures = [
        (model.server_limit.is_some() || model.has_failing_servers()).then_some(0.0),
        profile.loses_jobs.then_some(profile.patience),
        clients.timeout.as_ref().map(Law::mean),
    ];
    let cycle = clients.mean_think() + failures.into_iter().flatten().fold(f64::INFINITY, f64::min);
    if count as f64 / cycle > FASTEST_FAILURES * model.capacity() {
        return Err(Error::TimeStandsStill);
    }
    Ok(())
}
