//! The job sizes on the grid of an interval between two reports.

use lb_numerics::{add_scaled, flushed};

use super::budget::Budget;
use super::layout::{Layout, MOST_STEPS};
use crate::error::Error;
use crate::numerics::{Fourier, running_sums};
use crate::workload::{SizeGrid, Sizes};

/// A layout with the sizes on it. A list over the times of an interval includes both ends, but only the [last
/// share](Layout::last_share) of its last entry lies before the report.
pub(super) struct Grid<'a> {
    pub(super) budget: &'a Budget,
    pub(super) layout: Layout,
    pub(super) sizes: SizeGrid,
    pub(super) fourier: Fourier,
}

impl<'a> Grid<'a> {
    pub(super) fn new(sizes: &Sizes, layout: Layout, budget: &'a Budget) -> Result<Self, Error> {
        // The grid may omit the few longest jobs: where in an interval they end moves the idle time by less than 1e-6.
        let reach = sizes.reach(3e-5 / layout.interval.max(1.0)) / layout.step();
        let points = (reach.min(MOST_STEPS as f64) as usize).max(layout.steps) + 2;
        let sizes = sizes.on_grid(layout.step(), points)?.with_exact_mean();
        Ok(Self { budget, layout, sizes, fourier: Fourier::at_least(2 * layout.steps + 1) })
    }

    pub(super) fn points(&self) -> usize {
        self.layout.steps + 1
    }

    /// The masses of the sizes that fit in an interval.
    pub(super) fn job(&self) -> &[f64] {
        &self.sizes.masses[..self.points()]
    }

    /// For work with these `masses` that starts at each point: the chance that it ends before the report, and the
    /// mean time from its end to the report.
    pub(super) fn ending_in_time(&self, masses: &[f64]) -> [Vec<f64>; 2] {
        let below = running_sums([0.0].into_iter().chain(masses[..self.layout.steps].iter().copied()));
        let time_left = running_sums(below.iter().map(|below| below * self.layout.step()));
        let ends = below.iter().zip(masses).map(|(below, last)| below + self.layout.last_share() * last);
        [ends.rev().collect(), time_left.into_iter().rev().collect()]
    }

    /// For a service that runs past a report: the distribution of its end minus its start, each counted from the start
    /// of its own interval, from −1 interval to 1. In the first list no extra job comes between the service's first
    /// report and its last; in the second one does.
    pub(super) fn crossings(&self, extra_rate: f64) -> [Vec<f64>; 2] {
        let (steps, interval) = (self.layout.steps, self.layout.interval);
        let mut crossings = [vec![0.0; 2 * steps + 1], vec![0.0; 2 * steps + 1]];
        let mut add = |full_intervals: f64, first: usize, masses: &[f64]| {
            let exponent = -extra_rate * interval * full_intervals;
            add_scaled(&mut crossings[0][first..], flushed(exponent.exp()), masses);
            add_scaled(&mut crossings[1][first..], -exponent.exp_m1(), masses);
        };
        // A job of size 0 runs past no report.
        add(0.0, 1, &self.sizes.masses[1..]);
        for full in 1..=self.sizes.masses.len() / steps {
            add(full as f64, 0, &self.sizes.masses[full * steps..]);
        }
        let mut uniform = [0.0; 2];
        for node in &self.sizes.far {
            if node.width > interval / 2.0 {
                let exponent = -extra_rate * (node.size - interval);
                uniform[0] += node.weight * exponent.exp();
                uniform[1] -= node.weight * exponent.exp_m1();
                continue;
            }
            for (full, place, share) in self.places_of(node.size) {
                add(full, place, &[share * node.weight]);
            }
        }
        for (crossings, uniform) in crossings.iter_mut().zip(uniform) {
            crossings.iter_mut().for_each(|mass| *mass += uniform / steps as f64);
        }
        crossings
    }

    /// Splits a `size` between its two nearest points, and gives each way to write such a point as whole intervals
    /// plus a place in [`Self::crossings`], with the share of that point.
    fn places_of(&self, size: f64) -> impl Iterator<Item = (f64, usize, f64)> {
        let (steps, place) = (self.layout.steps, size / self.layout.step());
        let nearest = [(place.floor(), 1.0 - place.fract()), (place.floor() + 1.0, place.fract())];
        let ways = nearest.into_iter().flat_map(move |(point, share)| {
            let rest = point % steps as f64;
            let full = ((point - rest) / steps as f64).round();
            (0..3).map(move |back| (full - back as f64, rest as usize + back * steps, share))
        });
        ways.filter(move |&(full, place, _)| full >= 0.0 && place <= 2 * steps)
    }
}
