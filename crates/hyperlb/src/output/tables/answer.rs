//! The table of `solve`, `simulate`, `plan`, `capacity` and `buffers`.

use std::fmt;

use lb_text::{interval, loss, short, significant};

use super::layout::{columns, headed_lines, paragraph};
use super::servers;
use crate::answer::{Figure, FixedPoint, Method, with_unit};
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
        match &figures.queue_pmf {
            Some(pmf) => {
                sections.push(lengths(&pmf.values, figures.unlisted_probability, figures.max_queue.is_some()))
            }
            None if figures.max_queue.is_none() && figures.method == Method::Limit => {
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

impl fmt::Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sections = [main_figures(&self.answer), paragraph(&self.recommendation)];
        formatter.write_str(&sections.into_iter().chain(config(&self.answer)).collect::<Vec<_>>().join("\n"))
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

    let digits = if figures.method == Method::Simulation { 3 } else { DIGITS };
    let shown = |figure: Figure| {
        figure.half_width.map_or_else(|| short(figure.value, digits), |width| interval(figure.value, width))
    };
    let time = |figure: Figure| with_unit(shown(figure), details.unit);
    let exact = |value: Option<f64>| value.map(|value| short(value, digits));
    let losses = figures.loss.filter(|loss| loss.is_possible);
    let lost = losses.map(|losses| match losses.log10 {
        // The logarithm survives where the loss itself underflows.
        Some(log10) if losses.probability.half_width.is_none() => loss(log10.value),
        _ => shown(losses.probability),
    });
    let fixed_point = match figures.fixed_point {
        Some((FixedPoint::C, _)) => "Fixed point c",
        Some((FixedPoint::Omega, _)) => "Fixed point omega",
        Some((FixedPoint::Nu, _)) | None => "Fixed point nu",
    };
    let rows = [
        ("Loss probability", lost),
        ("Highest load", exact(figures.max_load)),
        ("Idle probability", exact(figures.idle_probability)),
        ("Throughput", losses.map(|losses| shown(losses.throughput))),
        ("Highest throughput", exact(figures.max_throughput)),
        ("Mean response time", figures.mean_response.map(time)),
        ("  median", figures.p50.map(time)),
        ("  p90", figures.p90.map(time)),
        ("  p95", figures.p95.map(time)),
        ("  p99", figures.p99.map(time)),
        ("  p99.9", figures.p999.map(time)),
        ("Mean wait", figures.mean_wait.map(time)),
        ("Chance of waiting", figures.wait_probability.map(shown)),
        ("Mean jobs ahead", figures.mean_jobs_ahead.map(shown)),
        (
            if losses.is_some() { "Messages per admitted job" } else { "Messages per job" },
            figures.messages_per_job.map(shown),
        ),
        (fixed_point, exact(figures.fixed_point.map(|point| point.1))),
        ("Queue bound", Some(figures.max_queue.map_or("none".to_owned(), |bound| bound.to_string()))),
        ("Longest queue seen", figures.run.map(|run| run.longest_queue.to_string())),
        ("Jobs simulated", figures.run.map(|run| run.jobs.to_string())),
    ];
    let rows = rows.into_iter().filter_map(|(name, text)| Some(vec![name.to_owned(), text?]));
    [headed_lines(inputs.collect()), columns(rows, 2)].join("\n")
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
