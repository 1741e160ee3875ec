//! How often the simulator's 95% intervals cover an answer that is known exactly.

mod shortest_queue;

use rayon::prelude::*;
use serde_json::Value;

use crate::Outcome;
use crate::ask::{ask, number};

const LEAST_COVERAGE: f64 = 0.9;

/// The key and the heading of each figure.
const FIGURES: [(&str, &str); 6] = [
    ("mean_response", "Mean"),
    ("response_p50", "Median"),
    ("response_p99", "p99"),
    ("response_p999", "p99.9"),
    ("wait_probability", "Waits"),
    ("loss_probability", "Loss"),
];

/// A model that is solved exactly, and more flags for its simulation. Under random routing each server is an M/G/1
/// queue, however many there are.
const CASES: &[(&str, &str)] = &[
    ("random --load 0.95", "--servers 2 --precision 0.03"),
    ("random --load 0.95", "--servers 500 --horizon 1000 --replications 4"),
    ("random --load 0.7 --jobs hyperexp:scv=20", "--servers 2 --precision 0.03"),
    ("random --load 0.95 --jobs hyperexp:scv=20", "--servers 2 --precision 0.1"),
    ("random --load 0.6 --jobs hyperexp:scv=20", "--servers 1000 --horizon 300"),
    ("random --load 0.5", "--servers 20000"),
    ("random --load 0.7 --jobs lognormal:scv=2", "--servers 4"),
    ("random --load 0.8 --jobs lognormal:scv=4", "--servers 1"),
    ("random --load 0.7 --jobs pareto:shape=3.5", "--servers 1"),
    (SHORTEST_QUEUE, ""),
    (SHORTEST_QUEUE, "--horizon 5000"),
    ("shared-queue --servers 8 --load 0.95", ""),
    ("shared-queue --servers 4 --load 0.98 --backlog 12", ""),
    ("shared-queue --servers 20 --load 1.2 --backlog 5", "--horizon 500"),
    ("token --speeds 2,1,1 --slots 6,3,3 --load 0.95 --jobs hyperexp:scv=20 --discipline ps", ""),
    ("token --servers 4 --slots 8 --load 0.8 --jobs lognormal:scv=10 --discipline ps", ""),
    (
        "strict --servers 200 --load 0.95 --jobs hyperexp:scv=20 --update-interval 2 --queue-limit 3",
        "--horizon 300",
    ),
];

/// `solve` has only its limit, so its own chain gives the answer.
const SHORTEST_QUEUE: &str = "least-connections --servers 3 --load 0.9";

/// `only` keeps the cases whose command has these words.
pub(crate) fn run(seeds: u32, only: &str) -> Outcome {
    println!("| `simulate` | {} |", FIGURES.map(|figure| figure.1).join(" | "));
    println!("|{}", " --- |".repeat(FIGURES.len() + 1));
    let mut is_honest = true;
    for &(model, run) in CASES.iter().filter(|(model, run)| format!("{model} {run}").contains(only)) {
        let truth = if model == SHORTEST_QUEUE {
            shortest_queue::figures(0.9)
        } else {
            ask(&format!("solve {model}"))?
        };
        let simulate = |seed| ask(&format!("simulate {model} {run} --seed {seed}"));
        // A thread that waits for its replications takes up other work, so the seeds go in a few long runs.
        let answers =
            (1..seeds + 1).into_par_iter().with_min_len(16).map(simulate).collect::<Outcome<Vec<_>>>()?;
        let shares = FIGURES.map(|(key, _)| coverage(&answers, &truth, key).ok());
        is_honest &= shares.iter().flatten().all(|share| *share >= LEAST_COVERAGE);
        let cells =
            shares.map(|share| share.map(|share| format!("{:.1}%", 100.0 * share)).unwrap_or_default());
        println!("| `{}` | {} |", format!("{model} {run}").trim(), cells.join(" | "));
    }
    if is_honest { Ok(()) } else { Err("some intervals cover the truth less than 90% of the time".into()) }
}

/// An error if the model has no such figure.
fn coverage(answers: &[Value], truth: &Value, key: &str) -> Outcome<f64> {
    let truth = number(truth, key)?;
    let covers = |answer: &&Value| {
        let error = number(answer, key).map(|found| (found - truth).abs());
        error.is_ok_and(|error| number(&answer["ci95"], key).is_ok_and(|half_width| error <= half_width))
    };
    Ok(answers.iter().filter(covers).count() as f64 / answers.len() as f64)
}
