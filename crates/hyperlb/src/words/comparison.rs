//! The table of a comparison.

use lb_text::{figure, percent, short};

use super::{entry, model_lines};
use crate::{Answer, Comparison, Method};

fn is_simulated(comparison: &Comparison) -> bool {
    comparison.policies.iter().any(|answer| answer.method == Method::Simulation)
}

fn has_limits(comparison: &Comparison) -> bool {
    comparison.policies.iter().any(|answer| answer.limit.is_some())
}

/// Its model, a topic to a line.
pub fn comparison_lines(comparison: &Comparison) -> Vec<Vec<String>> {
    let mut lines = model_lines(
        &comparison.model,
        if is_simulated(comparison) { Method::Simulation } else { Method::Limit },
    );
    let is_rough = |answer: &&Answer| answer.model.get("precision") != comparison.model.get("precision");
    if let (Some(rough), Some(intervals)) = (comparison.policies.iter().find(is_rough), lines.last_mut()) {
        intervals[1] += &format!("; ±{} if it is far behind", entry(&rough.model, "precision"));
    }
    let limit = ["Limit", "very many servers, Poisson arrivals, and one dispatcher with no delay"];
    lines.extend(has_limits(comparison).then(|| limit.map(str::to_owned).to_vec()));
    lines
}

/// A header, and a row for each policy: those within the budget first, and the best of them on top.
pub fn comparison_rows(comparison: &Comparison) -> Vec<Vec<String>> {
    type Column = (&'static str, bool, fn(&Answer) -> String);
    let (is_limit, has_limits) = (!is_simulated(comparison), has_limits(comparison));
    let columns: [Column; 8] = [
        ("Policy", true, |answer| answer.policy.label(&answer.model)),
        ("Messages/job", true, messages),
        ("Mean response", true, |answer| figure(answer.mean_response, answer.half_width("mean_response"))),
        ("Mean in limit", has_limits, |answer| {
            figure(answer.limit.as_ref().and_then(|limit| limit.mean_response), None)
        }),
        ("p99 response", true, |answer| figure(answer.response_p99, answer.half_width("response_p99"))),
        ("p99 in limit", has_limits, |answer| {
            figure(answer.limit.as_ref().and_then(|limit| limit.response_p99), None)
        }),
        ("Jobs that wait", !has_limits, |answer| answer.wait_probability.map_or("-".to_owned(), percent)),
        ("Queue bound", is_limit, |answer| {
            answer.max_queue.map_or("none".to_owned(), |bound| bound.to_string())
        }),
    ];
    let columns = || columns.iter().filter(|(_, is_shown, _)| *is_shown);
    let mut ranked: Vec<&Answer> = comparison.policies.iter().collect();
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

fn messages(answer: &Answer) -> String {
    let messages = answer.nominal_messages().map_or("-".to_owned(), |messages| short(messages, 3));
    if answer.within_budget == Some(false) { format!("over budget: {messages}") } else { messages }
}
