//! The tails and quantiles of a [`Law`].

use lb_numerics::require;

use super::{Law, Shape};
use crate::{Error, PhaseType};

/// The most jumps of a sample's tail that [`Law::steps`] lists.
const MOST_STEPS: usize = 2000;

impl Law {
    /// P\[X > `size`\].
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] if `size` is NaN; for a phase-type law also as [`PhaseType::tail`].
    pub fn tail(&self, size: f64) -> Result<f64, Error> {
        Ok(self.tails(&[require(!size.is_nan(), "a size", size, "a number")?])?[0])
    }

    /// The least size x with P\[X ≤ x\] ≥ `probability`.
    ///
    /// ```
    /// let sizes = ph_core::Law::resampling([7.0, 1.0, 4.0, 2.0])?;
    /// assert_eq!((sizes.quantile(0.5)?, sizes.quantile(0.51)?), (2.0, 4.0));
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `probability` is above 0 and below 1; otherwise as [`Self::tail`].
    pub fn quantile(&self, probability: f64) -> Result<f64, Error> {
        require(
            probability > 0.0 && probability < 1.0,
            "the level of a quantile",
            probability,
            "above 0 and below 1",
        )?;
        let log_tail = (-probability).ln_1p();
        Ok(self.mean
            * match &self.shape {
                Shape::Constant => 1.0,
                Shape::PhaseType(walk) => walk.law().quantile(probability)?,
                Shape::Gamma { shape, .. } => xsf::gammaincinv(*shape, probability) / shape,
                Shape::Lognormal { deviation } => {
                    (deviation * (xsf::ndtri(probability) - deviation / 2.0)).exp()
                }
                Shape::Weibull { power, scale } => scale * (-log_tail).powf(*power),
                Shape::Pareto { shape } => (shape - 1.0) / shape * (-log_tail / shape).exp(),
                Shape::Uniform { low } => low + 2.0 * (1.0 - low) * probability,
                Shape::Percentiles(law) => law.size_at(xsf::ndtri(probability)),
                Shape::Samples(samples) => {
                    return Ok(samples.sorted()[samples.rank_at(probability)] * (self.mean / samples.mean));
                }
            })
    }

    pub(crate) fn tails(&self, sizes: &[f64]) -> Result<Vec<f64>, Error> {
        let ratios = || sizes.iter().map(|size| size / self.mean);
        match &self.shape {
            Shape::PhaseType(walk) => phase_type_tails(walk.law(), ratios()),
            Shape::Samples(samples) => {
                let scale = self.mean / samples.mean;
                let at_most = |size: f64| samples.sorted().partition_point(|sample| sample * scale <= size);
                Ok(sizes.iter().map(|&size| samples.shares_from(at_most(size)).0).collect())
            }
            family => Ok(ratios().map(|ratio| family_beyond(family, ratio).0).collect()),
        }
    }

    /// For each of the increasing `ratios`: the fractions of the jobs and of the work that come from sizes
    /// above that multiple of the mean.
    pub(crate) fn beyond(&self, ratios: &[f64]) -> Result<Vec<(f64, f64)>, Error> {
        match &self.shape {
            Shape::PhaseType(walk) => {
                let tails = phase_type_tails(walk.law(), ratios.iter().copied())?;
                let stop_losses = phase_type_tails(&walk.law().equilibrium()?, ratios.iter().copied())?;
                Ok((0..ratios.len())
                    .map(|at| (tails[at], stop_losses[at] + ratios[at] * tails[at]))
                    .collect())
            }
            Shape::Samples(samples) => {
                let (sorted, mut rank, mut shares) = (samples.sorted(), 0, (1.0, 1.0));
                let shares_above = |ratio: &f64| {
                    let is_within = |size: &f64| size / samples.mean <= *ratio;
                    if sorted.get(rank).is_some_and(is_within) {
                        rank += sorted[rank..].partition_point(is_within);
                        shares = samples.shares_from(rank);
                    }
                    shares
                };
                Ok(ratios.iter().map(shares_above).collect())
            }
            family => Ok(ratios.iter().map(|&ratio| family_beyond(family, ratio)).collect()),
        }
    }

    /// Sizes at which the tail jumps. A large sample is thinned evenly by weight, so each jump left out is
    /// close in probability to a listed one.
    pub(crate) fn steps(&self) -> Vec<f64> {
        match &self.shape {
            Shape::Constant => vec![self.mean],
            Shape::Samples(samples) => {
                let count = samples.sorted().len().min(MOST_STEPS);
                let size = |step: usize| samples.sorted()[samples.rank_at(step as f64 / count as f64)];
                let mut steps: Vec<f64> =
                    (1..=count).rev().map(|step| size(step) * (self.mean / samples.mean)).collect();
                steps.dedup();
                steps
            }
            _ => Vec::new(),
        }
    }
}

fn phase_type_tails(law: &PhaseType, times: impl Iterator<Item = f64>) -> Result<Vec<f64>, Error> {
    law.with_lifetime(|lifetime| times.map(|time| Ok(lifetime.tail(time)?)).collect())
}

/// P\[X > `size`\] and E\[X; X > `size`\] for the families that have formulas.
fn family_beyond(family: &Shape, size: f64) -> (f64, f64) {
    match *family {
        _ if size <= 0.0 => (1.0, 1.0),
        Shape::Gamma { shape, .. } => {
            (xsf::gammaincc(shape, shape * size), xsf::gammaincc(shape + 1.0, shape * size))
        }
        Shape::Lognormal { deviation } => {
            let score = size.ln() / deviation;
            (xsf::ndtr(-score - deviation / 2.0), xsf::ndtr(deviation / 2.0 - score))
        }
        Shape::Weibull { power, scale } => {
            let hazard = (size / scale).powf(power.recip());
            ((-hazard).exp(), xsf::gammaincc(1.0 + power, hazard))
        }
        Shape::Pareto { shape } => {
            let ratio = ((shape - 1.0) / shape / size).min(1.0);
            (ratio.powf(shape), ratio.powf(shape - 1.0))
        }
        Shape::Uniform { low } => {
            let (high, size) = (2.0 - low, size.clamp(low, 2.0 - low));
            let tail = (high - size) / (high - low);
            (tail, tail * size.midpoint(high))
        }
        Shape::Percentiles(ref law) => law.beyond(size),
        _ if size < 1.0 => (1.0, 1.0),
        _ => (0.0, 0.0),
    }
}
