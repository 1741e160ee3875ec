//! Whole questions, as users ask them, beside the time that the textbook simulator takes for 30 million jobs.

use std::time::Instant;

use serde_json::Value;

use super::median;
use super::simulator::Textbook;
use crate::ask::ask;
use crate::{Outcome, in_repository};

const QUESTIONS: &str = include_str!("questions.txt");
const MILLION_JOBS: f64 = 30.0;

/// Prints the median and the worst, after a row for `each` question if that is asked for.
pub(crate) fn questions(each: bool) -> Outcome {
    let textbook = Textbook::build()?;
    let [speed] = median(|| Ok([textbook.millions_per_second(1000)?]))?;
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    std::env::set_current_dir(in_repository(""))?;
    println!("| Question | CPU seconds | Against 30 million textbook jobs |\n| --- | --- | --- |");
    let row = |name: &str, seconds: f64| {
        println!("| {name} | {seconds:.2} | {:.3} |", seconds * speed / MILLION_JOBS)
    };

    let (mut times, mut partial) = (Vec::new(), 0);
    for line in QUESTIONS.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let start = Instant::now();
        let is_partial = is_partial(&one_thread.install(|| ask(line))?);
        let seconds = start.elapsed().as_secs_f64();
        if each {
            row(&format!("`{line}`{}", if is_partial { ", partial" } else { "" }), seconds);
        }
        times.push(seconds);
        partial += usize::from(is_partial);
    }
    times.sort_by(f64::total_cmp);
    row(&format!("The median of {}, of which {partial} are partial", times.len()), times[times.len() / 2]);
    row("The worst", times[times.len() - 1]);
    Ok(())
}

fn is_partial(answer: &Value) -> bool {
    answer["partial"] == true || answer["policies"].as_array().is_some_and(|rows| rows.iter().any(is_partial))
}
