//! How often the simulator's 95% intervals cover an answer that is known exactly, or from a far longer run.

mod samples;
mod shortest_queue;

use rayon::prelude::*;
use serde_json::Value;

use crate::Outcome;
use crate::ask::{ask, number};

const LEAST_COVERAGE: f64 = 0.9;
const FEWEST_QUIET: usize = 50;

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
    ("random --load 0.7 --jobs hyperexp:scv=4", "--servers 3000"),
    ("shared-queue --servers 400 --load 0.95", ""),
    ("random --load 0.7 --jobs lognormal:scv=2", "--servers 4"),
    ("random --load 0.8 --jobs lognormal:scv=4", "--servers 1"),
    ("random --load 0.7 --jobs pareto:shape=3.5", "--servers 1"),
    ("random --load 0.53 --jobs pareto:shape=2.2", "--servers 10 --precision 0.04"),
    ("random --load 0.5 --jobs pareto:shape=2.5", "--servers 10 --precision 0.04"),
    ("random --load 0.5 --jobs pareto:shape=3", "--servers 10"),
    ("random --load 0.5 --jobs lognormal:scv=16", "--servers 10 --precision 0.04"),
    ("random --load 0.8 --timeout 8", "--servers 4"),
    ("random --load 0.9 --server-limit 6 --timeout 7", "--servers 4"),
    ("random --servers 4 --clients 30 --think exp:mean=5", ""),
    ("shared-queue --servers 16 --clients 100 --think det:mean=5", ""),
    ("shared-queue --servers 10 --load 0.95 --queue-timeout exp:mean=2", ""),
    (SHORTEST_QUEUE, ""),
    (SHORTEST_QUEUE, "--horizon 5000"),
    ("shared-queue --servers 8 --load 0.95", ""),
    ("shared-queue --servers 8 --load 0.75 --arrivals mmpp:rates=1/2,stays=20/5", "--precision 0.03"),
    ("shared-queue --servers 4 --load 0.98 --backlog 12", ""),
    ("shared-queue --servers 4 --load 0.9 --backlog 70", "--precision 0.04"),
    ("shared-queue --servers 20 --load 1.2 --backlog 5", "--horizon 500"),
    ("token --speeds 2,1,1 --slots 6,3,3 --load 0.95 --jobs hyperexp:scv=20 --discipline ps", ""),
    ("token --servers 4 --slots 8 --load 0.8 --jobs lognormal:scv=10 --discipline ps", ""),
    (
        "strict --servers 200 --load 0.95 --jobs hyperexp:scv=20 --update-interval 2 --queue-limit 3",
        "--horizon 300",
    ),
];

/// Models with no exact answer, the flags of their simulation, and those of a run of at least 30 times as many jobs.
const UNSOLVED: &[(&str, &str, &str)] = &[
    (
        "push --jobs erlang:k=4 --load 0.4 --budget 0.5 --servers 10000",
        "",
        "--warmup 3000 --horizon 40000 --replications 16",
    ),
    ("jsq-d --servers 1000 --load 0.9", "", "--warmup 1000 --horizon 50000"),
    (
        "leastconn --servers 100 --workers 16 --load 0.95 --jobs lognormal:scv=2",
        "",
        "--warmup 1000 --horizon 20000",
    ),
    ("round-robin --servers 8 --workers 4 --load 0.95", "--precision 0.04", "--horizon 1e6"),
    ("jsq-d --servers 50 --load 0.8 --jobs pareto:shape=2.2", "--precision 0.02", "--horizon 1e6"),
    (
        "leastconn --servers 8 --workers 2 --load 0.7 --timeout 4 --retries 2 --abandoned abort",
        "",
        "--horizon 1e6",
    ),
    (
        "leastconn --servers 8 --workers 4 --load 0.7 --timeout 10 --event load:at=50,for=50,factor=2 --horizon 300",
        "--precision 0.04",
        "--replications 10000",
    ),
    (
        "jsq-d --servers 20 --load 0.8 --event down:at=5,for=30 --check-interval 4 --horizon 60",
        "--precision 0.04",
        "--replications 50000",
    ),
    (TIME_OUTS_OF_NINE, "", "--horizon 1e6s"),
    (TIME_OUTS_OF_TEN, "", "--horizon 1e6s"),
];
const TIME_OUTS_OF_NINE: &str =
    "shared-queue --servers 9 --rps 20 --jobs lognormal:p50=150ms,mean=300ms --queue-timeout 1s";
const TIME_OUTS_OF_TEN: &str =
    "shared-queue --servers 10 --rps 20 --jobs lognormal:p50=150ms,mean=300ms --queue-timeout 1s";

/// `solve` has only its limit, so its own chain gives the answer.
const SHORTEST_QUEUE: &str = "least-connections --servers 3 --load 0.9";

/// `only` keeps the cases whose command has these words.
pub(crate) fn run(seeds: u32, only: &str) -> Outcome {
    println!("| `simulate` | Warns | {} |", FIGURES.map(|figure| figure.1).join(" | "));
    println!("|{}", " --- |".repeat(FIGURES.len() + 2));
    let solved = CASES.iter().map(|&(model, run)| (model, run, None));
    let cases = solved.chain(UNSOLVED.iter().map(|&(model, run, long)| (model, run, Some(long))));
    let mut is_honest = true;
    for (model, run, long) in cases.filter(|(model, run, _)| format!("{model} {run}").contains(only)) {
        let truth = match long {
            Some(long) => ask(&format!("simulate {model} {long} --seed 0"))?,
            None if model == SHORTEST_QUEUE => shortest_queue::figures(0.9),
            None => ask(&format!("solve {model}"))?,
        };
        let simulate = |seed| ask(&format!("simulate {model} {run} --seed {seed}"));
        // A thread that waits for its replications takes up other work, so the seeds go in a few long runs.
        let mut answers =
            (1..seeds + 1).into_par_iter().with_min_len(16).map(simulate).collect::<Outcome<Vec<_>>>()?;
        let is_quiet = |answer: &Value| answer["warnings"].as_array().is_none_or(Vec::is_empty);
        let quiet = answers.iter().filter(|answer| is_quiet(answer)).count();
        // An answer with a warning promises less. Those are counted only where too few others are left.
        if quiet >= FEWEST_QUIET {
            answers.retain(is_quiet);
        }
        let shares = FIGURES.map(|(key, _)| coverage(&answers, &truth, "ci95", key).ok());
        is_honest &= quiet < answers.len().min(FEWEST_QUIET)
            || shares.iter().flatten().all(|share| *share >= LEAST_COVERAGE);
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        let (warned, cells) = (
            1.0 - quiet as f64 / f64::from(seeds),
            shares.map(|share| share.map(percent).unwrap_or_default()),
        );
        println!("| `{}` | {} | {} |", format!("{model} {run}").trim(), percent(warned), cells.join(" | "));
    }
    is_honest &= samples::are_covered(seeds, only)?;
    if is_honest { Ok(()) } else { Err("some intervals cover the truth less than 90% of the time".into()) }
}

/// An error if the model has no such figure.
fn coverage(answers: &[Value], truth: &Value, intervals: &str, key: &str) -> Outcome<f64> {
    let truth = number(truth, key)?;
    let covers = |answer: &&Value| {
        let error = number(answer, key).map(|found| (found - truth).abs());
        error.is_ok_and(|error| number(&answer[intervals], key).is_ok_and(|half_width| error <= half_width))
    };
    Ok(answers.iter().filter(covers).count() as f64 / answers.len() as f64)
}
