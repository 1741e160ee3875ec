//! The tables of `--by`, and the note on the error of a sample.

use lb_text::{figure, percent, printable};

use crate::answer::{Measure, Shown};
use crate::output::{Answer, Class, Comparison};

/// The name of a class is cut to so many letters.
const LONGEST_NAME: usize = 40;

fn header(first: &[&str], shown: Shown, has_losses: bool) -> Vec<String> {
    let times = ["Mean", "p99"].map(|name| shown.heading(name).unwrap_or_else(|| name.to_owned()));
    first.iter().map(ToString::to_string).chain(times).chain(has_losses.then(|| "Lost".to_owned())).collect()
}

fn name(class: &Class) -> String {
    printable(&class.name.chars().take(LONGEST_NAME).collect::<String>())
}

fn cells(class: &Class, shown: Shown, has_losses: bool) -> Vec<String> {
    let times =
        [(Measure::Mean, class.mean_response), (Measure::P99, class.response_p99)].map(|(measure, value)| {
            let half_width = class.ci95.get(measure.key()).and_then(serde_json::Value::as_f64);
            let [value, half_width] = [value, half_width].map(|time| Some(shown.factor * time?));
            figure(value, half_width)
        });
    times.into_iter().chain(has_losses.then(|| percent(class.loss_probability))).collect()
}

/// Empty if it has no classes.
pub(super) fn rows(answer: &Answer) -> Vec<Vec<String>> {
    let has_losses = answer.details.figures.can_lose;
    let row =
        |class| [vec![name(class), percent(class.share)], cells(class, answer.shown(), has_losses)].concat();
    answer
        .classes
        .first()
        .map(|_| header(&["Class", "Share"], answer.shown(), has_losses))
        .into_iter()
        .chain(answer.classes.iter().map(row))
        .collect()
}

impl Comparison {
    /// With `--by`, the cells of a second table: a header, and for each class a row for each policy.
    pub fn class_rows(&self) -> Vec<Vec<String>> {
        let Some(first) = self.policies.iter().max_by_key(|answer| answer.classes.len()) else {
            return Vec::new();
        };
        let has_losses = self.policies.iter().any(|answer| answer.details.figures.can_lose);
        let mut rows = Vec::from_iter(
            first.classes.first().map(|_| header(&["Class", "Policy"], self.shown(), has_losses)),
        );
        for class in &first.classes {
            let own = |answer: &Answer| {
                Some((
                    answer.details.label.clone(),
                    answer.classes.iter().find(|own| own.name == class.name)?.clone(),
                ))
            };
            let mut all: Vec<(String, Class)> = self.policies.iter().filter_map(own).collect();
            all.sort_by(|a, b| {
                a.1.mean_response
                    .unwrap_or(f64::INFINITY)
                    .total_cmp(&b.1.mean_response.unwrap_or(f64::INFINITY))
            });
            let mut title = format!("{} ({})", name(class), percent(class.share));
            rows.extend(all.into_iter().map(|(label, own)| {
                [vec![std::mem::take(&mut title), label], cells(&own, self.shown(), has_losses)].concat()
            }));
        }
        rows
    }
}

/// The start of a sentence, if another sample of sizes could move the mean or the p99 further than the run's own interval does.
pub(super) fn sample_note(answer: &Answer) -> Option<String> {
    let (error, figures) = (answer.sample_ci95?, &answer.details.figures);
    let pairs =
        [(figures[Measure::Mean]?, error.mean_response), (figures[Measure::P99]?, error.response_p99)];
    let [mean, p99] = pairs.map(|(figure, width)| percent(width / figure.value));
    pairs.iter().any(|(figure, width)| figure.half_width < Some(*width)).then(|| {
        format!("Another sample of as many sizes could move the mean by {mean} and the p99 by {p99}")
    })
}
