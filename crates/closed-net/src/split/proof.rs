//! How far from optimal a split can be.

use std::collections::BinaryHeap;

use lb_numerics::{Steps, log_sum};

use super::grid::{Column, Contribution, Grid, with};
use crate::erlang_b::TruncatedPoisson;

/// The most work for an exhaustive search, in splits × grid points: about a quarter of a second.
const MOST_EXHAUSTIVE_WORK: f64 = 2e7;

/// The most grid points that are kept for that, at 32 bytes each.
const MOST_TABLE_POINTS: f64 = 2e6;

/// The best of all splits, if they are few enough to try.
pub(super) fn exhaustive_best(grid: &Grid) -> Option<Vec<u64>> {
    let (servers, slots, points) = (grid.paces.len(), grid.total_slots, grid.times.len() as f64);
    if servers == 1 {
        return Some(vec![slots]);
    }
    // Partial splits cost as much as whole ones, and there are at most this many of both.
    let splits: f64 =
        (1..servers).map(|server| (slots as f64 + 1.0 + server as f64) / server as f64).product();
    if splits * points > MOST_EXHAUSTIVE_WORK || (servers as u64 * slots) as f64 * points > MOST_TABLE_POINTS
    {
        return None;
    }
    let table: Vec<Vec<Column>> =
        (0..servers).map(|server| (0..=slots).map(|slots| grid.column(server, slots)).collect()).collect();
    let (_, mut best) = best_completion(grid, &table, &grid.empty, slots as usize);
    best.reverse();
    Some(best)
}

/// The least cost with `left` slots for the servers of `table`, and their slots from last to first.
fn best_completion(
    grid: &Grid,
    table: &[Vec<Column>],
    so_far: &[Contribution],
    left: usize,
) -> (f64, Vec<u64>) {
    if let [last] = table {
        return (grid.cost(with(so_far, &last[left])), vec![left as u64]);
    }
    let mut best = (f64::INFINITY, Vec::new());
    for slots in 0..=left {
        let (cost, mut later) = best_completion(
            grid,
            &table[1..],
            &with(so_far, &table[0][slots]).collect::<Vec<_>>(),
            left - slots,
        );
        if cost < best.0 {
            later.push(slots as u64);
            best = (cost, later);
        }
    }
    best
}

/// The share of the loss of `slots` that any split could save at most.
///
/// At each time the best split is the greedy one, since ln e_ℓ is concave in ℓ. The integral of those
/// maxima is at least the normalising constant of any one split.
pub(super) fn loss_gap(grid: &Grid, slots: &[u64]) -> f64 {
    let log_weight = |time: f64, slots: &[u64]| -> f64 {
        let of_server =
            |(pace, &slots): (&f64, &u64)| TruncatedPoisson::new(slots, pace * time).log_whole(pace * time);
        grid.paces.iter().zip(slots).map(of_server).sum()
    };
    let points = || grid.times.iter().zip(&grid.empty);
    let reached = log_sum(points().map(|(&time, rule)| rule.log_weight + log_weight(time, slots)));
    let mut steps = Steps::new("bounding the loss");
    let bound = log_sum(points().enumerate().map(|(point, (&time, rule))| {
        steps.reach(point as f64 / grid.times.len() as f64);
        rule.log_weight + log_weight(time, &greedy(grid, time))
    }));
    -(reached - bound).min(0.0).exp_m1()
}

fn greedy(grid: &Grid, time: f64) -> Vec<u64> {
    let mut slots = vec![0; grid.paces.len()];
    // The next slot multiplies a weight by 1 + gain. Non-negative floats are ordered like their bits.
    let mut gains: BinaryHeap<(u64, usize)> =
        grid.paces.iter().enumerate().map(|(server, pace)| ((pace * time).to_bits(), server)).collect();
    for _ in 0..grid.total_slots {
        if let Some(mut best) = gains.peek_mut() {
            let (gain, server) = (f64::from_bits(best.0), best.1);
            slots[server] += 1;
            best.0 = (gain / (1.0 + gain) * grid.paces[server] * time / (slots[server] + 1) as f64).to_bits();
        }
    }
    slots
}
