//! The answer of `compare`.

use serde::Serialize;

use super::{Answer, NotCompared, Safeguards};
use crate::answer::{Config, Model};
use crate::policies::Policy;

/// Figures closer than this, relatively, differ by rounding alone.
pub(crate) const ROUNDING: f64 = 1e-9;

/// Every policy on one workload and one budget of messages.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The inputs that all policies share.
    pub model: Model,
    /// One answer for each policy, in a fixed order.
    pub policies: Vec<Answer>,
    /// The policies that have no answer for this model, among them those that are unstable.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<LeftOut>,
    /// A few lines that name the best policy within the budget, for a dispatcher that sees the replies and for
    /// one that does not, or the policies that cannot be told apart.
    pub recommendation: String,
    /// With [`Flag::Proxy`](crate::Flag::Proxy), the lines of its configuration for the setting that is recommended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub config: Option<String>,
    /// With those, what that setting needs on a bad day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub safeguards: Option<Safeguards>,
    /// What a reader must know: the policies that could not be computed, and the warnings of the best one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) details: NotCompared<ComparisonDetails>,
}

/// What its table has beside the answers.
#[derive(Clone)]
pub(crate) struct ComparisonDetails {
    pub(crate) inputs: Vec<Vec<String>>,
    /// The policies under which queues grow without bound, by their labels.
    pub(crate) unstable: Vec<(String, Demands)>,
    pub(crate) config: Option<Config>,
    /// The note that says what the drills are.
    pub(crate) drills: Option<String>,
}

/// What a policy asks of its dispatchers, the least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Demands {
    Nothing,
    /// They must see each job end.
    Replies,
    /// They must also share one queue, and there are several of them.
    OneQueueForAll,
}

/// A policy that a [`Comparison`] has no answer for.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// The policy.
    pub policy: Policy,
    /// Its inputs.
    pub model: Model,
    /// Why it has no answer.
    pub error: String,
}

impl Comparison {
    /// The policy within the budget that has the lowest `figure`. Of equals, the one with the
    /// fewest messages wins. It may [need replies](Answer::needs_replies), but it is never a queue that several
    /// dispatchers would have to share. Nor is it one that has collapsed, or whose clients lose many more jobs than another's.
    pub fn best_by(&self, figure: impl Fn(&Answer) -> Option<f64>) -> Option<&Answer> {
        let least_loss = self.least_loss();
        let sound = self.policies.iter().filter(move |answer| {
            let figures = &answer.details.figures;
            answer.is_possible()
                && !(figures.has_fallen()
                    || answer.tries_per_job.is_some() && figures.loses_more_than(least_loss))
        });
        best_within_budget(sound, |answer| figure(answer), |answer| answer.messages_per_job)
    }

    /// The loss that the policies are held to.
    pub(super) fn least_loss(&self) -> f64 {
        let rivals = self.policies.iter().filter(|answer| answer.is_possible());
        rivals.filter_map(|answer| answer.loss_probability).fold(f64::INFINITY, f64::min)
    }
}

impl Answer {
    fn is_possible(&self) -> bool {
        self.within_budget == Some(true) && self.details.demands != Demands::OneQueueForAll
    }
}

/// The one of `rows` with the lowest `figure`, and of equals the one with the fewest `messages`.
pub(crate) fn best_within_budget<T>(
    rows: impl Iterator<Item = T> + Clone,
    figure: impl Fn(&T) -> Option<f64>,
    messages: impl Fn(&T) -> Option<f64>,
) -> Option<T> {
    let lowest = rows.clone().filter_map(|row| figure(&row)).min_by(f64::total_cmp)?;
    let cost = |row: &T| messages(row).unwrap_or(f64::INFINITY);
    rows.filter(|row| figure(row).is_some_and(|value| value <= lowest * (1.0 + ROUNDING)))
        .min_by(|first, second| cost(first).total_cmp(&cost(second)))
}
