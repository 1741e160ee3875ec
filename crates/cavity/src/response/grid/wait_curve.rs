//! A wait whose tail is known at some points.

use super::ladder::{masses_of, tails_of_sum};
use super::table::Table;
use crate::error::Error;
use crate::numerics::sums_above;
use crate::workload::Sizes;

/// Its tail is linear between the points, and has no atom but that at 0.
#[derive(Debug)]
pub(crate) struct WaitCurve {
    /// (time, tail), from the time 0 on.
    points: Vec<(f64, f64)>,
    /// The integral of the tail from each point to the last.
    areas: Vec<f64>,
}

impl WaitCurve {
    pub(crate) fn new(points: Vec<(f64, f64)>) -> Self {
        let pieces = points.windows(2).map(|pair| (pair[1].0 - pair[0].0) * pair[0].1.midpoint(pair[1].1));
        Self { areas: sums_above(&Vec::from_iter([0.0].into_iter().chain(pieces)), 0.0), points }
    }

    /// The last point.
    pub(crate) fn end(&self) -> (f64, f64) {
        self.points[self.points.len() - 1]
    }

    /// The part of the mean that lies before it.
    pub(crate) fn listed_mean(&self) -> f64 {
        self.areas[0]
    }

    pub(super) fn no_wait(&self) -> f64 {
        1.0 - self.points[0].1
    }

    /// The mean of the tail between two times.
    fn mean_tail(&self, from: f64, to: f64) -> f64 {
        let [(first, at_first), (last, at_last)] = [from, to].map(|time| {
            let next = self.points.partition_point(|point| point.0 <= time);
            let Some(&[(start, high), (end, low)]) = self.points.get(next - 1..=next) else {
                return (next - 1, 0.0);
            };
            (next, high + (low - high) * (time - start) / (end - start))
        });
        if first == last {
            return at_first.midpoint(at_last);
        }
        let area = |next: usize, time: f64, tail: f64| {
            self.areas[next] + (self.points[next].0 - time).max(0.0) * tail.midpoint(self.points[next].1)
        };
        (area(first, from, at_first) - area(last, to, at_last)) / (to - from)
    }

    /// That of this wait and then a job.
    pub(super) fn table(&self, sizes: &Sizes, step: f64, points: usize) -> Result<Table, Error> {
        let grid = sizes.on_grid(step, points)?;
        let waits = Vec::from_iter(
            (0..points).map(|point| self.mean_tail(step * point as f64, step * (point + 1) as f64)),
        );
        let tails = tails_of_sum(&grid.masses, &grid.tails, &waits);
        let atoms =
            if sizes.lies_on(step) { lb_numerics::scaled(self.no_wait(), &grid.masses) } else { Vec::new() };
        Ok(Table::new(step, tails.iter().copied(), &masses_of(1.0, &tails), &atoms))
    }
}
