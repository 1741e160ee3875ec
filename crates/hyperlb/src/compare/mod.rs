//! `compare`: every policy on one workload and one budget of messages.

mod field;
mod recommendation;
mod study;

use rayon::prelude::*;
use serde::Serialize;

use self::field::{Entry, Field};
pub use self::study::{Curve, Study, study};
use crate::inputs::REPORT_FLAGS;
use crate::solve::Detail;
use crate::{Answer, Cause, Error, Flag, Model, Monitor, Policy, Scenario, threads, warnings};

/// Figures closer than this, relatively, differ by rounding alone.
const ROUNDING: f64 = 1e-9;

/// Every policy on one workload and one budget of messages.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The inputs that all policies share.
    pub model: Model,
    /// One answer for each policy, in a fixed order.
    pub policies: Vec<Answer>,
    /// The policies that have no answer for this model.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<LeftOut>,
    /// A few sentences that name the best policy within the budget, or the ones that cannot be told apart.
    pub recommendation: String,
    /// What a reader must know: the policies that are left out, and the warnings of the best one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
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
    /// fewest messages wins.
    pub fn best_by(&self, figure: impl Fn(&Answer) -> Option<f64>) -> Option<&Answer> {
        let affordable = || self.policies.iter().filter(|answer| answer.within_budget == Some(true));
        let lowest = affordable().filter_map(&figure).min_by(f64::total_cmp)?;
        let messages = |answer: &Answer| answer.messages_per_job.unwrap_or(f64::INFINITY);
        affordable()
            .filter(|answer| figure(answer).is_some_and(|value| value <= lowest * (1.0 + ROUNDING)))
            .min_by(|first, second| messages(first).total_cmp(&messages(second)))
    }
}

/// How each policy does for the jobs, load and message budget of `scenario`.
///
/// The load is 0.9 and the budget 0.5 unless they are given. An empty scenario runs an example,
/// with the jobs `hyperexp:scv=4`. Pooling is included if [`Flag::Central`] is set.
///
/// With [`Flag::Servers`] or [`Flag::Speeds`] that fleet is simulated, and each answer has its
/// [limit](Answer::limit) beside it.
///
/// ```
/// let comparison = hyperlb::compare(&hyperlb::Scenario::new(), &hyperlb::Monitor::default())?;
/// let best = comparison.best_by(|answer| answer.mean_response);
/// assert_eq!(best.and_then(|answer| answer.messages_per_job), Some(0.5));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is invalid or of no use here. A policy that is past a limit is [left out](Comparison::left_out).
pub fn compare(scenario: &Scenario, monitor: &Monitor) -> Result<Comparison, Error> {
    threads::within(scenario, |scenario| compare_field(&Field::read(scenario)?, monitor))
}

fn compare_field(field: &Field, monitor: &Monitor) -> Result<Comparison, Error> {
    monitor.expect_steps(field.entries.len() as u64);
    let answer = |(entry, settled): (&Entry, Option<Answer>)| {
        let answer =
            settled.map_or_else(|| field.answer(Detail::Full, entry.policy, &entry.scenario, monitor), Ok);
        let answer = answer.map(|answer| Answer {
            limit: field.limit_beside(entry),
            within_budget: field.affords(&answer),
            ..answer
        });
        monitor.finish_steps(1);
        answer
    };
    let answers: Vec<_> =
        field.entries.par_iter().zip(field.settled(monitor)).with_max_len(1).map(answer).collect();
    let has_any = answers.iter().any(Result::is_ok);
    let (mut policies, mut left_out, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (Entry { policy, model, .. }, answer) in field.entries.iter().zip(answers) {
        let error = match answer {
            Ok(answer) => {
                policies.push(answer);
                continue;
            }
            Err(Error::Invalid { cause: cause @ Cause::Limit(cavity::Error::Overspent { .. }), .. }) => {
                let given =
                    field.scenario.only(|flag| flag == Flag::CompletionProb || REPORT_FLAGS.contains(&flag));
                return Err(Error::Invalid { given, cause });
            }
            // What stops every policy is the fault of the scenario.
            Err(Error::Invalid { cause, .. }) if !has_any => {
                return Err(Error::invalid(&field.scenario, cause));
            }
            Err(Error::Invalid { cause, .. }) => cause.to_string(),
            Err(error @ Error::Interrupted) if has_any => error.to_string(),
            Err(error) => return Err(error),
        };
        warnings.push(format!("left out {}: {error}", policy.label(model)));
        left_out.push(LeftOut { policy: *policy, model: model.clone(), error });
    }
    let mut comparison = Comparison {
        model: field.model.clone(),
        policies,
        left_out,
        recommendation: String::new(),
        warnings,
    };
    let partial = comparison.policies.iter().filter(|answer| answer.partial.is_some());
    let partial: Vec<String> = partial
        .map(|answer| {
            format!(
                "the run of {} ended early, so its intervals are wide",
                answer.policy.label(&answer.model)
            )
        })
        .collect();
    let of_best = comparison.best_by(|answer| answer.mean_response).map(|best| best.warnings.clone());
    let misspent: Vec<String> = comparison.policies.iter().filter_map(warnings::misspent).collect();
    let of_best = of_best.into_iter().flatten().filter(|warning| !misspent.contains(warning));
    comparison.warnings.extend(partial.into_iter().chain(of_best).chain(misspent.clone()));
    comparison.recommendation = recommendation::of(&comparison);
    Ok(comparison)
}
