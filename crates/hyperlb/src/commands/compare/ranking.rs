//! Which rows of a comparison are best, as far as noise lets that be told, and their figures in words.

use lb_text::{figure, percent};

use super::{Results, Row};
use crate::answer::{Figure, Measure, Method, Shown};
use crate::output::best_within_budget;

/// A policy that cannot be picked is mentioned if its mean is below this share of the best one's.
const NOTABLY_LOWER: f64 = 0.99;

/// The rows that one kind of dispatcher can pick from.
pub(super) struct Choice<'a> {
    /// All that it could run, whatever their messages and losses.
    possible: Vec<&'a Row<'a>>,
    /// Those within the budget. Losing jobs shortens the times of the rest, so one that loses more than it must is not here.
    pub(super) allowed: Vec<&'a Row<'a>>,
    pub(super) best: &'a Row<'a>,
}

impl<'a> Choice<'a> {
    pub(super) fn new(results: &'a Results, is_possible: impl Fn(&Row) -> bool) -> Option<Self> {
        let possible: Vec<&Row> = results.rows.iter().filter(|row| is_possible(row)).collect();
        let mut allowed: Vec<&Row> =
            possible.iter().copied().filter(|row| row.within_budget == Some(true)).collect();
        // The figures of a calm that ends by itself flatter a row too.
        if allowed.iter().any(|row| !row.evaluation.figures.has_fallen()) {
            allowed.retain(|row| !row.evaluation.figures.has_fallen());
        }
        let least_loss = allowed.iter().map(|row| loss(row)).fold(f64::INFINITY, f64::min);
        allowed.retain(|row| !row.evaluation.figures.loses_more_than(least_loss));
        Some(Self { best: lowest(Measure::Mean, &allowed)?, possible, allowed })
    }

    /// The best row, and those that a simulation cannot tell from it.
    pub(super) fn leaders(&self) -> Vec<&'a Row<'a>> {
        if self.best.evaluation.figures.method != Method::Simulation {
            return vec![self.best];
        }
        let mut leaders: Vec<&Row> = self
            .allowed
            .iter()
            .copied()
            .filter(|row| !is_clearly_below(Measure::Mean, self.best, row))
            .collect();
        leaders.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
        leaders
    }

    pub(super) fn if_p99_matters_most(&self, pick: &Row) -> Option<String> {
        let other = lowest(Measure::P99, &self.allowed)
            .filter(|other| is_clearly_below(Measure::P99, other, pick))?;
        Some(format!("For the lowest p99, pick {}.", other.evaluation.label()))
    }

    pub(super) fn own_losses(&self) -> Option<String> {
        self.best
            .evaluation
            .figures
            .loses_many()
            .then(|| format!("That loses {} of the jobs.", lost(self.best)))
    }

    pub(super) fn with_losses(&self) -> Option<String> {
        let other = self.better_but(|row| {
            let figures = &row.evaluation.figures;
            figures.loses_many() && !figures.has_fallen() && loss(row) > loss(self.best)
        })?;
        Some(format!(
            "By losing {} of the jobs, {} reaches {}.",
            lost(other),
            other.evaluation.label(),
            shown(Measure::Mean, other)
        ))
    }

    /// The fastest row that is faster than the best, and `is_excluded`.
    pub(super) fn better_but(&self, is_excluded: impl Fn(&Row) -> bool) -> Option<&'a Row<'a>> {
        let better =
            self.possible.iter().copied().filter(|row| is_excluded(row) && is_notably_below(row, self.best));
        lowest(Measure::Mean, &better.collect::<Vec<_>>())
    }
}

fn lowest<'a>(measure: Measure, rows: &[&'a Row<'a>]) -> Option<&'a Row<'a>> {
    best_within_budget(
        rows.iter().copied(),
        |row| row.evaluation.figures.value(measure),
        |row| row.messages(),
    )
}

pub(super) fn mean(row: &Row) -> f64 {
    row.evaluation.figures.value(Measure::Mean).unwrap_or(f64::INFINITY)
}

pub(super) fn is_notably_below(lower: &Row, higher: &Row) -> bool {
    mean(lower) < NOTABLY_LOWER * mean(higher) && is_clearly_below(Measure::Mean, lower, higher)
}

/// Whether the figure of `lower` is less than that of `higher` by more than noise or rounding.
pub(super) fn is_clearly_below(measure: Measure, lower: &Row, higher: &Row) -> bool {
    let end = |row: &Row, side: f64| {
        let figures = &row.evaluation.figures;
        // A simulated figure with no interval could be anywhere.
        let figure =
            figures[measure].filter(|figure| figure.half_width.is_some() || figures.run.is_none())?;
        Some(figure.shifted(side))
    };
    let are_apart = end(lower, 1.0).zip(end(higher, -1.0)).is_some_and(|(top, bottom)| top < bottom);
    are_apart && shown(measure, lower) != shown(measure, higher)
}

pub(super) fn named(row: &Row) -> String {
    format!("{} ({})", row.evaluation.label(), shown(Measure::Mean, row))
}

pub(super) fn loss(row: &Row) -> f64 {
    row.evaluation.figures.value(Measure::Loss).unwrap_or_default()
}

pub(super) fn lost(row: &Row) -> String {
    percent(loss(row))
}

pub(super) fn shown(measure: Measure, row: &Row) -> String {
    row.evaluation.figures[measure].map_or_else(|| figure(None, None), |figure| time(figure, row))
}

pub(super) fn time(figure: Figure, row: &Row) -> String {
    let shown = Shown::suiting(mean(row), row.evaluation.case.question.jobs.unit());
    shown.after(figure.times(shown.factor).to_string())
}
