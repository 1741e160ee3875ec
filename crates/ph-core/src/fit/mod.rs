//! Phase-type laws for measured sizes, and for the laws that are not phase-type.

mod coxian;
mod descent;
mod misfit;
mod sizes;

use lb_numerics::{Steps, require};

use self::descent::{Candidate, descend};
use self::misfit::Misfit;
use self::sizes::Sizes;
use crate::{Error, Law, PhaseType};

/// The most phases that a fit can be asked for.
pub const MAX_PHASES: usize = 200;

/// When no order is given, a fit stops at this order or at this misfit.
const MOST_CHOSEN: usize = 64;
const GOOD_ENOUGH: f64 = 1e-4;

/// A Coxian law that stands in for other sizes in a queueing model.
///
/// It has their mean. Its second moment, tail and stop-loss transform are fitted by least squares, on
/// a scale that favours the tail. Nothing in the method is random.
///
/// ```
/// use ph_core::{Law, fit::Fit};
///
/// let sizes = Law::lognormal(3.0)?;
/// let fit = Fit::new(&sizes)?;
/// assert!((fit.law().quantile(0.999)? / sizes.quantile(0.999)? - 1.0).abs() < 0.01);
/// # Ok::<(), ph_core::Error>(())
/// ```
///
/// A law of n phases has an SCV of at least 1/n, so sizes that hardly vary are fitted poorly. No phase
/// is shorter than about 1/256 of the mean, so far smaller sizes, zeros included, are fitted as that.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Fit {
    law: PhaseType,
    rates: Vec<f64>,
    onward: Vec<f64>,
    largest_gap: f64,
}

impl Fit {
    /// Takes as few phases as fit well, and at most 64.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] if the variance of `sizes` is infinite.
    pub fn new(sizes: &Law) -> Result<Self, Error> {
        Self::search(sizes, MOST_CHOSEN, GOOD_ENOUGH)
    }

    /// Takes `phases` phases.
    ///
    /// # Errors
    ///
    /// As [`Self::new`], and [`Error::PhaseCount`] unless `phases` is from 1 to [`MAX_PHASES`].
    pub fn with_phases(sizes: &Law, phases: usize) -> Result<Self, Error> {
        if !(1..=MAX_PHASES).contains(&phases) {
            return Err(Error::PhaseCount { phases, limit: MAX_PHASES });
        }
        Self::search(sizes, phases, f64::NEG_INFINITY)
    }

    /// Doubles the order up to `most`, unless the misfit falls below `good_enough` on the way.
    fn search(law: &Law, most: usize, good_enough: f64) -> Result<Self, Error> {
        require(law.scv().is_finite(), "the variance of sizes to fit", law.scv(), "finite")?;
        let sizes = Sizes::new(law)?;
        let misfit = Misfit::new(&sizes);
        let mut best = descend(&misfit, sizes.staircase(1));
        let mut steps = Steps::new("fitting");
        while best.law.phases() < most && best.misfit > good_enough {
            let order = most.min(2 * best.law.phases());
            // Both starting points are tried, since either can lead to the better local minimum.
            let starts = [(2.0, best.law.refined(order)), (1.0, sizes.staircase(order))];
            let [refined, fresh] = starts.map(|(starts_left, start)| {
                steps.begin(starts_left + 2.0 * later_work(order, most));
                descend(&misfit, start)
            });
            best = if fresh.misfit < refined.misfit { fresh } else { refined };
        }
        drop(steps);
        Self::stretched(&best, law)
    }

    fn stretched(best: &Candidate, sizes: &Law) -> Result<Self, Error> {
        let (rates, onward) = (best.law.rates(), best.law.onward());
        let speed = PhaseType::coxian(&rates, &onward)?.mean() / sizes.mean();
        let rates: Vec<f64> = rates.iter().map(|rate| rate * speed).collect();
        let law = PhaseType::coxian(&rates, &onward)?.with_mean(sizes.mean())?;
        Ok(Self { largest_gap: largest_gap(&law, sizes)?, law, rates, onward })
    }

    /// The fitted law: [`PhaseType::coxian`] of the rates and probabilities below, then
    /// [`PhaseType::with_mean`] to remove the rounding error of the mean.
    pub fn law(&self) -> &PhaseType {
        &self.law
    }

    /// The rate of each phase.
    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    /// For each phase but the last, the probability that the next one follows.
    pub fn onward(&self) -> &[f64] {
        &self.onward
    }

    /// The largest distance between the distribution functions of the sizes and of the fit, to within
    /// 0.001. It is at least half the share of the commonest size.
    pub fn largest_gap(&self) -> f64 {
        self.largest_gap
    }
}

/// The work of the orders after `order` up to `most`, as a multiple of its own. It grows about as the order.
fn later_work(order: usize, most: usize) -> f64 {
    let later = std::iter::successors(Some(order), |&order| (order < most).then(|| most.min(2 * order)));
    later.skip(1).map(|later| later as f64 / order as f64).sum()
}

fn largest_gap(fit: &PhaseType, sizes: &Law) -> Result<f64, Error> {
    let steps = sizes.steps().into_iter().flat_map(|size| [size.next_down(), size]);
    let points: Vec<f64> = sizes::edges().map(|edge| edge * sizes.mean()).chain(steps).collect();
    let (mut gap, tails) = (0.0, sizes.tails(&points)?);
    fit.with_lifetime(|lifetime| {
        // Skip the far tail: the fit is costly to evaluate there, and the gap cannot exceed the earlier
        // ones.
        for (&point, tail) in
            points.iter().zip(tails).filter(|pair| pair.1 > 1e-6 || *pair.0 < 4.0 * sizes.mean())
        {
            gap = (lifetime.tail(point)? - tail).abs().max(gap);
        }
        Ok(gap)
    })
}
