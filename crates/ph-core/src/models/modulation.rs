//! An arrival rate that changes at random times.

use lb_numerics::{check_length, dot, require, scaled, sum};

use crate::Error;

const MOST_PHASES: usize = 50;

/// A rate of Poisson arrivals that goes round some values, and stays at each for an exponential time: a Markov-modulated
/// Poisson process. The load of a model sets the scale of the rates, and leaves the stays as they are.
#[derive(Clone, Debug, PartialEq)]
pub struct Modulation {
    rates: Vec<f64>,
    stays: Vec<f64>,
}

impl Modulation {
    /// The relative `rates`, and the mean of the stay at each.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to 50 of each, the stays are from 1e-15 to 1e15, and the rates from 0 to 1e15 and not all 0.
    pub fn new(rates: &[f64], stays: &[f64]) -> Result<Self, Error> {
        require(
            (1..=MOST_PHASES).contains(&rates.len()),
            "the number of rates",
            rates.len() as f64,
            "from 1 to 50",
        )?;
        check_length("stays", rates.len(), stays.len())?;
        for (&rate, &stay) in rates.iter().zip(stays) {
            require((0.0..=1e15).contains(&rate), "a relative rate", rate, "from 0 to 1e15")?;
            require((1e-15..=1e15).contains(&stay), "a stay", stay, "from 1e-15 to 1e15")?;
        }
        let mean = dot(rates, stays) / sum(stays);
        require(mean >= 1e-100, "the mean of the rates", mean, "above 0")?;
        Ok(Self { rates: scaled(mean.recip(), rates), stays: stays.to_vec() })
    }

    /// The rates, over their long-run mean.
    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    /// The mean stay at each.
    pub fn stays(&self) -> &[f64] {
        &self.stays
    }
}
