//! The table of `solve`, `capacity` and `buffers`.

use hyperlb::{Answer, Method};

use super::text::{columns, label, loss, model_lines, paragraph, short, significant};
use super::{Report, servers};

const DIGITS: i32 = 6;

/// A longer law of the queue length is shown in this many ranges.
const MOST_LENGTH_ROWS: usize = 25;

/// The lengths of an unbounded queue are shown until the longer ones are rarer than this.
const RARE: f64 = 1e-4;

const BAR_WIDTH: f64 = 40.0;

impl Report for Answer {
    fn table(&self) -> String {
        let mut model = vec![vec!["Policy".to_owned(), label(self.policy, &self.model)]];
        model.extend(model_lines(&self.model, self.method));
        let figures = [
            ("Highest load", self.max_load),
            ("Idle probability", self.idle_probability),
            ("Throughput", self.throughput),
            ("Highest throughput", self.max_throughput),
            ("Mean response time", self.mean_response),
            ("  median", self.response_p50),
            ("  p90", self.response_p90),
            ("  p99", self.response_p99),
            ("  p99.9", self.response_p999),
            ("Chance of waiting", self.wait_probability),
            ("Mean jobs ahead", self.mean_jobs_ahead),
            (
                if self.throughput.is_some() { "Messages per admitted job" } else { "Messages per job" },
                self.messages_per_job,
            ),
            ("Fixed point nu", self.nu),
            ("Fixed point c", self.c),
            ("Fixed point omega", self.omega),
        ];
        let figures = figures
            .into_iter()
            .filter_map(|(name, value)| Some(vec![name.to_owned(), short(value?, DIGITS)]));
        let bound = vec![
            "Queue bound".to_owned(),
            self.max_queue.map_or("none".to_owned(), |bound| bound.to_string()),
        ];
        let lost = self
            .loss_probability
            .map(|_| vec!["Loss probability".to_owned(), self.log10_loss.map_or("0".to_owned(), loss)]);
        let mut sections =
            vec![columns(model, 2), columns(lost.into_iter().chain(figures).chain([bound]), 2)];
        match &self.queue_pmf {
            Some(pmf) => sections.push(lengths(pmf, self.max_queue.is_some())),
            None if self.max_queue.is_none() => {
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
