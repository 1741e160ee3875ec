//! The table of `solve`, `simulate`, `plan`, `capacity` and `buffers`.

use std::fmt;

use lb_text::{interval, loss, short, significant};
use lb_trace::Unit;

use super::layout::{columns, headed_lines, paragraph};
use super::{classes, servers, timeline};
use crate::answer::{Figure, Figures, Measure, Method, Shown, short_time};
use crate::output::{Answer, Plan};

const DIGITS: i32 = 6;

/// A longer law of the queue length is shown in this many ranges.
const MOST_LENGTH_ROWS: usize = 25;

/// The lengths of an unbounded queue are shown until the longer ones are rarer than this.
const RARE: f64 = 1e-4;

const BAR_WIDTH: f64 = 40.0;

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let figures = &self.details.figures;
        let mut sections = vec![main_figures(self)];
        if figures.is_partial() {
            sections.push(paragraph("This answer is partial: the simulation ended early."));
        }
        match figures.queue_pmf.as_ref().filter(|_| figures.timeline.is_none()) {
            Some(pmf) => {
                sections.push(lengths(&pmf.values, figures.unlisted_probability, figures.max_queue.is_some()))
            }
            None if figures.max_queue.is_none()
                && figures.timeline.is_none()
                && figures[Measure::JobsAhead].is_some()
                && !figures.has_only_means
                && figures.method == Method::Limit =>
            {
                sections.push(paragraph("The law of the queue length is too long to list."))
            }
            None => {}
        }
        if figures.are_quantiles_too_costly {
            sections.push(paragraph("The quantiles that are not shown are past the limit on work."));
        }
        sections.extend([servers::figures(self), servers::split(self), config(self)].into_iter().flatten());
        formatter.write_str(&sections.join("\n"))
    }
}

impl Answer {
    /// The unit of the times in its tables.
    pub(crate) fn shown(&self) -> Shown {
        if self.details.is_unit_chosen {
            return Shown { unit: self.details.unit, factor: 1.0 };
        }
        let typical = self.mean_response.or(self.response_p50);
        Shown::suiting(typical.unwrap_or_default(), self.details.unit)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sections = [main_figures(&self.answer), paragraph(&self.recommendation)];
        // A value that misses the target is no advice, so it gets no lines to paste.
        let lines = self.found.and_then(|_| config(&self.answer));
        formatter.write_str(&sections.into_iter().chain(lines).collect::<Vec<_>>().join("\n"))
    }
}

fn config(answer: &Answer) -> Option<String> {
    answer
        .details
        .config
        .as_ref()
        .map(|config| format!("{}\n{}", paragraph(&config.lead()), config.in_brief()))
}

/// The inputs, and the figures that are one number each.
fn main_figures(answer: &Answer) -> String {
    let (details, figures) = (&answer.details, &answer.details.figures);
    let policy = vec!["Policy".to_owned(), details.label.clone()];
    let inputs = [policy].into_iter().chain(details.inputs.iter().cloned());

    let by_class = Some(classes::rows(answer)).filter(|rows| !rows.is_empty()).map(|rows| columns(rows, 1));
    // Any other verdict on a storm is a warning.
    let passes = figures
        .storm
        .filter(|storm| storm.can_last == Some(false))
        .and_then(|_| figures.storm_in_words(details.unit));
    let passes = passes.map(|text| paragraph(&timeline::sentence(&text)));
    let bars = figures.timeline.as_ref().map(|timeline| timeline::bars(timeline, details.unit));
    let extras =
        [passes, bars, classes::sample_note(answer).map(|note| paragraph(&format!("{note}."))), by_class];
    Vec::from_iter(
        [headed_lines(inputs.collect()), columns(figure_rows(answer), 2)]
            .into_iter()
            .chain(extras.into_iter().flatten()),
    )
    .join("\n")
}

pub(crate) fn figure_rows(answer: &Answer) -> Vec<Vec<String>> {
    let (details, figures) = (&answer.details, &answer.details.figures);
    let line =
        |measure| Some((label(measure, figures)?, cell(measure, figures, details.unit, answer.shown())));
    let others = [
        (
            "Mean with its 1/N term",
            figures.refined.map(|refined| short_time(refined.mean_response, DIGITS, details.unit)),
        ),
        ("Queue bound", Some(figures.queue_bound())),
        ("Longest queue seen", figures.run.map(|run| run.longest_queue.to_string())),
        ("Jobs simulated", figures.run.map(|run| run.jobs.to_string())),
    ];
    let rows = Measure::ALL
        .into_iter()
        .filter(|measure| !details.unshown.contains(measure))
        .filter_map(line)
        .chain(others);
    rows.filter_map(|(name, text)| Some(vec![name.to_owned(), text?])).collect()
}

fn label(measure: Measure, figures: &Figures) -> Option<&'static str> {
    match measure {
        Measure::Loss | Measure::Throughput if !figures.can_lose => None,
        Measure::Messages if figures.can_lose => Some("Messages per admitted job"),
        _ => measure.label(),
    }
}

fn cell(measure: Measure, figures: &Figures, unit: Option<Unit>, shown: Shown) -> Option<String> {
    let per_second = unit.filter(|_| measure.is_rate()).map(|unit| Unit::SECOND.convert(1.0, unit));
    let Figure { value, half_width, .. } =
        figures[measure]?.times(if measure.is_time() { shown.factor } else { per_second.unwrap_or(1.0) });
    let text = match (half_width, figures.value(Measure::Log10Loss)) {
        (Some(width), _) => interval(value, width),
        // The logarithm survives where the loss itself underflows.
        (None, Some(log10)) if measure == Measure::Loss => loss(log10),
        (None, _) => short(value, if figures.method == Method::Simulation { 3 } else { DIGITS }),
    };
    if measure.is_rate() {
        return Some(format!(
            "{text} replies per {}",
            if per_second.is_some() { "second" } else { "time unit" }
        ));
    }
    Some(if measure.is_time() { shown.after(text) } else { text })
}

fn lengths(pmf: &[f64], unlisted: Option<f64>, is_bounded: bool) -> String {
    let (mut shown, mut longer) = (pmf.len(), unlisted.unwrap_or_default());
    while !is_bounded && shown > 2 && longer + pmf[shown - 1] < RARE {
        shown -= 1;
        longer += pmf[shown];
    }
    let width = shown.div_ceil(MOST_LENGTH_ROWS);
    let mut ranges: Vec<(String, f64)> = Vec::new();
    for (first, chunk) in (0..).step_by(width).zip(pmf[..shown].chunks(width)) {
        let name = if chunk.len() == 1 {
            first.to_string()
        } else {
            format!("{first} to {}", first + chunk.len() - 1)
        };
        ranges.push((name, chunk.iter().sum()));
    }
    ranges.extend((shown < pmf.len() || unlisted.is_some()).then(|| (format!("{shown} or more"), longer)));
    let highest = ranges.iter().map(|range| range.1).fold(0.0, f64::max);
    let row = |(name, share): (String, f64)| {
        vec![name, significant(share, 4), "#".repeat((BAR_WIDTH * share / highest).round() as usize)]
    };
    let header = vec!["Queue length".to_owned(), "Share of servers".to_owned(), String::new()];
    columns([header].into_iter().chain(ranges.into_iter().map(row)), 3)
}
