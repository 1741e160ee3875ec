use ctmc_solve::Timer;
use rayon::prelude::*;
use serde::Serialize;

use crate::dispatcher::Dispatcher;
use crate::inputs::{LOAD_FLAGS, REPORT_FLAGS, read_reports, read_workload};
use crate::reader::Reader;
use crate::{Answer, Error, Flag, Model, Policy, Scenario, solve};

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
    let workload_model = reader.take_model();
    let reports = read_reports(&mut reader, workload.arrival_rate())?;
    let reports_model = reader.take_model();
    let merged = |own: Model| workload_model.clone().into_iter().chain(own).collect::<Model>();

    let mut rows = Vec::new();
    for (shape, timer) in [("det", Timer::periodic(reports.rate)), ("exp", Timer::exponential(reports.rate))]
    {
        let mut model = merged(reports_model.clone());
        model.insert(Flag::Timer.key(), shape.into());
        rows.push((Dispatcher::push(timer, reports), model));
    }
    // Pooling needs other hardware, so it is shown only on request.
    let pool = reader.text(Flag::Central).map(|_| Policy::Pool);
    let others = [Policy::JsqD, Policy::Jiq, Policy::RoundRobin, Policy::Random];
    for policy in [Policy::Pull, Policy::Water].into_iter().chain(pool).chain(others) {
        rows.push((Dispatcher::read(policy, &mut reader, &workload)?, merged(reader.take_model())));
    }
    reader.finish()?;

    let answers: Vec<_> = rows
        .par_iter()
        .map(|(dispatcher, model)| solve::answer(dispatcher, &workload, model.clone()))
        .collect();
    let mut comparison =
        Comparison { model: merged(reports_model), policies: Vec::new(), left_out: Vec::new() };
    for ((dispatcher, model), answer) in rows.into_iter().zip(answers) {
        let within_budget =
            dispatcher.messages_per_job.map(|messages| messages <= reports.per_job * (1.0 + ROUNDING));
        match answer {
            Ok(answer) => comparison.policies.push(Answer { within_budget, ..answer }),
            Err(cause @ cavity::Error::Overspent { .. }) => {
                let given =
                    scenario.only(|flag| flag == Flag::CompletionProb || REPORT_FLAGS.contains(&flag));
                return Err(Error::Invalid { given, cause: cause.into() });
            }
            Err(error) => comparison.left_out.push(LeftOut {
                policy: dispatcher.policy,
                model,
                error: error.to_string(),
            }),
        }
    }
    Ok(comparison)
}

fn with_defaults(mut scenario: Scenario) -> Scenario {
    if scenario == Scenario::new() {
        scenario = scenario.with(Flag::Jobs, EXAMPLE_JOBS);
    }
    for (flags, default) in [(&LOAD_FLAGS[..], DEFAULT_LOAD), (&REPORT_FLAGS[..], DEFAULT_BUDGET)] {
        if flags.iter().all(|&flag| scenario.get(flag).is_none()) {
            scenario = scenario.with(flags[0], default);
        }
    }
    scenario
}
