//! `cargo xtask bench`: speeds as ratios that are taken in one run.
//!
//! The two sides of a ratio take turns, since the speed of a shared machine drifts, and the figure is the
//! median over those rounds.

mod learn;
mod precision;
mod questions;
mod simulator;
mod solver;
mod toolkit;

use std::process::Command;

pub(crate) use self::learn::against_reading;
pub(crate) use self::questions::questions;
pub(crate) use self::simulator::{clients, policies};
pub(crate) use self::toolkit::toolkit;
use crate::Outcome;

const ROUNDS: usize = 5;

pub(crate) fn against_baselines() -> Outcome {
    println!("| Task | hyperlb | Baseline | Ratio |\n| --- | --- | --- | --- |");
    // A baseline that is missing does not keep the other from running.
    let baselines = solver::against_scipy().and(simulator::against_the_textbook());
    println!();
    let precisions = precision::against_plain_averages();
    println!();
    baselines.and(precisions).and(questions(false))
}

/// The round whose ratio, the first of its figures, is the median.
fn median<const FIGURES: usize>(round: impl Fn() -> Outcome<[f64; FIGURES]>) -> Outcome<[f64; FIGURES]> {
    let mut rounds = (0..ROUNDS).map(|_| round()).collect::<Outcome<Vec<_>>>()?;
    rounds.sort_by(|first, second| first[0].total_cmp(&second[0]));
    Ok(rounds[ROUNDS / 2])
}

/// The numbers that `command` prints. `needs` says what to do if it fails.
fn numbers_from(command: &mut Command, needs: &str) -> Outcome<Vec<f64>> {
    let output = command.output().ok().filter(|output| output.status.success()).ok_or(needs)?;
    Ok(String::from_utf8(output.stdout)?.split_whitespace().filter_map(|word| word.parse().ok()).collect())
}

/// That of this process in kilobytes, on Linux.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}
