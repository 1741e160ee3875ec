//! The outcome of the replications, and how far it can be trusted.

use crate::experiment::effort::Effort;
use crate::experiment::statistics::Pool;
use crate::experiment::{Ending, Estimate, Outcome, Storm};
use crate::model::{Error, Model, Run};

/// In a storm the servers do at least this share of the work that they can, and waste at least half of it.
const BUSY_IN_A_STORM: f64 = 0.9;

/// A fleet has filled up if the workers that have yet to get busy are at most this share of those that stay idle.
const NEARLY_FULL: f64 = 0.2;

/// What a run went without, to save effort.
pub(super) struct Shortfall {
    pub(super) lacks_trial: bool,
    pub(super) is_unsettled: bool,
    /// Whether its warm-up, even if it was cut, is long enough to judge by its figures.
    pub(super) is_long_enough: bool,
}

impl Shortfall {
    pub(super) fn marked(self, mut outcome: Outcome, model: &Model, run: &Run) -> Outcome {
        outcome.ending = match outcome.ending {
            ending @ (Ending::Interrupted | Ending::OutOfReach { .. }) => ending,
            _ if !self.lacks_trial && self.is_long_enough && is_good_enough(&outcome, model, run) => {
                Ending::Complete
            }
            _ if self.lacks_trial || self.is_unsettled => Ending::OutOfEffort { jobs_needed: None },
            ending => ending,
        };
        outcome
    }
}

pub(super) fn outcome(
    pool: Pool,
    model: &Model,
    ending: Ending,
    storm: Storm,
    run: &Run,
    effort: Effort,
) -> Result<Outcome, Error> {
    let total = pool.total();
    let is_busy = total.work > BUSY_IN_A_STORM * total.duration * model.capacity() * model.jobs.mean();
    let storm = match storm {
        Storm::Lasts { throughput, .. } => {
            Storm::Lasts { fallen: pool.falls.0, time_to_fall: pool.time_to_fall(), throughput }
        }
        _ if is_busy && 2.0 * total.wasted_work > total.work => Storm::Always,
        other => other,
    };
    let spent = effort.spent_on(&pool);
    pool.outcome(model, ending, storm, [run.precision(), spent]).ok_or(match ending {
        Ending::Interrupted => Error::Interrupted,
        _ if total.lost > 0 && model.clients.give_up() => Error::NoReplies,
        _ => Error::NoJobs,
    })
}

/// Whether a run that had to save effort has its precision all the same, on a fleet that has filled up.
fn is_good_enough(outcome: &Outcome, model: &Model, run: &Run) -> bool {
    let Estimate { value, half_width, .. } = outcome.mean_response;
    let (Some(half_width), Some(utilization)) = (half_width, &outcome.utilization) else { return false };
    let busy = model
        .groups
        .iter()
        .zip(utilization)
        .map(|(group, busy)| group.total_speed() * busy.value)
        .sum::<f64>();
    let (busy, load) = (busy / (model.capacity() * model.jobs.mean()), outcome.throughput.value);
    half_width <= run.precision() * value && load - busy < NEARLY_FULL * (1.0 - load).max(0.0)
}
