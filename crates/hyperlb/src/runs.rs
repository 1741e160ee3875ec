//! Lists with one value for each server, in which `500x2` stands for 500 servers with the value 2.

use crate::Cause;
use crate::sources::numbers::{number, whole_number};

/// Servers in a row that share a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Run<T> {
    pub(crate) count: u64,
    pub(crate) value: T,
}

pub(crate) fn speeds(text: &str) -> Result<Vec<Run<f64>>, Cause> {
    let speed = |text: &str| number(text).filter(|speed: &f64| *speed > 0.0 && speed.is_finite());
    parse(text, speed).ok_or(Cause::BadList { valid: "speeds above 0, such as 0.9,0.1 or 500x2,100x1" })
}

pub(crate) fn slots(text: &str) -> Result<Vec<Run<u64>>, Cause> {
    parse(text, whole_number).ok_or(Cause::BadList { valid: "whole numbers, such as 18,2 or 500x6,100x3" })
}

fn parse<T>(text: &str, value: impl Fn(&str) -> Option<T>) -> Option<Vec<Run<T>>> {
    let run = |item: &str| {
        let (count, rest) = item.split_once(['x', 'X', '×']).unwrap_or(("1", item));
        Some(Run { count: whole_number(count).filter(|&count| count > 0)?, value: value(rest)? })
    };
    text.split(',').map(run).collect()
}

pub(crate) fn singly(values: &[u64]) -> Vec<Run<u64>> {
    values.iter().map(|&value| Run { count: 1, value }).collect()
}

pub(crate) fn total(speeds: &[Run<f64>]) -> f64 {
    speeds.iter().map(|run| run.count as f64 * run.value).sum()
}

/// The runs as the simulator takes them.
pub(crate) fn groups<T: Copy>(runs: &[Run<T>]) -> Vec<(usize, T)> {
    runs.iter().map(|run| (run.count as usize, run.value)).collect()
}

pub(crate) fn servers<T>(runs: &[Run<T>]) -> u64 {
    runs.iter().fold(0, |total, run| run.count.saturating_add(total))
}

/// The runs over which neither list changes, each with its index in `first` and its value in `second`.
pub(crate) fn aligned<T, U: Copy>(first: &[Run<T>], second: &[Run<U>]) -> Vec<Run<(usize, U)>> {
    let (mut runs, mut others) = (Vec::new(), second.iter().copied());
    let mut current = others.next();
    for (index, run) in first.iter().enumerate() {
        let mut left = run.count;
        while let Some(other) = current.as_mut().filter(|_| left > 0) {
            let count = left.min(other.count);
            runs.push(Run { count, value: (index, other.value) });
            left -= count;
            other.count -= count;
            if other.count == 0 {
                current = others.next();
            }
        }
    }
    runs
}
