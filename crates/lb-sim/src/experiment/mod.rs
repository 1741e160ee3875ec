//! Replications of a model, and the figures that follow from them.

mod effort;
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
use crate::kernel::{AnyPolicy, Erased};
use crate::model::{Error, Model, Profile, Run, StoppingRule};
use crate::policy::Policy;

/// Simulates `policy` on `model`.
///
/// # Errors
///
/// [`Error::Overloaded`] and [`Error::InfiniteVariance`] before any work, and whatever the policy's own start gives.
/// [`Error::Unstable`], [`Error::BacklogGrows`], [`Error::TooManyJobs`] or [`Error::NotSettled`] if the queues keep growing,
/// and [`Error::Collapsed`] if a storm makes them.
pub fn simulate(model: &Model, policy: &impl Policy, run: &Run) -> Result<Outcome, Error> {
    simulate_any(model, &Erased::new(policy.clone(), model), run)
}

/// Simulates each of the `policies` on the very same jobs, so that their differences are known better than each figure is.
///
/// They get one warm-up, one horizon and one number of replications, which is enough for all. Unless the `run` fixes those,
/// a first pass finds them. Only a policy that has [batches](Profile::with_batches) gets other jobs.
///
/// ```
/// use lb_sim::ph_core::Law;
/// use lb_sim::policies::{Boxed, JoinIdleQueue, PowerOfD};
/// use lb_sim::{Model, Run, simulate_each};
///
/// let policies = vec![Boxed::new(PowerOfD::distinct(2)), Boxed::new(JoinIdleQueue::default())];
/// for outcome in simulate_each(&Model::new(Law::exponential(), 20, 0.7)?, &policies, &Run::to_precision(0.05)?)? {
///     println!("{outcome}");
/// }
/// # Ok::<(), lb_sim::Error>(())
/// ```
///
/// # Errors
///
/// The first that [`simulate`] gives.
pub fn simulate_each(model: &Model, policies: &[impl Policy], run: &Run) -> Result<Vec<Outcome>, Error> {
    let each =
        |run: &Run| policies.iter().map(|policy| simulate(model, policy, run)).collect::<Result<Vec<_>, _>>();
    let first = each(&Run { effort: f64::INFINITY, takes_all_servers: true, ..run.clone() })?;
    let most = |of: fn(&Outcome) -> f64| first.iter().map(of).fold(0.0, f64::max);
    let length = |outcome: &Outcome| (outcome.warmup, outcome.horizon, outcome.replications);
    if first.iter().all(|outcome| length(outcome) == length(&first[0])) {
        return Ok(first);
    }
    let (horizon, measured) =
        (most(|outcome| outcome.horizon), most(|outcome| outcome.horizon * outcome.replications as f64));
    let length = StoppingRule::Fixed { horizon, replications: (measured / horizon).round() as u64 };
    each(&Run { length, warmup: Some(most(|outcome| outcome.warmup)), ..run.clone() })
}

fn simulate_any(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Outcome, Error> {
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
    // A rate that changed far more often than jobs arrive would take all of the run's time.
    let per_round = model.arrivals.round().map_or(1.0, |round| round * model.arrival_rate());
    lb_numerics::require(
        per_round >= 0.1,
        "the mean number of jobs in one round of the stays",
        per_round,
        "at least 0.1",
    )?;
    check_clients(model, profile)?;
    let has_timeline = !model.incidents.is_empty() || run.step.is_some() || run.duration.is_some();
    let replicate = if has_timeline { timeline::replicate } else { steady::replicate };
    replicate(model, policy, run)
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
