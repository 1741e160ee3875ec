//! What a comparison comes to, in a few lines.

use lb_text::{figure, listed, percent, short};

use super::{Results, Row};
use crate::answer::{Figure, Figures, Method, with_unit};
use crate::output::{Demands, best_within_budget};
use crate::policies::Compared;
use crate::question::Waiting;

/// A policy that cannot be picked is mentioned if its mean is below this share of the best one's.
const NOTABLY_LOWER: f64 = 0.99;

/// Losses within this factor count as the same.
const SIMILAR_LOSS: f64 = 1.1;

const WITH_REPLIES: &str = "if the dispatcher sees the replies, as a proxy does";
const WITHOUT_REPLIES: &str = "if it does not (direct server return, fire-and-forget jobs, packets)";

type Measure = fn(&Figures) -> Option<Figure>;

const MEAN: Measure = |figures| figures.mean_response;
const P99: Measure = |figures| figures.p99;

/// The rows that one kind of dispatcher can pick from.
struct Choice<'a> {
    /// All that it could run, whatever their messages and losses.
    possible: Vec<&'a Row<'a>>,
    /// Those within the budget. Losing jobs shortens the times of the rest, so one that loses more than it must is not here.
    allowed: Vec<&'a Row<'a>>,
    best: &'a Row<'a>,
}

/// The row that a dispatcher which sees the replies should pick.
pub(super) fn best<'a>(results: &'a Results) -> Option<&'a Row<'a>> {
    Some(Choice::new(results, |row| row.candidate.demands() <= Demands::Replies)?.best)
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

impl<'a> Choice<'a> {
    fn new(results: &'a Results, is_possible: impl Fn(&Row) -> bool) -> Option<Self> {
        let possible: Vec<&Row> = results.rows.iter().filter(|row| is_possible(row)).collect();
        let mut allowed: Vec<&Row> =
            possible.iter().copied().filter(|row| row.within_budget == Some(true)).collect();
        let least_loss = allowed.iter().filter_map(|row| loss(row)).fold(f64::INFINITY, f64::min);
        allowed.retain(|row| {
            !row.evaluation.figures.loses_many() || loss(row) <= Some(SIMILAR_LOSS * least_loss)
        });
        Some(Self { best: lowest(MEAN, &allowed)?, possible, allowed })
    }

    /// The best row, and those that a simulation cannot tell from it.
    fn leaders(&self) -> Vec<&'a Row<'a>> {
        if self.best.evaluation.figures.method != Method::Simulation {
            return vec![self.best];
        }
        let mut leaders: Vec<&Row> =
            self.allowed.iter().copied().filter(|row| !is_clearly_below(MEAN, self.best, row)).collect();
        leaders.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
        leaders
    }

    /// `condition` says which dispatchers it is for.
    fn advice(&self, condition: &str, results: &Results) -> String {
        let best_p99 = lowest(P99, &self.allowed).filter(|other| is_clearly_below(P99, other, self.best));
        let sentences = [
            Some(self.verdict(condition)),
            self.if_no_job_may_be_lost(),
            self.if_it_cannot_hold_jobs(results),
            best_p99.map(|other| format!("For the lowest p99, pick {}.", other.evaluation.label())),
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
            shown(MEAN, self.best),
        )
    }

    fn if_no_job_may_be_lost(&self) -> Option<String> {
        if !self.best.evaluation.figures.loses_many() {
            return None;
        }
        let lossless: Vec<&Row> = self.allowed.iter().copied().filter(|row| loss(row).is_none()).collect();
        let other = lowest(MEAN, &lossless)
            .map(|other| format!("; of the rows that lose none, the best is {}", named(other)));
        Some(format!("That loses {} of the jobs{}.", lost(self.best), other.unwrap_or_default()))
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
        Some(format!("With a budget of {budget}, {label} would reach {}.", shown(MEAN, other)))
    }

    fn with_losses(&self) -> Option<String> {
        let other = self.better_but(|row| row.evaluation.figures.loses_many())?;
        Some(format!(
            "By losing {} of the jobs, {} reaches {}.",
            lost(other),
            other.evaluation.label(),
            shown(MEAN, other)
        ))
    }

    /// The fastest row that is faster than the best, and `is_excluded`.
    fn better_but(&self, is_excluded: impl Fn(&Row) -> bool) -> Option<&'a Row<'a>> {
        let better =
            self.possible.iter().copied().filter(|row| is_excluded(row) && is_notably_below(row, self.best));
        lowest(MEAN, &better.collect::<Vec<_>>())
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
                    (plain.evaluation.label(), short(mean(plain), 3))
                }
                Some(_) => return None,
                None => (
                    unstable.find(|failure| failure.candidate.problem.policy == policy)?.label.clone(),
                    "unstable".to_owned(),
                ),
            };
        Some(format!("{label} from {before} to {}", time(short(mean(weighted), 3), weighted)))
    };
    let changes: Vec<String> = results.rows.iter().filter(is_weighted).filter_map(change).collect();
    (!changes.is_empty())
        .then(|| format!("Weights by capacity take the mean of {}.", listed(&changes, "and")))
}

fn if_one_queue_were_shared(results: &Results) -> Option<String> {
    let shared = results.rows.iter().find(|row| row.candidate.demands() == Demands::OneQueueForAll)?;
    (is_notably_below(shared, best(results)?) && !shared.evaluation.figures.loses_many()).then(|| {
        format!("If all dispatchers could share one queue, the mean would be {}.", shown(MEAN, shared))
    })
}

/// A sentence for each policy that is outside the ranking, and one for those with no answer.
fn unranked(results: &Results) -> Vec<String> {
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

fn lowest<'a>(measure: Measure, rows: &[&'a Row<'a>]) -> Option<&'a Row<'a>> {
    best_within_budget(
        rows.iter().copied(),
        |row| Some(measure(&row.evaluation.figures)?.value),
        |row| row.messages(),
    )
}

fn mean(row: &Row) -> f64 {
    MEAN(&row.evaluation.figures).map_or(f64::INFINITY, |mean| mean.value)
}

fn is_notably_below(lower: &Row, higher: &Row) -> bool {
    mean(lower) < NOTABLY_LOWER * mean(higher) && is_clearly_below(MEAN, lower, higher)
}

/// Whether the figure of `lower` is less than that of `higher` by more than noise or rounding.
fn is_clearly_below(measure: Measure, lower: &Row, higher: &Row) -> bool {
    let end = |row: &Row, side: f64| {
        let figures = &row.evaluation.figures;
        // A simulated figure with no interval could be anywhere.
        let figure =
            measure(figures).filter(|figure| figure.half_width.is_some() || figures.run.is_none())?;
        Some(figure.shifted(side))
    };
    let are_apart = end(lower, 1.0).zip(end(higher, -1.0)).is_some_and(|(top, bottom)| top < bottom);
    are_apart && shown(measure, lower) != shown(measure, higher)
}

fn named(row: &Row) -> String {
    format!("{} ({})", row.evaluation.label(), shown(MEAN, row))
}

/// `None` if it cannot lose a job.
fn loss(row: &Row) -> Option<f64> {
    row.evaluation.figures.loss.filter(|loss| loss.is_possible).map(|loss| loss.probability.value)
}

fn lost(row: &Row) -> String {
    percent(loss(row).unwrap_or_default())
}

fn shown(measure: Measure, row: &Row) -> String {
    measure(&row.evaluation.figures).map_or_else(|| figure(None, None), |figure| time(figure, row))
}

fn time(figure: impl std::fmt::Display, row: &Row) -> String {
    with_unit(figure, row.evaluation.case.question.jobs.unit())
}
