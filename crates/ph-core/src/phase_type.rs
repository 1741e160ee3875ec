//! The phase-type law: its validation, moments, transform and distribution.

use lb_numerics::{
    CountingChain, Counts, Lifetime, Move, Resolvent, SubGenerator, check_length, dot, require, sum,
};
use num_complex::Complex64;
use num_traits::NumAssign;

use crate::Error;
use crate::quantities::{distribution, positive};

/// The most phases that a law may have.
pub const MAX_PHASES: usize = 2000;

/// Within these, no product of a few rates overflows.
const RATE_RANGE: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// The time until a Markov chain is absorbed: the law (α, S).
///
/// ```
/// use ph_core::PhaseType;
///
/// let law = PhaseType::new(&[0.1, 0.9], &[[-6.0, 2.0], [1.0, -9.0]])?;
/// assert!((law.mean() - 37.0 / 260.0).abs() < 1e-15);
/// # Ok::<(), ph_core::Error>(())
/// ```
///
/// Tails, densities and distribution functions keep their relative accuracy down to about 1e-290.
/// A law has at most [`MAX_PHASES`] phases, each left at a rate from 1e-100 to 1e100.
#[derive(Clone, Debug, PartialEq)]
pub struct PhaseType {
    initial: Vec<f64>,
    generator: SubGenerator,
    mean: f64,
}

impl PhaseType {
    /// The law that starts in a phase drawn from `initial` (α) and moves by the `rows` of S.
    ///
    /// Phases that can never be entered are dropped. Rounding errors are tolerated: `initial` may miss 1 by
    /// 1e-9, and a row whose sum is within rounding of 0 has no exit.
    ///
    /// # Errors
    ///
    /// If the sizes disagree, `initial` is not a distribution, a rate off the diagonal is negative,
    /// a row has a positive sum, or some phase never leads to absorption.
    pub fn new(initial: &[f64], rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let order = check_order(initial.len())?;
        check_length("rows in the matrix", order, rows.len())?;
        let (mut moves, mut exit) = (Vec::new(), Vec::new());
        for (from, row) in rows.iter().map(AsRef::as_ref).enumerate() {
            check_length("entries in each row of the matrix", order, row.len())?;
            let mut onward = 0.0;
            for (to, &rate) in row.iter().enumerate().filter(|&(to, _)| to != from) {
                onward += require(
                    rate >= 0.0 && rate.is_finite(),
                    "a rate off the diagonal",
                    rate,
                    "finite and at least 0",
                )?;
                if rate > 0.0 {
                    moves.push(Move { from, to, rate });
                }
            }
            let diagonal = require(
                row[from] < 0.0 && row[from].is_finite(),
                "an entry on the diagonal",
                row[from],
                "finite and below 0",
            )?;
            let sum = onward + diagonal;
            let rounding = -diagonal * f64::EPSILON * order as f64;
            if sum > 1e3 * rounding {
                return Err(Error::PositiveRowSum { row: from, sum });
            }
            exit.push(if -sum > rounding { -sum } else { 0.0 });
        }
        Self::from_parts(initial, SubGenerator::new(moves, exit))
    }

    pub(crate) fn from_parts(initial: &[f64], generator: SubGenerator) -> Result<Self, Error> {
        check_order(initial.len())?;
        let initial = distribution(initial)?;
        let absorbs = generator.leading_to(generator.exit().iter().map(|&rate| rate > 0.0).collect());
        if let Some(phase) = absorbs.iter().position(|absorbs| !absorbs) {
            return Err(Error::NeverAbsorbs { phase });
        }
        let (initial, generator) = without_unreachable(initial, generator);
        for &rate in generator.total() {
            require(RATE_RANGE.contains(&rate), "the rate of a phase", rate, "from 1e-100 to 1e100")?;
        }
        let mean = sum(&generator.resolvent(0.0).times_from(&initial));
        require(mean <= 1e120, "the mean", mean, "at most 1e120")?;
        Ok(Self { initial, generator, mean })
    }

    /// The number of phases.
    pub fn phases(&self) -> usize {
        self.initial.len()
    }

    /// The probability of starting in each phase: α.
    pub fn initial(&self) -> &[f64] {
        &self.initial
    }

    /// The rows of the sub-generator S.
    pub fn matrix(&self) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![0.0; self.phases()]; self.phases()];
        for (phase, total) in self.generator.total().iter().enumerate() {
            rows[phase][phase] = -total;
        }
        for step in self.generator.moves() {
            rows[step.from][step.to] += step.rate;
        }
        rows
    }

    /// The rate of absorption from each phase: s = −S e.
    pub fn exit_rates(&self) -> &[f64] {
        self.generator.exit()
    }

    /// The matrix S as its moves and exit rates, for solvers that build on [`lb_numerics`].
    pub fn generator(&self) -> &SubGenerator {
        &self.generator
    }

    /// The same shape, stretched to the given mean.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `mean` is above 0 and leaves every rate within its range.
    pub fn with_mean(&self, mean: f64) -> Result<Self, Error> {
        require(RATE_RANGE.contains(&positive("the mean", mean)?), "the mean", mean, "from 1e-100 to 1e100")?;
        let stretched = Self::from_parts(&self.initial, self.generator.sped_up(self.mean / mean))?;
        Ok(Self { mean, ..stretched })
    }

    /// E\[X\] = α (−S)⁻¹ e.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The squared coefficient of variation, Var\[X\] / E\[X\]².
    pub fn scv(&self) -> f64 {
        let resolvent = self.generator.resolvent(0.0);
        2.0 * dot(&resolvent.times_from(&self.initial), &resolvent.lifetimes()) / self.mean / self.mean - 1.0
    }

    /// E\[Xⁿ\] = n! α (−S)⁻ⁿ e.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] past n = 10,000, and [`Error::Overflow`] if the moment is not finite.
    pub fn moment(&self, n: u32) -> Result<f64, Error> {
        require(n <= 10_000, "the order of a moment", n.into(), "at most 10000")?;
        let resolvent = self.generator.resolvent(0.0);
        let mut weights = self.initial.clone();
        for factor in 1..=n {
            resolvent.solve_row(&mut weights);
            weights.iter_mut().for_each(|weight| *weight *= f64::from(factor));
        }
        let moment = sum(&weights);
        if moment.is_finite() { Ok(moment) } else { Err(Error::Overflow { quantity: "the moment" }) }
    }

    /// The Laplace transform E\[e^(−sX)\] = α (sI − S)⁻¹ s.
    ///
    /// # Errors
    ///
    /// [`Error::Diverges`] where the expectation is infinite, and [`Error::OutOfRange`] unless `s` is finite.
    pub fn laplace(&self, s: f64) -> Result<f64, Error> {
        require(s.is_finite(), "the argument of a transform", s, "finite")?;
        let resolvent = self.generator.resolvent(s);
        let value = self.transform(&resolvent);
        if resolvent.converges() && value.is_finite() {
            Ok(value)
        } else {
            Err(Error::Diverges { real_part: s })
        }
    }

    /// The Laplace transform at a complex argument.
    ///
    /// # Errors
    ///
    /// As [`Self::laplace`] at the real part.
    pub fn laplace_complex(&self, s: Complex64) -> Result<Complex64, Error> {
        require(s.im.abs() <= 1e150, "the imaginary part", s.im, "from -1e150 to 1e150")?;
        require(s.re <= 1e150, "the real part", s.re, "at most 1e150")?;
        self.laplace(s.re)?;
        Ok(self.transform(&Resolvent::new(&self.generator, s)))
    }

    fn transform<T: NumAssign + Copy + From<f64>>(&self, resolvent: &Resolvent<T>) -> T {
        let mut times: Vec<T> = self.initial.iter().map(|&probability| probability.into()).collect();
        resolvent.solve_row(&mut times);
        times
            .iter()
            .zip(self.exit_rates())
            .fold(T::zero(), |total, (&time, &rate)| total + time * rate.into())
    }

    /// The density α e^(St) s.
    ///
    /// # Errors
    ///
    /// As [`Self::tail`].
    pub fn density(&self, time: f64) -> Result<f64, Error> {
        Ok(self.with_lifetime(|lifetime| lifetime.density(time))?)
    }

    /// The distribution function P\[X ≤ t\], accurate also where it is tiny.
    ///
    /// # Errors
    ///
    /// As [`Self::tail`].
    pub fn cdf(&self, time: f64) -> Result<f64, Error> {
        Ok(self.with_lifetime(|lifetime| lifetime.cdf(time))?)
    }

    /// The tail P\[X > t\] = α e^(St) e, accurate also where it is tiny.
    ///
    /// ```
    /// let tail = ph_core::PhaseType::exponential().tail(600.0)?;
    /// assert!((tail / (-600.0_f64).exp() - 1.0).abs() < 1e-12);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] if `time` is NaN, and [`Error::TooMuchWork`] for a law that has both
    /// very many phases and rates far apart.
    pub fn tail(&self, time: f64) -> Result<f64, Error> {
        Ok(self.with_lifetime(|lifetime| lifetime.tail(time))?)
    }

    /// The time t with P\[X ≤ t\] = `probability`.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] unless `probability` is at least 0 and below 1; otherwise as [`Self::tail`].
    pub fn quantile(&self, probability: f64) -> Result<f64, Error> {
        Ok(self.with_lifetime(|lifetime| lifetime.quantile(probability, self.mean))?)
    }

    pub(crate) fn with_lifetime<T>(&self, question: impl FnOnce(&mut Lifetime) -> T) -> T {
        let (chain, start) = (CountingChain::new(self.generator.clone()), Counts::single(&self.initial, 1));
        question(&mut Lifetime::new(&chain, &start, 0.0))
    }
}

pub(crate) fn check_order(phases: usize) -> Result<usize, Error> {
    if (1..=MAX_PHASES).contains(&phases) {
        Ok(phases)
    } else {
        Err(Error::PhaseCount { phases, limit: MAX_PHASES })
    }
}

fn without_unreachable(initial: Vec<f64>, generator: SubGenerator) -> (Vec<f64>, SubGenerator) {
    let reached = generator.reached_from(initial.iter().map(|&probability| probability > 0.0).collect());
    let kept: Vec<usize> = (0..initial.len()).filter(|&phase| reached[phase]).collect();
    if kept.len() == initial.len() {
        return (initial, generator);
    }
    let moves = generator.moves().iter().filter_map(|step| {
        Some(Move {
            from: kept.binary_search(&step.from).ok()?,
            to: kept.binary_search(&step.to).ok()?,
            rate: step.rate,
        })
    });
    let select = |values: &[f64]| kept.iter().map(|&phase| values[phase]).collect();
    (select(&initial), SubGenerator::new(moves, select(generator.exit())))
}
