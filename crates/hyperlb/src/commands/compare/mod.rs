//! `compare`: every policy on one workload and one budget of messages.

mod candidates;
mod drills;
mod evaluations;
mod first_looks;
mod proxy_advice;
mod proxy_settings;
mod ranking;
mod recommendation;
mod safeguards;
mod study;
mod twins;

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use self::candidates::{Candidate, Candidates};
use self::drills::Drill;
pub use self::study::study;
use super::threads;
use crate::answer::{Config, Figures, GOING_ON, Measure, Topic, Warning, typed_number};
use crate::cause::{Cause, Fault};
use crate::commands::logged::{self, Asked};
use crate::flags::Flag;
use crate::methods::Evaluation;
use crate::monitor::Monitor;
use crate::output::{Answer, Comparison, ComparisonDetails, Demands, LeftOut, NotCompared};
use crate::settings::{Error, Scenario};

/// How each policy does for the jobs, load and message budget of `scenario`.
///
/// The load is 0.9 and the budget 0.5 unless they are given. An empty scenario runs an example,
/// with the jobs `hyperexp:scv=4`. Pooling is included if [`Flag::Central`] is set.
///
/// With [`Flag::Servers`] or [`Flag::Speeds`] that fleet is simulated, and each answer has its
/// [limit](Answer::limit) beside it. Unequal servers with no [`Flag::Weights`] also get a row with weights by
/// capacity for each policy that takes them. With [`Flag::Proxy`] the rows are the settings of that proxy.
///
/// ```
/// let comparison = hyperlb::compare(&hyperlb::Scenario::new(), &hyperlb::Monitor::default())?;
/// let best = comparison.best_by(|answer| answer.mean_response);
/// assert_eq!(best.map(|answer| answer.policy), Some(hyperlb::Policy::LeastConnections));
///
/// // For a dispatcher that does not see the replies:
/// let best = comparison.best_by(|answer| answer.mean_response.filter(|_| answer.needs_replies == Some(false)));
/// assert_eq!(best.and_then(|answer| answer.messages_per_job), Some(0.5));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is invalid or of no use here. A policy that is past a limit is [left out](Comparison::left_out).
pub fn compare(scenario: &Scenario, monitor: &Monitor) -> Result<Comparison, Error> {
    threads::within(scenario, monitor, |scenario| {
        let candidates = Candidates::read(&logged::completed(scenario, Asked::Comparison, monitor)?)?;
        Ok(Results::new(&candidates, monitor)?.into_comparison(&candidates))
    })
}

/// The figures of one candidate.
struct Row<'a> {
    candidate: &'a Candidate,
    evaluation: Evaluation,
    limit: Option<Evaluation>,
    within_budget: Option<bool>,
    /// Its figures while one server fails, and while one is slow.
    drills: Option<(Option<Figures>, Option<Figures>)>,
}

struct Results<'a> {
    rows: Vec<Row<'a>>,
    failures: Vec<Failure<'a>>,
    drill: Option<Drill<'a>>,
    /// Whether they were left out to save time.
    lacks_drills: bool,
}

/// A candidate that has no figures.
struct Failure<'a> {
    candidate: &'a Candidate,
    label: String,
    reason: String,
    is_unstable: bool,
}

impl<'a> Results<'a> {
    fn new(candidates: &'a Candidates, monitor: &'a Monitor) -> Result<Self, Error> {
        let row = |(candidate, evaluation): (&'a Candidate, Result<Evaluation, Fault>)| {
            evaluation.map(|evaluation| Row {
                candidate,
                limit: candidates.limit_beside(candidate),
                within_budget: candidates.is_within_budget(&evaluation),
                evaluation: evaluation.with_sample_error(monitor),
                drills: None,
            })
        };
        let evaluations = evaluations::of(candidates, monitor);
        let rows: Vec<_> = candidates.all.par_iter().zip(evaluations).with_max_len(1).map(row).collect();

        let has_any = rows.iter().any(Result::is_ok);
        let mut results = Self { rows: Vec::new(), failures: Vec::new(), drill: None, lacks_drills: false };
        for (candidate, row) in candidates.all.iter().zip(rows) {
            match row {
                Ok(row) => results.rows.push(row),
                Err(fault) => {
                    let (label, is_unstable) =
                        (candidates.describe(&candidate.problem).0, fault.is_instability());
                    let reason = reason_to_leave_out(fault, has_any)
                        .map_err(|fault| candidates.scenario.explain(fault))?;
                    results.failures.push(Failure { candidate, label, reason, is_unstable });
                }
            }
        }
        results.drill = Drill::for_rows(&results.rows, candidates.run.and_then(|run| run.effort), monitor);
        results.lacks_drills = results.drill.take_if(|drill| drill.is_too_costly()).is_some();
        results.rows.par_iter_mut().with_max_len(1).for_each(|row| {
            let drill = results.drill.as_ref().zip(row.candidate.setting);
            row.drills = drill
                .map(|(drill, setting)| (drill.error(row, setting.guards), drill.slow(row, setting.guards)));
        });
        Ok(results)
    }

    /// Of the rows' own warnings: all of the best one's, and those that any policy has about itself or its method.
    fn warnings(&self) -> Vec<String> {
        let partial = self.rows.iter().filter(|row| row.evaluation.figures.is_partial());
        let lacks_effort = self.rows.iter().any(|row| row.evaluation.figures.lacks_effort());
        let remedy = if lacks_effort { format!(" ({GOING_ON})") } else { String::new() };
        let partial = match &Vec::from_iter(partial.map(|row| row.evaluation.label()))[..] {
            [] => None,
            [label] => Some(format!("the run of {label} ended early, so its intervals may be wide{remedy}")),
            labels => Some(format!(
                "these runs ended early, so their intervals may be wide{remedy}: {}",
                labels.join("; ")
            )),
        };
        let is_of_policy = |warning: &Warning| matches!(warning, Warning::OfPolicy(_));
        let of_best = recommendation::best(self)
            .into_iter()
            .flat_map(Row::warnings)
            .filter(|warning| !is_of_policy(warning) && !warning.is_of_method() && !warning.is_of_ending());
        let of_policies = self.rows.iter().flat_map(Row::warnings).filter(is_of_policy);
        let mut labels = BTreeMap::<String, Vec<String>>::new();
        for row in &self.rows {
            for warning in row.warnings().into_iter().filter(Warning::is_of_method) {
                labels.entry(warning.to_string()).or_default().push(row.evaluation.label());
            }
        }
        let inexact = labels.into_iter().map(|(warning, labels)| format!("{}: {warning}", labels.join("; ")));
        let mut seen = BTreeSet::new();
        let all = partial
            .into_iter()
            .chain(self.lacks_drills.then(|| format!("the drills and the safeguards of so large a fleet were left out to save time ({GOING_ON})")))
            .chain(inexact)
            .chain(of_best.chain(of_policies).map(|warning| warning.to_string()));
        all.filter(|warning| seen.insert(warning.clone())).collect()
    }

    fn into_comparison(self, candidates: &Candidates) -> Comparison {
        let left_out = |Failure { candidate, reason, .. }: &Failure| LeftOut {
            policy: candidate.problem.policy,
            model: candidates.describe(&candidate.problem).1.finish().0,
            error: reason.clone(),
        };
        let left_out = self.failures.iter().map(left_out).collect();
        let unanswered = self.failures.iter().filter(|failure| !failure.is_unstable);
        let warnings = unanswered
            .map(|Failure { label, reason, .. }| format!("left out {label}: {reason}"))
            .chain(self.warnings())
            .collect();
        let unstable = self.failures.iter().filter(|failure| failure.is_unstable);
        let unstable = unstable.map(|failure| (failure.label.clone(), failure.candidate.mark())).collect();
        let advice = candidates.proxy.and_then(|_| proxy_advice::of(&self));
        let safeguards =
            advice.as_ref().and_then(|(pick, _, config)| safeguards::of(pick, self.drill.as_ref()?, config));
        let (recommendation, config) = match advice {
            Some((_, advice, config)) => (advice, Some(config)),
            None => (
                recommendation::of(&self) + &recommendation::gain_over_the_log(&self).unwrap_or_default(),
                None,
            ),
        };
        let drills = self.drill.as_ref().zip(self.rows.first()).map(|(drill, row)| drill.note(row));

        let asked = candidates.run.and_then(|run| run.precision());
        let rough = self
            .rows
            .iter()
            .filter_map(|row| row.evaluation.run?.precision())
            .find(|&own| Some(own) != asked);
        let remark = rough.map(|precision| format!("; ±{} if it is far behind", typed_number(precision)));
        let mut inputs = candidates.inputs(&remark.unwrap_or_default());
        if self.rows.iter().any(|row| row.limit.is_some()) {
            inputs.say(
                Topic::Method,
                "Limit",
                "very many servers, Poisson arrivals, and one dispatcher with no delay",
            );
        }
        let (model, inputs) = inputs.finish();
        let policies = self.rows.into_iter().map(Row::into_answer).collect();
        Comparison {
            model,
            policies,
            left_out,
            recommendation,
            config: config.as_ref().map(Config::in_full),
            safeguards,
            warnings,
            details: NotCompared(ComparisonDetails { inputs, unstable, config, drills }),
        }
    }
}

impl Row<'_> {
    fn messages(&self) -> Option<f64> {
        self.evaluation.figures.value(Measure::Messages)
    }

    fn warnings(&self) -> Vec<Warning> {
        self.evaluation.warnings_of_row(&self.candidate.scenario)
    }

    fn into_answer(self) -> Answer {
        let mut answer = Answer {
            needs_replies: Some(self.candidate.demands() != Demands::Nothing),
            is_default: self.candidate.setting.map(|setting| setting.offer.default.is_some()),
            is_logged: self.candidate.setting.and_then(|setting| setting.is_logged),
            limit: self.limit.map(|limit| Box::new(limit.into_findings(Vec::new()).into())),
            within_budget: self.within_budget,
            drills: self.drills.map(|(error, slow)| drills::summary(error.as_ref(), slow.as_ref())),
            ..self.evaluation.explained(&self.candidate.scenario).into()
        };
        answer.details.demands = self.candidate.mark();
        answer
    }
}

/// Why a policy has no row, or else the fault that ends the whole comparison.
fn reason_to_leave_out(fault: Fault, others_have_figures: bool) -> Result<String, Fault> {
    const SPENDING: &[Flag] = &[Flag::Budget, Flag::UpdateRate, Flag::UpdateInterval, Flag::CompletionProb];
    match fault {
        Fault::Question(cause @ Cause::Limit(cavity::Error::Overspent { .. })) => {
            Err(Fault::Flags(SPENDING, cause))
        }
        Fault::Question(cause) | Fault::Flags(_, cause) if others_have_figures => Ok(cause.to_string()),
        Fault::Interrupted if others_have_figures => Ok(Error::Interrupted.to_string()),
        // What stops every policy is the fault of the question.
        Fault::Flags(_, cause) => Err(Fault::Question(cause)),
        fault => Err(fault),
    }
}
