//! Storms: a fleet that is behind gets more work, as retries or hedges, or does less that is of use, and so stays behind.
//!
//! Where a storm can last, the fleet has two states, and an average of both would mean nothing. So each replication is
//! watched, and counts only until it falls.

mod endless;
mod trial;

use super::watch::Watch;
use crate::kernel::AnyPolicy;
use crate::model::{Clients, Error, Failure, Model, Run, Scaling};

/// Whether a fleet would recover from an overload, at its load.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Storm {
    /// It would.
    Passes,
    /// It would not. The figures are those of its calm state alone.
    #[non_exhaustive]
    Lasts {
        /// The replications that fell into a storm by chance.
        fallen: u64,
        /// If any did, the time that all had run until they fell or ended, for each fall.
        time_to_fall: Option<f64>,
        /// The [throughput](crate::Outcome::throughput) in a storm.
        throughput: f64,
    },
    /// It has no calm state. The figures are those of the storm: the servers are always busy, and most of their work is wasted.
    Always,
    /// An overload that reaches the timeout would take too long to simulate, or the policy controls the servers.
    Unknown,
}

/// What is known before any replication runs.
pub(super) struct Forecast {
    pub(super) storm: Storm,
    /// How to tell that a replication has fallen, if a storm lasts.
    pub(super) watch: Option<Watch>,
    pub(super) jobs_simulated: u64,
    /// Whether the storm is unknown only because the run cannot afford the trial.
    pub(super) is_cut_short: bool,
}

impl Forecast {
    pub(super) fn new(model: &Model, policy: &dyn AnyPolicy, run: &Run) -> Result<Self, Error> {
        if !model.clients.give_up() && !slows_down(model) {
            Ok(Self::without_watch(Storm::Passes))
        } else if endless::applies(model, policy.profile()) {
            endless::forecast(model)
        } else {
            trial::forecast(model, policy, run)
        }
    }

    pub(super) fn without_watch(storm: Storm) -> Self {
        Self { storm, watch: None, jobs_simulated: 0, is_cut_short: false }
    }

    fn lasting(watch: Watch, throughput: f64) -> Self {
        Self {
            watch: Some(watch),
            ..Self::without_watch(Storm::Lasts { fallen: 0, time_to_fall: None, throughput })
        }
    }
}

/// A model that is like this one while it is calm, but has no storms.
pub(super) fn calm_twin(model: &Model) -> Model {
    Model {
        clients: model.clients.calm(),
        scaling: model.scaling.as_ref().map(Scaling::never_falling),
        ..model.clone()
    }
}

/// The jobs per time unit that the servers complete while all are full.
fn full_capacity(model: &Model) -> f64 {
    let full_speed =
        |workers| model.scaling.as_ref().map_or(workers as f64, |scaling| scaling.speed(workers));
    model.groups.iter().map(|group| group.count as f64 * group.speed * full_speed(group.workers)).sum::<f64>()
        / model.jobs.mean()
}

fn slows_down(model: &Model) -> bool {
    full_capacity(model) < model.capacity() * (1.0 - 1e-9)
}

/// The mean retries of a job whose tries all time out, and the mean time that it waits for those.
fn retries_in_a_storm(clients: &Clients) -> (f64, f64) {
    let retries =
        f64::from(clients.retries_after(Failure::Timeout)).min(clients.retry_budget.unwrap_or(f64::INFINITY));
    (retries, clients.backoff * (retries.exp2() - 1.0) / 2.0)
}
