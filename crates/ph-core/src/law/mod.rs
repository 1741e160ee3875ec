//! Laws to draw from: phase-type ones, the other usual families, and samples.

mod grid;
mod histogram;
mod percentiles;
mod quadrature;
mod samples;
#[cfg(feature = "serde")]
mod serial;
mod tails;
mod walk;

use std::sync::Arc;

use lb_numerics::require;
use rand::distr::Distribution;
use rand::{Rng, RngExt};
use rand_distr::{Exp1, Gamma, StandardNormal};

pub use self::histogram::Bucket;
use self::percentiles::Percentiles;
pub use self::quadrature::QuadratureNode;
use self::samples::Samples;
use self::walk::Walk;
use crate::{Error, PhaseType};

/// The law of a job size or of a time between events, to draw from with [`rand`].
///
/// ```
/// use ph_core::Law;
/// use ph_core::rand::rngs::SmallRng;
/// use ph_core::rand::{RngExt, SeedableRng};
///
/// let sizes = Law::lognormal(3.0)?.with_mean(20.0)?;
/// assert_eq!((sizes.mean(), sizes.scv()), (20.0, 3.0));
/// assert!(SmallRng::seed_from_u64(1).sample(&sizes) > 0.0);
/// # Ok::<(), ph_core::Error>(())
/// ```
///
/// A family that is given by a shape has mean 1.
#[derive(Clone, Debug)]
pub struct Law {
    /// With mean 1, except that samples stay as they were given.
    shape: Shape,
    mean: f64,
    scv: f64,
}

#[derive(Clone, Debug)]
enum Shape {
    Constant,
    PhaseType(Arc<Walk>),
    Gamma { shape: f64, sampler: Gamma<f64> },
    Lognormal { deviation: f64 },
    Weibull { power: f64, scale: f64 },
    Pareto { shape: f64 },
    Uniform { low: f64 },
    Percentiles(Arc<Percentiles>),
    Samples(Arc<Samples>),
}

impl Law {
    fn new(shape: Shape, scv: f64) -> Self {
        Self { shape, mean: 1.0, scv }
    }

    /// Always 1.
    pub fn constant() -> Self {
        Self::new(Shape::Constant, 0.0)
    }

    /// The exponential law.
    #[expect(clippy::missing_panics_doc, reason = "one phase is always a valid law")]
    pub fn exponential() -> Self {
        Self::try_from(&PhaseType::exponential()).expect("one phase takes one step")
    }

    /// The gamma law, whose SCV is 1/`shape`.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `shape` is from 1e-3 to 1e12.
    pub fn gamma(shape: f64) -> Result<Self, Error> {
        let gamma = Gamma::new(shape, shape.recip()).ok().filter(|_| (1e-3..=1e12).contains(&shape));
        let gamma =
            gamma.ok_or(Error::OutOfRange { name: "the shape", value: shape, valid: "from 1e-3 to 1e12" })?;
        Ok(Self::new(Shape::Gamma { shape, sampler: gamma }, shape.recip()))
    }

    /// The law whose logarithm is normal.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `scv` is above 0 and at most 1e6.
    pub fn lognormal(scv: f64) -> Result<Self, Error> {
        require(scv > 0.0 && scv <= 1e6, "the SCV", scv, "above 0 and at most 1e6")?;
        Ok(Self::new(Shape::Lognormal { deviation: scv.ln_1p().sqrt() }, scv))
    }

    /// The law with the tail exp(−(t/scale)^`shape`).
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `shape` is from 0.1 to 1000.
    pub fn weibull(shape: f64) -> Result<Self, Error> {
        let power = require((0.1..=1e3).contains(&shape), "the shape", shape, "from 0.1 to 1000")?.recip();
        let log_mean = xsf::gammaln(1.0 + power);
        Ok(Self::new(
            Shape::Weibull { power, scale: (-log_mean).exp() },
            (xsf::gammaln(1.0 + 2.0 * power) - 2.0 * log_mean).exp_m1(),
        ))
    }

    /// The law with the tail (least/t)^`shape` from its least value on. Up to a shape of 2 its
    /// variance is infinite.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `shape` is above 1, so that there is a mean, and at most 1e6.
    pub fn pareto(shape: f64) -> Result<Self, Error> {
        require(
            shape > 1.0 && shape <= 1e6,
            "the shape",
            shape,
            "above 1, so that there is a mean, and at most 1e6",
        )?;
        Ok(Self::new(Shape::Pareto { shape }, (shape * (shape - 2.0)).max(0.0).recip()))
    }

    /// The uniform law from `low` to `high`.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless 0 ≤ `low` < `high`, with a mean in range.
    pub fn uniform(low: f64, high: f64) -> Result<Self, Error> {
        require(low >= 0.0, "the low end", low, "at least 0")?;
        let mean = low.midpoint(require(high > low, "the high end", high, "above the low end")?);
        Self::new(Shape::Uniform { low: low / mean }, ((high - low) / mean).powi(2) / 12.0).with_mean(mean)
    }

    /// The law that passes through these `points` of (probability, size), is lognormal between each two, and
    /// goes on as its outer pieces do.
    ///
    /// ```
    /// let sizes = ph_core::Law::percentiles(&[(0.5, 20.0), (0.9, 80.0), (0.99, 400.0)])?;
    /// assert!((sizes.tail(80.0)? - 0.1).abs() < 1e-12);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless there are two or more, both their probabilities and their sizes rise, and
    /// the SCV is at most 1e6.
    pub fn percentiles(points: &[(f64, f64)]) -> Result<Self, Error> {
        let (shape, mean, scv) = Percentiles::new(points)?;
        Self::new(Shape::Percentiles(Arc::new(shape)), scv).with_mean(mean)
    }

    /// Each of `samples` with the same probability. Their order does not matter.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for a size that is negative or not finite, and [`Error::NothingToFit`] if
    /// none is above 0.
    pub fn resampling(samples: impl Into<Vec<f64>>) -> Result<Self, Error> {
        Self::of_samples(Samples::equal(samples.into())?)
    }

    /// Each of `samples`, a size with a weight, with a probability in proportion to that weight.
    ///
    /// ```
    /// assert_eq!(ph_core::Law::weighted([(10.0, 3.0), (50.0, 1.0)])?.mean(), 20.0);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::resampling`], and for a weight that is negative or not finite.
    pub fn weighted(samples: impl Into<Vec<(f64, f64)>>) -> Result<Self, Error> {
        Self::of_samples(Samples::weighted(samples.into())?)
    }

    fn of_samples(samples: Samples) -> Result<Self, Error> {
        let (mean, scv) = (samples.mean, samples.scv);
        Self::new(Shape::Samples(Arc::new(samples)), scv).with_mean(mean)
    }

    /// The same shape, stretched to the given mean.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `mean` is from 1e-100 to 1e100.
    pub fn with_mean(self, mean: f64) -> Result<Self, Error> {
        Ok(Self {
            mean: require(
                (1e-100..=1e100).contains(&mean),
                "the mean",
                mean,
                "positive, from 1e-100 to 1e100",
            )?,
            ..self
        })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The squared coefficient of variation, which may be infinite.
    pub fn scv(&self) -> f64 {
        self.scv
    }

    /// Whether it is [`Self::constant`], at any mean.
    pub fn is_constant(&self) -> bool {
        matches!(self.shape, Shape::Constant)
    }

    /// Whether it is [`Self::lognormal`], at any mean.
    pub fn is_lognormal(&self) -> bool {
        matches!(self.shape, Shape::Lognormal { .. })
    }

    /// Whether some size has a probability of its own, as with constants and samples.
    pub fn has_atoms(&self) -> bool {
        matches!(self.shape, Shape::Constant | Shape::Samples(_))
    }

    /// The power at which the tail falls, so that only lower moments are finite: the shape of a Pareto law, and
    /// infinite for all others.
    pub fn tail_index(&self) -> f64 {
        if let Shape::Pareto { shape } = self.shape { shape } else { f64::INFINITY }
    }

    /// Whether it is a phase-type law of one phase.
    pub fn is_exponential(&self) -> bool {
        matches!(&self.shape, Shape::PhaseType(walk) if walk.law().phases() == 1)
    }
}

impl TryFrom<&PhaseType> for Law {
    type Error = Error;

    /// Fails with [`Error::OutOfRange`] if one draw would take more than 10,000 steps on average.
    fn try_from(law: &PhaseType) -> Result<Self, Error> {
        Self::new(Shape::PhaseType(Arc::new(Walk::new(&law.with_mean(1.0)?)?)), law.scv())
            .with_mean(law.mean())
    }
}

impl Distribution<f64> for Law {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.mean
            * match &self.shape {
                Shape::Constant => 1.0,
                Shape::PhaseType(walk) => walk.sample(rng),
                Shape::Gamma { sampler, .. } => sampler.sample(rng),
                Shape::Lognormal { deviation } => {
                    (deviation * (rng.sample::<f64, _>(StandardNormal) - deviation / 2.0)).exp()
                }
                Shape::Weibull { power, scale } => scale * rng.sample::<f64, _>(Exp1).powf(*power),
                Shape::Pareto { shape } => (shape - 1.0) / shape * (rng.sample::<f64, _>(Exp1) / shape).exp(),
                Shape::Uniform { low } => low + 2.0 * (1.0 - low) * rng.random::<f64>(),
                Shape::Percentiles(law) => law.size_at(rng.sample(StandardNormal)),
                Shape::Samples(samples) => return samples.draw(rng) * (self.mean / samples.mean),
            }
    }
}
