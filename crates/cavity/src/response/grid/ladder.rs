//! The wait at a server with renewal arrivals, as a geometric sum of ladder heights.
//!
//! The wait is the maximum of a random walk that adds each size and subtracts each gap between arrivals. A ladder
//! height is the amount by which the walk passes its previous maximum.

use lb_numerics::{add_scaled, scaled};

use super::table::Table;
use crate::error::Error;
use crate::numerics::{convolve, renewal, sums_above};
use crate::workload::{SizeGrid, Sizes, is_multiple};

/// The defective distribution of a ladder height: uniform densities plus point masses, with the total 1 − `stop`.
#[derive(Debug)]
pub(crate) struct Ladder {
    /// The chance that the walk never passes its maximum again.
    pub(crate) stop: f64,
    /// The share of the jobs that do not wait. It equals `stop`, unless a grid has rounded short waits to 0.
    pub(crate) no_wait: f64,
    /// Uniform densities that start at 0, as (end, density), with the longest first.
    pub(crate) uniforms: Vec<(f64, f64)>,
    pub(crate) masses: Option<PointMasses>,
}

#[derive(Debug)]
pub(crate) struct PointMasses {
    pub(crate) step: f64,
    pub(crate) masses: Vec<f64>,
    /// Whether the masses lie exactly on their points, or stand for the half steps on both sides.
    pub(crate) are_atoms: bool,
}

impl Ladder {
    /// The probability that a ladder height is above each point of a grid, with its mean kept.
    fn tails(&self, step: f64, points: usize) -> Vec<f64> {
        let mut tails =
            self.masses.as_ref().map_or_else(|| vec![0.0; points], |masses| masses.tails(step, points));
        let (mut uniforms, mut height, mut above) = (self.uniforms.iter().peekable(), 0.0, 0.0);
        while let Some((end, more)) = uniforms.next_if(|(end, _)| *end >= points as f64 * step) {
            (height, above) = (height + more, above + more * (end - points as f64 * step));
        }
        for (point, tail) in tails.iter_mut().enumerate().rev() {
            *tail += above + height * step / 2.0;
            above += height * step;
            while let Some((end, more)) = uniforms.next_if(|(end, _)| *end >= point as f64 * step) {
                let length = end - point as f64 * step;
                *tail += more * length * length / (2.0 * step);
                (height, above) = (height + more, above + more * length);
            }
        }
        tails
    }

    /// The probability that the wait is above each point of a grid.
    pub(crate) fn wait_tails(&self, step: f64, points: usize) -> Vec<f64> {
        geometric_sum_tails(self.stop, &self.tails(step, points))
    }

    /// The probability that the response time is above each point of the `grid`.
    pub(crate) fn response_tails(&self, grid: &SizeGrid) -> Vec<f64> {
        tails_of_sum(&grid.masses, &grid.tails, &self.wait_tails(grid.step, grid.tails.len()))
    }

    /// The step of the point masses, if they are atoms.
    pub(super) fn lattice(&self) -> Option<f64> {
        self.masses.as_ref().and_then(|masses| masses.are_atoms.then_some(masses.step))
    }

    pub(super) fn table(&self, sizes: &Sizes, step: f64, points: usize) -> Result<Table, Error> {
        let grid = sizes.on_grid(step, points)?;
        let tails = self.response_tails(&grid);
        let masses = masses_of(1.0, &tails);
        let atoms = match self.lattice() {
            _ if !sizes.lies_on(step) => Vec::new(),
            Some(lattice) if is_multiple(lattice, step) => masses.clone(),
            _ => scaled(self.no_wait, &grid.masses),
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

/// The tails of a geometric sum. Each next term has these defective `tails`, or is missing with probability `stop`.
pub(crate) fn geometric_sum_tails(stop: f64, tails: &[f64]) -> Vec<f64> {
    convolve(&renewal(stop + tails[0], &masses_of(tails[0], tails), tails.len()), tails, tails.len())
}

/// The tails of the sum of two independent terms.
pub(crate) fn tails_of_sum(masses: &[f64], tails: &[f64], other_tails: &[f64]) -> Vec<f64> {
    let mut sums = convolve(masses, other_tails, tails.len());
    add_scaled(&mut sums, 1.0, tails);
    sums
}

/// The masses of a distribution with this `total` mass and these `tails`.
pub(crate) fn masses_of(total: f64, tails: &[f64]) -> Vec<f64> {
    [total].iter().chain(tails).zip(tails).map(|(from, above)| (from - above).max(0.0)).collect()
}
