use rayon::prelude::*;
use serde::Serialize;

use crate::dispatcher::Dispatcher;
use crate::inputs::{LOAD_FLAGS, REPORT_FLAGS, read_reports, read_workload};
use crate::reader::Reader;
use crate::{Answer, Cause, Error, Flag, Model, Policy, Scenario, solve};

const DEFAULT_LOAD: f64 = 0.9;
const DEFAULT_BUDGET: f64 = 0.5;
const EXAMPLE_JOBS: &str = "hyperexp:scv=4";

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
/// ```
/// let comparison = hyperlb::compare(&hyperlb::Scenario::new())?;
/// let best = comparison.best_by(|answer| answer.mean_response);
/// assert_eq!(best.and_then(|answer| answer.messages_per_job), Some(0.5));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is invalid or of no use here. A policy that is past a limit is [left out](Comparison::left_out).
pub fn compare(scenario: &Scenario) -> Result<Comparison, Error> {
    let scenario = with_defaults(scenario.clone());
    let mut reader = Reader::new(&scenario, "compare");
    let workload = read_workload(&mut reader)?;
    let budget = read_reports(&mut reader, workload.arrival_rate())?.per_job;
    let model = reader.take_model();
    // Pooling needs other hardware, so it is shown only on request.
    let pool = reader.text(Flag::Central).map(|_| Policy::Pool);
    let mut rows = Vec::new();
    for timer in ["det", "exp"] {
        rows.push((
            Policy::Push,
            flags_of(Policy::Push, &scenario).with(Flag::Timer, timer),
            Model::from_iter([(Flag::Timer.key(), timer.into())]),
        ));
    }
    let others = [Policy::JsqD, Policy::Jiq, Policy::RoundRobin, Policy::Random];
    for policy in [Policy::Pull, Policy::Water].into_iter().chain(pool).chain(others) {
        Dispatcher::read(policy, &mut reader, &workload)?;
        rows.push((policy, flags_of(policy, &scenario), reader.take_model()));
    }
    reader.finish()?;

    let answers: Vec<_> = rows.par_iter().map(|(policy, scenario, _)| solve(*policy, scenario)).collect();
    let mut comparison =
        Comparison { model, policies: Vec::new(), left_out: Vec::new(), warnings: Vec::new() };
    for ((policy, _, own_model), answer) in rows.into_iter().zip(answers) {
        match answer {
            Ok(answer) => {
                let within_budget =
                    answer.messages_per_job.map(|messages| messages <= budget * (1.0 + ROUNDING));
                comparison.policies.push(Answer { within_budget, ..answer });
            }
            Err(Error::Invalid { cause: cause @ Cause::Limit(cavity::Error::Overspent { .. }), .. }) => {
                let given =
                    scenario.only(|flag| flag == Flag::CompletionProb || REPORT_FLAGS.contains(&flag));
                return Err(Error::Invalid { given, cause });
            }
            Err(Error::Invalid { cause, .. }) => {
                let model = comparison.model.clone().into_iter().chain(own_model).collect();
                comparison.warnings.push(format!("left out {}: {cause}", policy.label(&model)));
                comparison.left_out.push(LeftOut { policy, model, error: cause.to_string() });
            }
            Err(error) => return Err(error),
        }
    }
    let of_best = comparison.best_by(|answer| answer.mean_response).map(|best| best.warnings.clone());
    comparison.warnings.extend(of_best.unwrap_or_default());
    Ok(comparison)
}

/// The scenario without the flags of the other policies.
fn flags_of(policy: Policy, scenario: &Scenario) -> Scenario {
    scenario.only(|flag| match flag {
        Flag::CompletionProb => policy == Policy::Pull,
        Flag::Central => policy == Policy::Pool,
        Flag::Choices | Flag::Sampling => policy == Policy::JsqD,
        _ if REPORT_FLAGS.contains(&flag) => matches!(policy, Policy::Push | Policy::Pull | Policy::Water),
        _ => true,
    })
}

fn with_defaults(scenario: Scenario) -> Scenario {
    let scenario =
        if scenario == Scenario::new() { scenario.with(Flag::Jobs, EXAMPLE_JOBS) } else { scenario };
    scenario.or(Flag::Load, DEFAULT_LOAD, &LOAD_FLAGS).or(Flag::Budget, DEFAULT_BUDGET, &REPORT_FLAGS)
}
