//! How much the solvers' grids distort the job sizes.

use crate::error::Error;
use crate::response::{GridLaw, Joins, Parts};
use crate::workload::JobSizes;

/// The quantiles at which the two distribution functions are compared.
const COMPARED_LEVELS: [f64; 9] = [0.05, 0.15, 0.25, 0.35, 0.5, 0.65, 0.8, 0.9, 0.99];

/// The figures of a law after it is put on the grids on which quantiles are found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SizesOnGrid {
    /// The mean of the weighted sizes that stand for the law.
    pub mean: f64,
    /// Their variance over their squared mean, or infinity if that of the law is infinite.
    pub scv: f64,
    /// The quantiles at the levels that were asked for.
    pub quantiles: Vec<f64>,
    /// The largest distance from the law's own distribution function, at nine of its quantiles.
    pub largest_gap: f64,
}

impl JobSizes {
    /// How much the grids change the sizes themselves, with the quantiles at these `levels`.
    ///
    /// # Errors
    ///
    /// As [`ResponseTime::quantile`](crate::ResponseTime::quantile).
    pub fn on_grid(&self, levels: &[f64]) -> Result<SizesOnGrid, Error> {
        let (sizes, scale) = (&self.relative, self.given.mean());
        let alone = GridLaw::new(sizes, Parts::Positions(Joins::new(vec![1.0])));
        let mut largest_gap = 0.0_f64;
        for level in COMPARED_LEVELS {
            // The grid may move an atom by a step, so compare the tails just above it.
            let size = sizes.law.quantile(level)? * 1.002;
            largest_gap = largest_gap.max((alone.tail(size)? - sizes.law.tail(size)?).abs());
        }
        let scv = if sizes.law.scv().is_finite() { (sizes.moment(2) - 1.0).max(0.0) } else { f64::INFINITY };
        let quantiles = levels.iter().map(|&level| alone.quantile(level).map(|size| scale * size));
        let quantiles = quantiles.collect::<Result<_, _>>()?;
        Ok(SizesOnGrid { mean: scale * sizes.moment(1), scv, quantiles, largest_gap })
    }
}
