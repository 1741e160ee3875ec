//! The named families of phase-type laws.

use lb_numerics::{Move, SubGenerator, check_length, require, unit_vector};

use crate::phase_type::check_order;
use crate::quantities::positive;
use crate::{Error, PhaseType, Probability};

/// One branch of a hyper-Erlang law.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct ErlangBranch {
    /// The probability of taking this branch.
    pub weight: f64,
    /// Its number of phases.
    pub shape: usize,
    /// The rate of each of them.
    pub rate: f64,
}

/// Families given by a shape have mean 1; [`PhaseType::with_mean`] stretches them.
impl PhaseType {
    /// The exponential law with mean 1.
    #[expect(clippy::missing_panics_doc, reason = "the parameters are constants")]
    pub fn exponential() -> Self {
        Self::erlang(1).expect("one phase of rate 1 is a valid law")
    }

    /// The sum of `shape` equal exponential phases, with mean 1 and SCV 1/`shape`.
    ///
    /// # Errors
    ///
    /// [`Error::PhaseCount`] if `shape` is 0 or above [`MAX_PHASES`](crate::MAX_PHASES).
    pub fn erlang(shape: usize) -> Result<Self, Error> {
        Self::hyper_erlang(&[ErlangBranch { weight: 1.0, shape, rate: shape as f64 }])?.with_mean(1.0)
    }

    /// The exponential law of rate `rates[i]` with probability `probabilities[i]`.
    ///
    /// # Errors
    ///
    /// If the lengths differ, the probabilities are not a distribution, or a rate is not above 0.
    pub fn hyperexponential(probabilities: &[f64], rates: &[f64]) -> Result<Self, Error> {
        check_length("rates", probabilities.len(), rates.len())?;
        let branches =
            probabilities.iter().zip(rates).map(|(&weight, &rate)| ErlangBranch { weight, shape: 1, rate });
        Self::hyper_erlang(&branches.collect::<Vec<_>>())
    }

    /// Short and long exponential jobs with mean 1 and the given `scv`, where the short ones bring
    /// `short_share` of the work. A share of a half is known as balanced means.
    ///
    /// ```
    /// use ph_core::{PhaseType, Probability};
    ///
    /// let jobs = PhaseType::hyperexponential_with_scv(10.0, Probability::new(0.5)?)?;
    /// assert!((jobs.scv() - 10.0).abs() < 1e-13);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `scv` is from 1 to 1e12, and the share is above 0 and below 1.
    pub fn hyperexponential_with_scv(scv: f64, short_share: Probability) -> Result<Self, Error> {
        let excess =
            require((1.0..=1e12).contains(&scv), "the SCV of a hyperexponential law", scv, "from 1 to 1e12")?
                - 1.0;
        let short = short_share.get();
        let long = 1.0
            - require(
                short > 0.0 && short < 1.0,
                "the share of the short jobs",
                short,
                "above 0 and below 1",
            )?;
        let root = (excess * (excess + 8.0 * short * long)).sqrt();
        // The slow rate is the conjugate root, in the form that does not cancel.
        let rates = [
            (excess + 4.0 * short + root) / (2.0 * short * (scv + 1.0)),
            4.0 * long / (excess + 4.0 * long + root),
        ];
        Self::hyperexponential(&[short * rates[0], long * rates[1]], &rates)?.with_mean(1.0)
    }

    /// Phases in a row: after phase i the next one follows with probability `onward[i]`.
    ///
    /// # Errors
    ///
    /// Unless there is one probability fewer than rates, each from 0 to 1, and every rate is above 0.
    pub fn coxian(rates: &[f64], onward: &[f64]) -> Result<Self, Error> {
        let order = check_order(rates.len())?;
        check_length("probabilities (one fewer than rates)", order - 1, onward.len())?;
        let (mut moves, mut exit) = (Vec::new(), Vec::new());
        for (from, (&rate, &probability)) in rates.iter().zip(onward.iter().chain(&[0.0])).enumerate() {
            let (rate, probability) = (positive("a rate", rate)?, Probability::new(probability)?.get());
            moves.push(Move { from, to: from + 1, rate: rate * probability });
            exit.push(rate * (1.0 - probability));
        }
        Self::from_parts(&unit_vector(order, 0), SubGenerator::new(moves, exit))
    }

    /// A mixture of Erlang laws.
    ///
    /// # Errors
    ///
    /// If the weights are not a distribution, a shape is 0, a rate is not above 0, or the shapes
    /// add up to more than [`MAX_PHASES`](crate::MAX_PHASES).
    pub fn hyper_erlang(branches: &[ErlangBranch]) -> Result<Self, Error> {
        let order = check_order(branches.iter().fold(0, |order, branch| branch.shape.saturating_add(order)))?;
        let (mut initial, mut exit, mut moves) = (vec![0.0; order], vec![0.0; order], Vec::new());
        let mut first = 0;
        for branch in branches {
            let (last, rate) = (first + check_order(branch.shape)? - 1, positive("a rate", branch.rate)?);
            initial[first] = branch.weight;
            moves.extend((first..last).map(|from| Move { from, to: from + 1, rate }));
            exit[last] = rate;
            first = last + 1;
        }
        Self::from_parts(&initial, SubGenerator::new(moves, exit))
    }
}
