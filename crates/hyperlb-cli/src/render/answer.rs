//! The table of `solve`, `simulate`, `capacity` and `buffers`.

use hyperlb::words::model_lines;
use hyperlb::{Answer, Method};
use lb_text::{interval, loss, short, significant};

use super::text::{columns, paragraph};
use super::{Report, servers};

const DIGITS: i32 = 6;

/// A longer law of the queue length is shown in this many ranges.
const MOST_LENGTH_ROWS: usize = 25;

/// The lengths of an unbounded queue are shown until the longer ones are rarer than this.
const RARE: f64 = 1e-4;

const BAR_WIDTH: f64 = 40.0;

impl Report for Answer {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn table(&self) -> String {
        let mut sections = vec![main_figures(self)];
        sections
            .extend(self.partial.map(|_| paragraph("This answer is partial: the simulation ended early.")));
        match &self.queue_pmf {
            Some(pmf) => sections.push(lengths(pmf, self.max_queue.is_some())),
            None if self.max_queue.is_none() && self.method != Method::Simulation => {
                sections.push(paragraph("The law of the queue length is too long to list."))
            }
            None => {}
        }
        if self.method == Method::Limit && self.mean_response.is_some() && self.response_p50.is_none() {
            sections.push(paragraph("The quantiles of queues this long are past the limit on work."));
        }
        sections.extend([servers::figures(self), servers::split(self)].into_iter().flatten());
        sections.join("\n")
    }
}

/// The model, and the figures that are one number each.
pub(super) fn main_figures(answer: &Answer) -> String {
    let mut model = vec![vec!["Policy".to_owned(), answer.policy.label(&answer.model)]];
    model.extend(model_lines(&answer.model, answer.method));
    let is_simulated = answer.method == Method::Simulation;
    let can_lose = answer.throughput.is_some() && answer.max_queue.is_some();
    let if_lossy = |figure: Option<f64>| figure.filter(|_| can_lose);
    let figures = [
        ("Loss probability", "loss_probability", if_lossy(answer.loss_probability)),
        ("Highest load", "max_load", answer.max_load),
        ("Idle probability", "idle_probability", answer.idle_probability),
        ("Throughput", "throughput", if_lossy(answer.throughput)),
        ("Highest throughput", "max_throughput", answer.max_throughput),
        ("Mean response time", "mean_response", answer.mean_response),
        ("  median", "response_p50", answer.response_p50),
        ("  p90", "response_p90", answer.response_p90),
        ("  p99", "response_p99", answer.response_p99),
        ("  p99.9", "response_p999", answer.response_p999),
        ("Chance of waiting", "wait_probability", answer.wait_probability),
        ("Mean jobs ahead", "mean_jobs_ahead", answer.mean_jobs_ahead),
        (
            if can_lose { "Messages per admitted job" } else { "Messages per job" },
            "messages_per_job",
            answer.messages_per_job,
        ),
        ("Fixed point nu", "nu", answer.nu),
        ("Fixed point c", "c", answer.c),
        ("Fixed point omega", "omega", answer.omega),
    ];
    let shown = |key: &str, value: f64| match (answer.half_width(key), answer.log10_loss) {
        (Some(half_width), _) => interval(value, half_width),
        (None, Some(log10_loss)) if key == "loss_probability" => loss(log10_loss),
        _ => short(value, if is_simulated { 3 } else { DIGITS }),
    };
    let figures =
        figures.into_iter().filter_map(|(name, key, value)| Some(vec![name.to_owned(), shown(key, value?)]));
    let bound =
        vec!["Queue bound".to_owned(), answer.max_queue.map_or("none".to_owned(), |bound| bound.to_string())];
    let counts = [("Longest queue seen", answer.longest_queue), ("Jobs simulated", answer.jobs_simulated)];
    let counts =
        counts.into_iter().filter_map(|(name, count)| Some(vec![name.to_owned(), count?.to_string()]));
    [columns(model, 2), columns(figures.chain([bound]).chain(counts), 2)].join("\n")
}

fn lengths(pmf: &[f64], is_bounded: bool) -> String {
    let (mut shown, mut longer) = (pmf.len(), 0.0);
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
    ranges.extend((shown < pmf.len()).then(|| (format!("{shown} or more"), longer)));
    let highest = ranges.iter().map(|range| range.1).fold(0.0, f64::max);
    let row = |(name, share): (String, f64)| {
        vec![name, significant(share, 4), "#".repeat((BAR_WIDTH * share / highest).round() as usize)]
    };
    let header = vec!["Queue length".to_owned(), "Share of servers".to_owned(), String::new()];
    columns([header].into_iter().chain(ranges.into_iter().map(row)), 3)
}
