//! Phase-type laws for measured sizes.

mod histogram;
mod mixture;

use self::histogram::Histogram;
use self::mixture::Mixture;
use crate::{Error, PhaseType};

/// Enough for a sharp peak and a long tail, and few enough for every solver to answer at once.
const PHASE_BUDGET: usize = 50;
const MAX_BRANCHES: usize = 10;

/// A law fitted to samples, with the measures of how well it fits.
#[derive(Clone, Debug)]
pub struct Fit {
    law: PhaseType,
    sample_scv: f64,
    largest_gap: f64,
}

impl Fit {
    /// Fits a hyper-Erlang law of at most 50 phases, whose mean is the sample mean.
    ///
    /// Expectation-maximisation runs on logarithmic bins for 1 to 10 branches. Each mixture is tilted
    /// to the sample variance if it can be, and the one whose stop-loss transform is closest to that
    /// of the samples wins. Nothing in it is random. Sizes below 1e-4 of the mean, zeros included, are
    /// fitted as that size.
    ///
    /// ```
    /// let sizes = [12.0, 15.0, 9.0, 140.0, 11.0, 13.0];
    /// let fit = ph_core::fit::Fit::new(&sizes)?;
    /// assert_eq!(fit.law().mean(), 200.0 / 6.0);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for a size that is negative or not finite, and [`Error::NothingToFit`]
    /// if none is above 0.
    pub fn new(samples: &[f64]) -> Result<Self, Error> {
        let histogram = Histogram::new(samples)?;
        let candidates = (1..=MAX_BRANCHES).map(|branches| {
            let mixture = Mixture::fit(&histogram, branches, PHASE_BUDGET);
            let mixture = mixture.tilted_to(histogram.scv).unwrap_or(mixture);
            (mixture.stop_loss_error(&histogram), mixture)
        });
        let best = candidates.min_by(|first, second| first.0.total_cmp(&second.0));
        let (_, best) = best.ok_or(Error::NothingToFit { samples: samples.len() })?;
        Ok(Self {
            law: PhaseType::hyper_erlang(best.branches())?.with_mean(histogram.mean)?,
            sample_scv: histogram.scv,
            largest_gap: best.largest_gap(&histogram),
        })
    }

    /// The fitted law.
    pub fn law(&self) -> &PhaseType {
        &self.law
    }

    /// The squared coefficient of variation of the samples, to set beside [`PhaseType::scv`].
    pub fn sample_scv(&self) -> f64 {
        self.sample_scv
    }

    /// The largest distance between the distribution functions of the samples and of the law, at
    /// the ends of the bins. It is at least half the share of the commonest size.
    pub fn largest_gap(&self) -> f64 {
        self.largest_gap
    }
}
