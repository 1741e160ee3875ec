//! A [`Law`] on a grid of equal steps.

use lb_numerics::{convergents, require};

use super::{Law, Shape};
use crate::Error;

/// A ratio this close to a whole number, relatively, is one. Sizes are typed as decimals, and change units.
const ROUNDING: f64 = 1e-13;

/// The most steps of a lattice up to the least size above 0.
const FINEST_LATTICE: f64 = 1e6;

/// In a step that is shorter than this share of the mean, rounding hides where the work lies.
const SHORTEST_EXACT_STEP: f64 = 1e-7;

impl Law {
    /// P\[Y > k × `step`\] for each k below `points`, where Y is a size that is moved to one of the two grid
    /// points around it, with the odds that keep its mean.
    ///
    /// ```
    /// let tails = ph_core::Law::constant().with_mean(1.25)?.grid_tails(1.0, 3)?;
    /// assert!(tails[0] == 1.0 && (tails[1] - 0.25).abs() < 1e-15 && tails[2] == 0.0);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `step` is positive and finite; otherwise as [`Self::tail`].
    pub fn grid_tails(&self, step: f64, points: usize) -> Result<Vec<f64>, Error> {
        let step =
            require(step > 0.0 && step.is_finite(), "the step", step, "positive and finite")? / self.mean;
        let beyond = self.beyond(&(0..=points).map(|point| point as f64 * step).collect::<Vec<_>>())?;
        let tail = |(point, &[before, after]): (usize, &[(f64, f64); 2])| {
            let weight = (before.0 - after.0).max(0.0);
            let moved_up = (before.1 - after.1) / step - point as f64 * weight;
            // Sizes that lie on a grid point stay there in full, in spite of rounding.
            let noise = 16.0 * f64::EPSILON * before.1 / step;
            match moved_up {
                _ if step < SHORTEST_EXACT_STEP => after.0 + weight / 2.0,
                _ if self.has_atoms() && moved_up < noise.min(weight / 2.0) => after.0,
                _ if self.has_atoms() && moved_up > weight - noise => before.0,
                _ => after.0 + moved_up.clamp(0.0, weight),
            }
        };
        Ok(beyond.array_windows().enumerate().map(tail).collect())
    }

    /// The longest step of which every size is a whole multiple, if there is one.
    ///
    /// ```
    /// let step = ph_core::Law::resampling([0.6, 1.5, 0.0, 2.1])?.lattice_step();
    /// assert!(step.is_some_and(|step| (step - 0.3).abs() < 1e-15));
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    pub fn lattice_step(&self) -> Option<f64> {
        let Shape::Samples(samples) = &self.shape else { return self.is_constant().then_some(self.mean) };
        let mut sizes = samples.sorted().chunk_by(|a, b| a == b).map(|run| run[0]).filter(|size| *size > 0.0);
        let (least, mut steps) = (sizes.next()?, 1.0);
        for size in sizes {
            let ratio = size / least * steps;
            let is_exact = |&(above, below): &(f64, f64)| (above / below - ratio).abs() <= ROUNDING * ratio;
            steps *=
                convergents(ratio).take_while(|(_, below)| below * steps <= FINEST_LATTICE).find(is_exact)?.1;
        }
        Some(least / steps * (self.mean / samples.mean))
    }
}
