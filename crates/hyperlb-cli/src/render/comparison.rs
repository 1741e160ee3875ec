//! The table of `compare`, with its recommendation.

use hyperlb::{Answer, Comparison, Method, Policy};
use serde_json::Value;

use super::Report;
use super::model::{entry, model_lines};
use super::text::{columns, paragraph, percent, short, significant};

const HEADER: [&str; 6] =
    ["Policy", "Messages/job", "Mean response", "p99 response", "Jobs that wait", "Queue bound"];

impl Report for Comparison {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn table(&self) -> String {
        let mut ranked: Vec<&Answer> = self.policies.iter().collect();
        // Sorting on the figure as shown lets the messages rank policies that differ by rounding.
        let shown_mean = |answer: &Answer| figure(answer.mean_response).parse().unwrap_or(f64::INFINITY);
        let messages = |answer: &Answer| answer.messages_per_job.unwrap_or_default();
        ranked.sort_by(|a, b| {
            b.within_budget
                .cmp(&a.within_budget)
                .then(shown_mean(a).total_cmp(&shown_mean(b)))
                .then(messages(a).total_cmp(&messages(b)))
        });
        let rows = [HEADER.map(str::to_owned).to_vec()].into_iter().chain(ranked.into_iter().map(row));
        [
            columns(model_lines(&self.model, Method::Limit), 2),
            columns(rows, 1),
            paragraph(&recommendation(self)),
        ]
        .join("\n")
    }

    fn rows(&self) -> serde_json::Result<Vec<Value>> {
        let failures = self.left_out.iter().map(serde_json::to_value);
        self.policies.iter().map(serde_json::to_value).chain(failures).collect()
    }
}

fn figure(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| significant(value, 4))
}

fn name(answer: &Answer) -> String {
    answer.policy.label(&answer.model)
}

fn row(answer: &Answer) -> Vec<String> {
    let messages = answer.messages_per_job.map_or("-".to_owned(), |messages| short(messages, 3));
    vec![
        name(answer),
        if answer.within_budget == Some(false) { format!("over budget: {messages}") } else { messages },
        figure(answer.mean_response),
        figure(answer.response_p99),
        answer.wait_probability.map_or("-".to_owned(), percent),
        answer.max_queue.map_or("none".to_owned(), |bound| bound.to_string()),
    ]
}

fn recommendation(comparison: &Comparison) -> String {
    let Some(best) = comparison.best_by(|answer| answer.mean_response) else {
        return "No policy within the budget could be solved.".to_owned();
    };
    let mut sentences = vec![format!(
        "Pick {}: {}. Within the budget it has the lowest mean response time, {}, of which {} is the job itself.",
        name(best),
        how_it_works(best),
        figure(best.mean_response),
        figure(comparison.model["jobs_mean"].as_f64()),
    )];
    let steadiest = comparison.best_by(|answer| answer.response_p99);
    if let Some(other) = steadiest.filter(|other| figure(other.response_p99) != figure(best.response_p99)) {
        sentences.push(format!("For the lowest p99, pick {}.", name(other)));
    }
    let mean = |answer: &Answer| answer.mean_response.unwrap_or(f64::INFINITY);
    let dearer = comparison
        .policies
        .iter()
        .filter(|answer| answer.within_budget == Some(false) && mean(answer) < 0.99 * mean(best));
    if let Some(other) = dearer.min_by(|a, b| mean(a).total_cmp(&mean(b))) {
        let budget = short(other.messages_per_job.unwrap_or_default(), 3);
        sentences.push(format!(
            "With a budget of {budget}, {} would reach {}.",
            name(other),
            figure(other.mean_response)
        ));
    }
    if comparison.policies.iter().any(|answer| answer.policy == Policy::Pool) {
        sentences.push(
            "Resource pooling is not ranked: it needs a central server that can take over any job."
                .to_owned(),
        );
    }
    if !comparison.left_out.is_empty() {
        let names: Vec<String> = comparison.left_out.iter().map(|row| row.policy.label(&row.model)).collect();
        sentences.push(format!("Not compared, for want of an answer: {}.", names.join("; ")));
    }
    sentences.join(" ")
}

fn how_it_works(answer: &Answer) -> String {
    match answer.policy {
        Policy::Push => format!(
            "each server reports its queue length {}every {} time units, and each job goes where that length plus the jobs sent since is lowest",
            if answer.model["timer"] == "det" { "" } else { "at random, on average " },
            entry(&answer.model, "update_interval"),
        ),
        Policy::Pull => "servers spend their reports while idle, and each job goes where the last report plus the jobs sent since is lowest".to_owned(),
        Policy::Water => "each large batch of jobs probes some servers and levels their queues".to_owned(),
        Policy::JsqD => "each job probes that many servers and joins the shortest queue".to_owned(),
        Policy::Jiq => "a server reports when it falls idle, and each job goes to an idle server".to_owned(),
        Policy::RoundRobin => "the servers take jobs in turn, with no messages".to_owned(),
        _ => "each job goes to a server chosen at random, with no messages".to_owned(),
    }
}
