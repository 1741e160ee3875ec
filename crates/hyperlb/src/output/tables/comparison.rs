//! The table of a comparison.

use std::fmt;

use lb_text::{figure, percent, short};

use super::layout::{columns, paragraph};
use crate::answer::{Figure, Method};
use crate::output::{Answer, Comparison};

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sections =
            [columns(self.input_rows(), 2), columns(self.rows(), 1), paragraph(&self.recommendation)];
        formatter.write_str(&sections.join("\n"))
    }
}

/// Its heading, whether it is shown, and its cell for one policy.
type Column = (&'static str, bool, fn(&Answer) -> String);

impl Comparison {
    /// Its inputs in words. Each row is a heading and a text.
    pub fn input_rows(&self) -> Vec<Vec<String>> {
        self.inputs.to_vec()
    }

    /// The cells of its table: a header, and a row for each policy. Those within the budget come first, and
    /// the best of them on top.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let is_exact = self.policies.iter().all(|answer| answer.method != Method::Simulation);
        let has_limits = self.policies.iter().any(|answer| answer.limit.is_some());
        let columns: [Column; 8] = [
            ("Policy", true, |answer| answer.details.label.clone()),
            ("Messages/job", true, messages),
            ("Mean response", true, |answer| cell(answer.details.figures.mean_response)),
            ("Mean in limit", has_limits, |answer| {
                figure(answer.limit.as_ref().and_then(|limit| limit.mean_response), None)
            }),
            ("p99 response", true, |answer| cell(answer.details.figures.p99)),
            ("p99 in limit", has_limits, |answer| {
                figure(answer.limit.as_ref().and_then(|limit| limit.response_p99), None)
            }),
            ("Jobs that wait", !has_limits, |answer| answer.wait_probability.map_or("-".to_owned(), percent)),
            ("Queue bound", is_exact, |answer| {
                answer.max_queue.map_or("none".to_owned(), |bound| bound.to_string())
            }),
        ];
        let columns = || columns.iter().filter(|(_, is_shown, _)| *is_shown);
        let mut ranked: Vec<&Answer> = self.policies.iter().collect();
        // Sorting on the figure as shown lets the messages rank policies that differ by rounding.
        let mean = |answer: &Answer| figure(answer.mean_response, None).parse().unwrap_or(f64::INFINITY);
        let cost = |answer: &Answer| answer.messages_per_job.unwrap_or_default();
        ranked.sort_by(|a, b| {
            b.within_budget
                .cmp(&a.within_budget)
                .then(mean(a).total_cmp(&mean(b)))
                .then(cost(a).total_cmp(&cost(b)))
        });
        let rows = ranked.into_iter().map(|answer| columns().map(|(.., cell)| cell(answer)).collect());
        [columns().map(|(name, ..)| (*name).to_owned()).collect()].into_iter().chain(rows).collect()
    }
}

fn cell(figure: Option<Figure>) -> String {
    figure.map_or("-".to_owned(), |figure| figure.to_string())
}

fn messages(answer: &Answer) -> String {
    let messages = answer.details.figures.nominal_messages(answer.details.budget);
    let messages = messages.map_or("-".to_owned(), |messages| short(messages, 3));
    if answer.within_budget == Some(false) { format!("over budget: {messages}") } else { messages }
}
