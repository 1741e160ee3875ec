//! Response-time quantiles for very long queues of highly variable jobs, by Laplace inversion.
//!
//! Evolving such a queue in the time domain costs its length times the ratio of its time scales, while the
//! transform costs only its length. But inversion has an absolute error of about 1e-12 in the tail, where
//! the time domain has a relative one, so it is used only for quantiles that are not extreme.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use lb_numerics::{Matrix, Resolvent, Steps, SubGenerator, afford, positive_root, sum, vectorised};
use ph_core::Complex64;

use crate::error::Error;

/// The quantile levels for which inversion is accurate enough.
pub(super) const LEVELS: RangeInclusive<f64> = 1e-4..=1.0 - 1e-4;

/// The Fourier series for the times from T/2 to T has the period 8T, and is damped by e⁻³² over it.
const PERIOD: f64 = 8.0;
const DAMPING: f64 = 32.0;

/// With this many terms, the ripples from the jump at t = 0 have died out by T/2.
const FEWEST_TERMS: usize = 512;

/// The terms are doubled until that changes the tail by less than this.
const TOLERANCE: f64 = 1e-12;

/// How many arguments are evaluated at once, with vector instructions.
const LANES: usize = 16;

/// Where jobs join a queue, and how it is served.
#[derive(Clone, Debug)]
pub(super) struct Positions {
    pub(super) service: SubGenerator,
    pub(super) initial: Vec<f64>,
    /// The share of all jobs, by the jobs ahead and the phase in service.
    pub(super) shares: Matrix,
    /// The rate at which a job in the last position is removed.
    pub(super) removal_rate: f64,
}

impl Positions {
    /// The multiplications in the transforms that a few quantiles need.
    pub(super) fn work(&self) -> f64 {
        (8 * FEWEST_TERMS) as f64 * self.transform_work()
    }

    fn transform_work(&self) -> f64 {
        let phases = self.service.phases() as f64;
        self.shares.rows() as f64 * (phases + 3.0) + 100.0 * self.service.solve_work()
    }

    /// The Laplace transform of the tail of the response time.
    fn tail_transforms(&self, arguments: [Complex64; LANES]) -> [Complex64; LANES] {
        let complex = |values: &[f64]| values.iter().map(|&value| Complex64::from(value)).collect::<Vec<_>>();
        let (exit, last) = (complex(self.service.exit()), self.shares.rows() - 1);
        let resolvents = arguments.map(|s| Resolvent::new(&self.service, s));
        let residuals = resolvents.each_ref().map(|resolvent| resolvent.earnings(&exit));
        let residuals: Vec<Lanes> =
            (0..exit.len()).map(|phase| Lanes::new(|lane| residuals[lane][phase])).collect();
        // One minus the transform of a whole job: only this form keeps high powers of a transform near 1 accurate.
        let shortfall = Lanes::new(|lane| {
            arguments[lane] * resolvents[lane].times_from(&complex(&self.initial)).iter().sum::<Complex64>()
        });
        let last_times = arguments.map(|s| {
            Resolvent::new(&self.service, s + self.removal_rate).times_from(&complex(&self.shares[last]))
        });

        // Horner's rule in the transform of a whole job, from the last position forwards.
        let mut served =
            Lanes::new(|lane| last_times[lane].iter().zip(&exit).map(|(time, rate)| time * rate).sum());
        vectorised(
            #[inline(always)]
            || {
                for ahead in (0..last).rev() {
                    served.times_one_minus(&shortfall);
                    for (residual, &share) in residuals.iter().zip(&self.shares[ahead]) {
                        served.add(share, residual);
                    }
                }
            },
        );
        let joining = sum(self.shares.entries());
        std::array::from_fn(|lane| {
            let removed = self.removal_rate * last_times[lane].iter().sum::<Complex64>();
            (joining - removed - Complex64::new(served.real[lane], served.imaginary[lane])) / arguments[lane]
        })
    }
}

/// Complex numbers, laid out for vector instructions.
struct Lanes {
    real: [f64; LANES],
    imaginary: [f64; LANES],
}

impl Lanes {
    fn new(value: impl Fn(usize) -> Complex64) -> Self {
        let values: [Complex64; LANES] = std::array::from_fn(value);
        Self { real: values.map(|value| value.re), imaginary: values.map(|value| value.im) }
    }

    #[inline(always)]
    fn times_one_minus(&mut self, other: &Self) {
        for lane in 0..LANES {
            let (real, imaginary) = (self.real[lane], self.imaginary[lane]);
            self.real[lane] -= real * other.real[lane] - imaginary * other.imaginary[lane];
            self.imaginary[lane] -= real * other.imaginary[lane] + imaginary * other.real[lane];
        }
    }

    #[inline(always)]
    fn add(&mut self, factor: f64, other: &Self) {
        for lane in 0..LANES {
            self.real[lane] += factor * other.real[lane];
            self.imaginary[lane] += factor * other.imaginary[lane];
        }
    }
}

/// The transforms computed so far, for each doubling of time.
pub(super) struct Inversion<'a> {
    positions: &'a Positions,
    transforms: BTreeMap<i32, Vec<Complex64>>,
}

impl<'a> Inversion<'a> {
    pub(super) fn new(positions: &'a Positions) -> Self {
        Self { positions, transforms: BTreeMap::new() }
    }

    /// The quantile at a `level` within [`LEVELS`] and above the share that leaves at once.
    pub(super) fn quantile(&mut self, level: f64, guess: f64) -> Result<f64, Error> {
        let excess = |time| Ok(((1.0 - level) / self.tail(time)?.max(0.0)).ln());
        positive_root("a quantile", guess, TOLERANCE / 100.0, excess)
    }

    fn tail(&mut self, time: f64) -> Result<f64, Error> {
        // Rounding errors add up over the positions like a random walk.
        let tolerance = TOLERANCE * (self.positions.shares.rows() as f64 / 1000.0).sqrt().max(1.0);
        let (mut terms, mut coarse) = (FEWEST_TERMS, self.series(time, FEWEST_TERMS)?);
        loop {
            terms *= 2;
            let fine = self.series(time, terms)?;
            if (fine - std::mem::replace(&mut coarse, fine)).abs() <= tolerance {
                return Ok(fine);
            }
        }
    }

    /// The Fourier series of the tail. Its terms taper smoothly, so that only the tail near `time` affects the sum.
    fn series(&mut self, time: f64, terms: usize) -> Result<f64, Error> {
        let work = terms as f64 * self.positions.transform_work().max(1e5);
        afford("the distribution of a response time", work)?;
        let octave = time.log2().ceil();
        let period = PERIOD * octave.exp2();
        let argument = |term: usize| Complex64::new(DAMPING, TAU * term as f64) / period;
        let transforms = self.transforms.entry(octave as i32).or_default();
        let mut steps = Steps::new("finding percentiles");
        while transforms.len() < terms {
            let first = transforms.len();
            steps.begin((terms - first) as f64 / LANES as f64);
            let arguments = std::array::from_fn(|lane| argument(first + lane));
            transforms.extend(self.positions.tail_transforms(arguments));
        }
        let weight =
            |term: usize| if term == 0 { 1.0 } else { xsf::erfc(12.0 * (term as f64 / terms as f64 - 0.5)) };
        let value = |term: usize| weight(term) * (transforms[term] * (argument(term) * time).exp()).re;
        Ok((0..terms).map(value).sum::<f64>() / period)
    }
}
