//! What a comparison comes to, in a few sentences.

use lb_text::{figure, listed, short};

use crate::words::entry;
use crate::{Answer, Comparison, Method, Policy};

/// A figure of an answer, with its JSON key.
type Measure = (&'static str, fn(&Answer) -> Option<f64>);

const MEAN: Measure = ("mean_response", |answer| answer.mean_response);
const P99: Measure = ("response_p99", |answer| answer.response_p99);

pub(super) fn of(comparison: &Comparison) -> String {
    let Some(best) = comparison.best_by(MEAN.1) else {
        return "No policy within the budget has an answer.".to_owned();
    };
    let mut sentences = vec![verdict(comparison, best)];
    if let Some(other) = comparison.best_by(P99.1).filter(|other| is_below(P99, other, best)) {
        sentences.push(format!("For the lowest p99, pick {}.", name(other)));
    }
    let mean = |answer: &Answer| answer.mean_response.unwrap_or(f64::INFINITY);
    let dearer = comparison.policies.iter().filter(|answer| {
        answer.within_budget == Some(false)
            && mean(answer) < 0.99 * mean(best)
            && is_below(MEAN, answer, best)
    });
    if let Some(other) = dearer.min_by(|a, b| mean(a).total_cmp(&mean(b))) {
        let budget = short(other.messages_per_job.unwrap_or_default(), 3);
        sentences.push(format!(
            "With a budget of {budget}, {} would reach {}.",
            name(other),
            shown(MEAN, other)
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

fn verdict(comparison: &Comparison, best: &Answer) -> String {
    let is_rival = |answer: &&Answer| answer.within_budget == Some(true) && !is_below(MEAN, best, answer);
    let rivals: Vec<&Answer> = comparison.policies.iter().filter(is_rival).collect();
    if best.method == Method::Simulation && rivals.len() > 1 {
        let names: Vec<String> =
            rivals.iter().map(|answer| format!("{} ({})", name(answer), shown(MEAN, answer))).collect();
        return format!(
            "Within the budget the best mean response times cannot be told apart: {}. A longer run may separate them.",
            listed(&names, "and"),
        );
    }
    let own_time = comparison.model["jobs_mean"].as_f64().filter(|_| best.method == Method::Limit);
    format!(
        "Pick {}: {}. Within the budget it has the lowest mean response time, {}{}.",
        name(best),
        how_it_works(best),
        shown(MEAN, best),
        own_time.map_or_else(String::new, |time| format!(
            ", of which {} is the job itself",
            figure(Some(time), None)
        )),
    )
}

/// Whether the figure of `lower` is less than that of `higher` by more than noise or rounding.
fn is_below(measure @ (key, value): Measure, lower: &Answer, higher: &Answer) -> bool {
    let noise = |answer: &Answer| match answer.method {
        Method::Simulation => answer.half_width(key).unwrap_or(f64::INFINITY),
        _ => 0.0,
    };
    let is_apart =
        value(lower).zip(value(higher)).is_some_and(|(low, high)| low + noise(lower) < high - noise(higher));
    is_apart && shown(measure, lower) != shown(measure, higher)
}

fn shown((key, value): Measure, answer: &Answer) -> String {
    figure(value(answer), answer.half_width(key))
}

fn name(answer: &Answer) -> String {
    answer.policy.label(&answer.model)
}

fn how_it_works(answer: &Answer) -> String {
    match answer.policy {
        Policy::Push if answer.model.get("stale").is_some_and(|stale| stale == true) => "each job goes where the last report was lowest".to_owned(),
        Policy::Push => format!(
            "each server reports its queue length {}every {} time units, and each job goes where that length plus the jobs sent since is lowest",
            if answer.model["timer"] == "det" { "" } else { "at random, on average " },
            entry(&answer.model, "update_interval"),
        ),
        Policy::Pull => "servers spend their reports while idle, and each job goes where the last report plus the jobs sent since is lowest".to_owned(),
        Policy::Water => "each large batch of jobs probes some servers and levels their queues".to_owned(),
        Policy::JsqD => "each job probes that many servers and joins the shortest queue".to_owned(),
        Policy::LeastRequest => "each job goes to the one of a few random servers that holds the fewest of its dispatcher's jobs, with no messages".to_owned(),
        Policy::Jiq => "a server reports when it falls idle, and each job goes to an idle server".to_owned(),
        Policy::RoundRobin => "the servers take jobs in turn, with no messages".to_owned(),
        _ => "each job goes to a server chosen at random, with no messages".to_owned(),
    }
}
