//! What a comparison comes to, in a few sentences.

use lb_text::{figure, listed, short};

use super::{Results, Row};
use crate::answer::{Figure, Figures, Method};
use crate::policies::Compared;

/// A policy that is over the budget is mentioned if its mean is below this share of the best one's.
const NOTABLY_LOWER: f64 = 0.99;

type Measure = fn(&Figures) -> Option<Figure>;

const MEAN: Measure = |figures| figures.mean_response;
const P99: Measure = |figures| figures.p99;

/// `left_out` has the labels of the policies with no figures.
pub(super) fn of(results: &Results, left_out: &[String]) -> String {
    let Some(best) = results.best() else {
        return "No policy within the budget has an answer.".to_owned();
    };
    let mut sentences = vec![verdict(results, best)];
    let best_p99 = results.best_by(|figures| Some(P99(figures)?.value));
    if let Some(other) = best_p99.filter(|other| is_clearly_below(P99, other, best)) {
        sentences.push(format!("For the lowest p99, pick {}.", other.evaluation.label()));
    }
    let mean = |row: &Row| MEAN(&row.evaluation.figures).map_or(f64::INFINITY, |mean| mean.value);
    let over_budget = results.rows.iter().filter(|row| {
        row.within_budget == Some(false)
            && mean(row) < NOTABLY_LOWER * mean(best)
            && is_clearly_below(MEAN, row, best)
    });
    if let Some(other) = over_budget.min_by(|a, b| mean(a).total_cmp(&mean(b))) {
        let (budget, label) = (short(other.messages().unwrap_or_default(), 3), other.evaluation.label());
        sentences.push(format!("With a budget of {budget}, {label} would reach {}.", shown(MEAN, other)));
    }
    for row in &results.rows {
        if let Compared::UnrankedWith(_, reason) = row.evaluation.policy.about().compared {
            sentences.push(reason.to_owned());
        }
    }
    if !left_out.is_empty() {
        sentences.push(format!("Not compared, for want of an answer: {}.", left_out.join("; ")));
    }
    sentences.join(" ")
}

fn verdict(results: &Results, best: &Row) -> String {
    let is_rival = |row: &&Row| row.within_budget == Some(true) && !is_clearly_below(MEAN, best, row);
    let rivals: Vec<&Row> = results.rows.iter().filter(is_rival).collect();
    let (evaluation, method) = (&best.evaluation, best.evaluation.figures.method);
    if method == Method::Simulation && rivals.len() > 1 {
        let named = |row: &&Row| format!("{} ({})", row.evaluation.label(), shown(MEAN, row));
        return format!(
            "Within the budget the best mean response times cannot be told apart: {}. A longer run may separate them.",
            listed(&rivals.iter().map(named).collect::<Vec<_>>(), "and"),
        );
    }
    let own_time = match method {
        Method::Limit => {
            format!(
                ", of which {} is the job itself",
                Figure::from(evaluation.case.question.jobs.sizes.mean())
            )
        }
        _ => String::new(),
    };
    format!(
        "Pick {}: {}. Within the budget it has the lowest mean response time, {}{own_time}.",
        evaluation.label(),
        evaluation.rule.how_it_works(&evaluation.case),
        shown(MEAN, best),
    )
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

fn shown(measure: Measure, row: &Row) -> String {
    measure(&row.evaluation.figures).map_or_else(|| figure(None, None), |figure| figure.to_string())
}
