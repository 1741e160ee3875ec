//! `compare`: every policy on one workload and one budget of messages.

mod candidates;
mod recommendation;
mod study;

use rayon::prelude::*;

use self::candidates::{Candidate, Candidates, evaluate};
pub use self::study::study;
use super::threads;
use crate::answer::{Figures, Topic, Warning, typed_number};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::methods::Evaluation;
use crate::monitor::Monitor;
use crate::output::{Answer, Comparison, LeftOut, NotCompared, best_within_budget};
use crate::policies::Detail;
use crate::settings::{Error, Scenario};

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
    threads::within(scenario, |scenario| {
        let candidates = Candidates::read(scenario)?;
        Ok(Results::new(&candidates, monitor)?.into_comparison(&candidates))
    })
}

/// The figures of one candidate.
struct Row<'a> {
    candidate: &'a Candidate,
    evaluation: Evaluation,
    limit: Option<Evaluation>,
    within_budget: Option<bool>,
}

struct Results<'a> {
    rows: Vec<Row<'a>>,
    /// The candidates that have no figures, each with the reason.
    left_out: Vec<(&'a Candidate, String)>,
}

impl<'a> Results<'a> {
    fn new(candidates: &'a Candidates, monitor: &Monitor) -> Result<Self, Error> {
        monitor.expect_steps(candidates.all.len() as u64);
        let row = |(candidate, first_look): (&'a Candidate, Option<Evaluation>)| {
            let in_full = || evaluate(candidate.problem.clone(), candidates.run, Detail::Full, monitor);
            let row = first_look.map_or_else(in_full, Ok).map(|evaluation| Row {
                candidate,
                limit: candidates.limit_beside(candidate),
                within_budget: candidates.is_within_budget(&evaluation),
                evaluation,
            });
            monitor.finish_steps(1);
            row
        };
        let first_looks = candidates.sufficient_first_looks(monitor);
        let rows: Vec<_> = candidates.all.par_iter().zip(first_looks).with_max_len(1).map(row).collect();

        let has_any = rows.iter().any(Result::is_ok);
        let mut results = Self { rows: Vec::new(), left_out: Vec::new() };
        for (candidate, row) in candidates.all.iter().zip(rows) {
            match row {
                Ok(row) => results.rows.push(row),
                Err(fault) => {
                    let reason = reason_to_leave_out(fault, has_any)
                        .map_err(|fault| candidates.scenario.explain(fault))?;
                    results.left_out.push((candidate, reason));
                }
            }
        }
        Ok(results)
    }

    /// The row within the budget that has the lowest `figure`.
    fn best_by(&self, figure: impl Fn(&Figures) -> Option<f64>) -> Option<&Row<'a>> {
        let within_budget = self.rows.iter().filter(|row| row.within_budget == Some(true));
        best_within_budget(within_budget, |row| figure(&row.evaluation.figures), |row| row.messages())
    }

    fn best(&self) -> Option<&Row<'a>> {
        self.best_by(|figures| Some(figures.mean_response?.value))
    }

    /// Of the rows' own warnings: all of the best one's, and those that any policy has about itself.
    fn warnings(&self) -> Vec<String> {
        let partial = self.rows.iter().filter(|row| row.evaluation.figures.is_partial());
        let partial = partial.map(|row| {
            format!("the run of {} ended early, so its intervals are wide", row.evaluation.label())
        });
        let is_of_policy = |warning: &Warning| matches!(warning, Warning::OfPolicy(_));
        let of_best =
            self.best().into_iter().flat_map(Row::warnings).filter(|warning| !is_of_policy(warning));
        let of_policies = self.rows.iter().flat_map(Row::warnings).filter(is_of_policy);
        partial.chain(of_best.chain(of_policies).map(|warning| warning.to_string())).collect()
    }

    fn into_comparison(self, candidates: &Candidates) -> Comparison {
        let (mut left_out, mut labels, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for (candidate, error) in &self.left_out {
            let (label, inputs) = candidates.describe(&candidate.problem);
            warnings.push(format!("left out {label}: {error}"));
            labels.push(label);
            left_out.push(LeftOut {
                policy: candidate.problem.policy,
                model: inputs.finish().0,
                error: error.clone(),
            });
        }
        warnings.extend(self.warnings());
        let recommendation = recommendation::of(&self, &labels);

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
        Comparison { model, policies, left_out, recommendation, warnings, inputs: NotCompared(inputs) }
    }
}

impl Row<'_> {
    fn messages(&self) -> Option<f64> {
        Some(self.evaluation.figures.messages_per_job?.value)
    }

    fn warnings(&self) -> Vec<Warning> {
        self.evaluation.warnings(&self.candidate.scenario)
    }

    fn into_answer(self) -> Answer {
        Answer {
            limit: self.limit.map(|limit| Box::new(limit.into_findings(Vec::new()).into())),
            within_budget: self.within_budget,
            ..self.evaluation.explained(&self.candidate.scenario).into()
        }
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
