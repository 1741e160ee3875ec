//! Newtypes for loads, rates and probabilities, so that arguments cannot be swapped unnoticed.

use lb_numerics::require;

use crate::Error;

/// The fraction of time that a stable server is busy: above 0 and below 1. The papers call it λ.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Load(f64);

impl Load {
    /// Checks a load.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `load` is above 0 and below 1.
    pub fn new(load: f64) -> Result<Self, Error> {
        Ok(require(load > 0.0 && load < 1.0, "the load", load, "above 0 and below 1").map(Self)?)
    }

    /// The load as a number.
    pub fn get(self) -> f64 {
        self.0
    }
}

/// Events per time unit: finite and above 0.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rate(f64);

impl Rate {
    /// Checks a rate.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `rate` is finite and above 0.
    pub fn new(rate: f64) -> Result<Self, Error> {
        positive("a rate", rate).map(Self)
    }

    /// The rate as a number.
    pub fn get(self) -> f64 {
        self.0
    }
}

/// A number from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Probability(f64);

impl Probability {
    /// Checks a probability.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `probability` is from 0 to 1.
    pub fn new(probability: f64) -> Result<Self, Error> {
        Ok(require((0.0..=1.0).contains(&probability), "a probability", probability, "from 0 to 1")
            .map(|checked| Self(checked.abs()))?)
    }

    /// The probability as a number.
    pub fn get(self) -> f64 {
        self.0
    }
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    Ok(require(value > 0.0 && value.is_finite(), name, value, "finite and above 0")?)
}

/// How far a sum of probabilities may be from 1, to allow for rounded inputs and long sums.
const SUM_TOLERANCE: f64 = 1e-9;

/// Checks that `probabilities` sum to 1, and normalises away any rounding error.
pub(crate) fn distribution(probabilities: &[f64]) -> Result<Vec<f64>, Error> {
    for &probability in probabilities {
        require(
            (0.0..=1.0 + SUM_TOLERANCE).contains(&probability),
            "a probability",
            probability,
            "from 0 to 1",
        )?;
    }
    let sum: f64 = probabilities.iter().sum();
    if (sum - 1.0).abs() > SUM_TOLERANCE {
        return Err(Error::NotADistribution { sum });
    }
    Ok(probabilities.iter().map(|probability| probability.abs() / sum).collect())
}
