//! The wait at a server with renewal arrivals, as a geometric sum of ladder heights.
//!
//! The wait is the highest point of the walk that adds each size and takes off each gap. A ladder height is the
//! amount by which that walk beats its record.

use lb_numerics::{add_scaled, scaled};

use super::table::Table;
use crate::error::Error;
use crate::numerics::{convolve, renewal, sums_above};
use crate::workload::{Sizes, is_multiple};

/// The law of a ladder height. Its total falls short of 1 by the chance that there is no further record.
#[derive(Debug)]
pub(crate) struct Ladder {
    /// The chance of no further record.
    pub(crate) last: f64,
    /// The share of the jobs that do not wait. It is `last`, unless a grid has moved short waits to 0.
    pub(crate) no_wait: f64,
    /// Even densities from 0 on, as (end, height), with the longest first.
    pub(crate) boxes: Vec<(f64, f64)>,
    pub(crate) masses: Option<PointMasses>,
}

#[derive(Debug)]
pub(crate) struct PointMasses {
    pub(crate) step: f64,
    pub(crate) masses: Vec<f64>,
    /// Whether they are truly at their points, or stand for the half steps on both sides.
    pub(crate) are_atoms: bool,
}

impl Ladder {
    /// The probability above each point of a grid, with the mean kept.
    fn tails(&self, step: f64, points: usize) -> Vec<f64> {
        let mut tails =
            self.masses.as_ref().map_or_else(|| vec![0.0; points], |masses| masses.tails(step, points));
        let (mut boxes, mut height, mut above) = (self.boxes.iter().peekable(), 0.0, 0.0);
        while let Some((end, more)) = boxes.next_if(|(end, _)| *end >= points as f64 * step) {
            (height, above) = (height + more, above + more * (end - points as f64 * step));
        }
        for (point, tail) in tails.iter_mut().enumerate().rev() {
            *tail += above + height * step / 2.0;
            above += height * step;
            while let Some((end, more)) = boxes.next_if(|(end, _)| *end >= point as f64 * step) {
                let length = end - point as f64 * step;
                *tail += more * length * length / (2.0 * step);
                (height, above) = (height + more, above + more * length);
            }
        }
        tails
    }

    /// The probability that the wait is above each point of a grid.
    pub(crate) fn wait_tails(&self, step: f64, points: usize) -> Vec<f64> {
        geometric_sum_tails(self.last, &self.tails(step, points))
    }

    /// The same for the response time, with the masses of the sizes on that grid.
    pub(crate) fn response_tails(
        &self,
        sizes: &Sizes,
        step: f64,
        points: usize,
    ) -> Result<[Vec<f64>; 2], Error> {
        let grid = sizes.on_grid(step, points)?;
        Ok([tails_of_sum(&grid.masses, &grid.tails, &self.wait_tails(step, points)), grid.masses])
    }

    pub(super) fn table(&self, sizes: &Sizes, step: f64, points: usize) -> Result<Table, Error> {
        let [tails, jobs] = self.response_tails(sizes, step, points)?;
        let masses = masses_of(1.0, &tails);
        let atoms = match &self.masses {
            _ if !sizes.lies_on(step) => Vec::new(),
            Some(ladder) if ladder.are_atoms && is_multiple(ladder.step, step) => masses.clone(),
            _ => scaled(self.no_wait, &jobs),
        };
        Ok(Table::new(step, tails.into_iter(), &masses, &atoms))
    }
}

impl PointMasses {
    fn tails(&self, step: f64, points: usize) -> Vec<f64> {
        // On a finer grid than their own, masses that are not atoms are spread out, or they would show as ripples.
        let parts = if self.are_atoms { 1.0 } else { (self.step / step).ceil().min(points as f64) };
        let (mut moved, mut beyond) = (vec![0.0; points + 1], 0.0);
        for (point, &mass) in self.masses.iter().enumerate().skip(1) {
            let place = |part: usize| (point as f64 + (part as f64 + 0.5) / parts - 0.5) * self.step / step;
            if place(0) >= points as f64 {
                beyond += mass;
                continue;
            }
            for place in (0..parts as usize).map(place) {
                let place = place.min(points as f64 - 1e-9);
                moved[place as usize] += mass / parts * (1.0 - place.fract());
                moved[place as usize + 1] += mass / parts * place.fract();
            }
        }
        sums_above(&moved[..points], beyond + moved[points])
    }
}

/// The tails of a sum of terms with these `tails`, after each of which it ends with the probability `last`.
pub(crate) fn geometric_sum_tails(last: f64, tails: &[f64]) -> Vec<f64> {
    convolve(&renewal(last + tails[0], &masses_of(tails[0], tails), tails.len()), tails, tails.len())
}

/// The tails of the sum of two independent terms.
pub(crate) fn tails_of_sum(masses: &[f64], tails: &[f64], other_tails: &[f64]) -> Vec<f64> {
    let mut sums = convolve(masses, other_tails, tails.len());
    add_scaled(&mut sums, 1.0, tails);
    sums
}

/// The masses of a law with this `total` and these `tails`.
pub(crate) fn masses_of(total: f64, tails: &[f64]) -> Vec<f64> {
    [total].iter().chain(tails).zip(tails).map(|(from, above)| (from - above).max(0.0)).collect()
}
