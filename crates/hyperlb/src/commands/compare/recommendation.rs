//! What a comparison comes to, in a few lines.

use lb_text::{listed, short};

use super::proxy_advice::change;
use super::ranking::{Choice, is_notably_below, mean, named, shown, time};
use super::{Results, Row};
use crate::answer::{Figure, Measure, Method, short_time};
use crate::commands::logged;
use crate::output::Demands;
use crate::policies::Compared;
use crate::question::Waiting;

const WITH_REPLIES: &str = "if the dispatcher sees the replies, as a proxy does";
const WITHOUT_REPLIES: &str = "if it does not (direct server return, fire-and-forget jobs, packets)";

/// The row that a dispatcher which sees the replies should pick.
pub(super) fn best<'a>(results: &'a Results) -> Option<&'a Row<'a>> {
    Some(Choice::new(results, |row| row.candidate.demands() <= Demands::Replies)?.best)
}

/// A further line, if the question has a log whose policy is among the rows.
pub(super) fn gain_over_the_log(results: &Results) -> Option<String> {
    let best = best(results)?;
    let log = best.evaluation.case.question.jobs.log.as_ref().filter(|log| log.setting.routing.is_clear)?;
    let policy = logged::policy(log);
    let own = results.rows.iter().find(|row| row.evaluation.policy == policy)?;
    let (mean, p99) = (change(Measure::Mean, own, best), change(Measure::P99, own, best));
    Some(format!(
        "\nAgainst {}, as in the log, the best has a mean that is {mean} and a p99 {p99}.",
        own.evaluation.label()
    ))
}

pub(super) fn of(results: &Results) -> String {
    let choice = |demands| Choice::new(results, |row| row.candidate.demands() <= demands);
    let mut lines = match (choice(Demands::Replies), choice(Demands::Nothing)) {
        (None, _) => vec!["No policy within the budget has an answer.".to_owned()],
        (Some(any), _) if any.leaders().iter().all(|row| row.candidate.demands() == Demands::Nothing) => {
            vec![any.advice("whether or not the dispatcher sees the replies", results)]
        }
        (Some(any), Some(blind)) => {
            vec![any.advice(WITH_REPLIES, results), blind.advice(WITHOUT_REPLIES, results)]
        }
        (Some(any), None) => vec![
            any.advice(WITH_REPLIES, results),
            format!("No policy within the budget has an answer {WITHOUT_REPLIES}."),
        ],
    };
    let remarks: Vec<String> = [gain_of_weights(results), if_one_queue_were_shared(results)]
        .into_iter()
        .flatten()
        .chain(unranked(results))
        .collect();
    lines.extend((!remarks.is_empty()).then(|| remarks.join(" ")));
    lines.join("\n")
}

impl Choice<'_> {
    /// `condition` says which dispatchers it is for.
    fn advice(&self, condition: &str, results: &Results) -> String {
        let sentences = [
            Some(self.verdict(condition)),
            self.own_losses(),
            self.if_it_cannot_hold_jobs(results),
            self.if_p99_matters_most(self.best),
            self.with_more_messages(),
            self.with_losses(),
        ];
        sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    fn verdict(&self, condition: &str) -> String {
        let (leaders, evaluation) = (self.leaders(), &self.best.evaluation);
        if leaders.len() > 1 {
            return format!(
                "Pick {} {condition}: their mean response times cannot be told apart. A longer run may separate them.",
                listed(&leaders.into_iter().map(named).collect::<Vec<_>>(), "or"),
            );
        }
        let size = Figure::from(evaluation.case.question.jobs.sizes.mean());
        let remark = match evaluation.figures.method {
            Method::Limit if size.to_string() == Figure::from(mean(self.best)).to_string() => {
                ", which is the job itself".to_owned()
            }
            Method::Limit => format!(", of which {} is the job itself", time(size, self.best)),
            _ => String::new(),
        };
        format!(
            "Pick {} {condition}: {}. Within the budget it has the lowest mean response time, {}{remark}.",
            evaluation.label(),
            evaluation.rule.how_it_works(&evaluation.case),
            shown(Measure::Mean, self.best),
        )
    }

    /// Many proxies have no queue of their own.
    fn if_it_cannot_hold_jobs(&self, results: &Results) -> Option<String> {
        let holds_jobs = |row: &Row| row.evaluation.policy.about().needs.waiting == Waiting::InOneQueue;
        if !self.leaders().into_iter().all(holds_jobs) {
            return None;
        }
        let other = Choice::new(results, |row| !holds_jobs(row))?.best;
        Some(format!("The best with no shared queue is {}.", named(other)))
    }

    fn with_more_messages(&self) -> Option<String> {
        let other = self.better_but(|row| row.within_budget == Some(false))?;
        let (budget, label) = (short(other.messages().unwrap_or_default(), 3), other.evaluation.label());
        Some(format!("With a budget of {budget}, {label} would reach {}.", shown(Measure::Mean, other)))
    }
}

/// Each policy that has a row with weights and one without, where they differ.
fn gain_of_weights(results: &Results) -> Option<String> {
    let is_weighted = |row: &&Row| row.candidate.problem.question.fleet.weights.is_some();
    let change = |weighted: &Row| {
        let policy = weighted.evaluation.policy;
        let mut unstable = results.failures.iter().filter(|failure| failure.is_unstable);
        let (label, before) =
            match results.rows.iter().find(|row| row.evaluation.policy == policy && !is_weighted(row)) {
                Some(plain) if is_notably_below(weighted, plain) || is_notably_below(plain, weighted) => {
                    (plain.evaluation.label(), rough_mean(plain))
                }
                Some(_) => return None,
                None => (
                    unstable.find(|failure| failure.candidate.problem.policy == policy)?.label.clone(),
                    "unstable".to_owned(),
                ),
            };
        Some(format!("{label} from {before} to {}", rough_mean(weighted)))
    };
    let changes: Vec<String> = results.rows.iter().filter(is_weighted).filter_map(change).collect();
    (!changes.is_empty())
        .then(|| format!("Weights by capacity take the mean of {}.", listed(&changes, "and")))
}

fn if_one_queue_were_shared(results: &Results) -> Option<String> {
    let shared = results.rows.iter().find(|row| row.candidate.demands() == Demands::OneQueueForAll)?;
    (is_notably_below(shared, best(results)?) && !shared.evaluation.figures.loses_many()).then(|| {
        format!(
            "If all dispatchers could share one queue, the mean would be {}.",
            shown(Measure::Mean, shared)
        )
    })
}

/// A sentence for each policy that is outside the ranking, and one for those with no answer.
pub(super) fn unranked(results: &Results) -> Vec<String> {
    let mut sentences = Vec::new();
    for row in &results.rows {
        if let Compared::UnrankedWith(_, reason) = row.evaluation.policy.about().compared {
            sentences.push(reason.to_owned());
        }
    }
    let unanswered = results.failures.iter().filter(|failure| !failure.is_unstable);
    let labels: Vec<&str> = unanswered.map(|failure| failure.label.as_str()).collect();
    sentences.extend(
        (!labels.is_empty()).then(|| format!("Not compared, for want of an answer: {}.", labels.join("; "))),
    );
    sentences
}

fn rough_mean(row: &Row) -> String {
    short_time(mean(row), 3, row.evaluation.case.question.jobs.unit())
}
