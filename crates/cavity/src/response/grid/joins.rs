//! Where jobs join a queue, and the response times that follow.
//!
//! A job that joins n others, at age a of a service of size x, takes x − a and then n whole sizes, its own included.

use std::ops::Range;

use lb_numerics::{sum, vectorised};
use ph_core::Complex64;

use super::table::Table;
use crate::error::Error;
use crate::numerics::{Fourier, Spectrum, correlate, running_sums};
use crate::response::Arrival;
use crate::workload::{Integral, SizeGrid, Sizes, is_multiple};

/// Positions that differ by less than one part in this many share one distribution of the age at joining.
const GROUPING: usize = 32;

/// The mass that wraps around in an FFT is damped by e^(−DAMPING). Rounding errors grow by e^(DAMPING/2).
const DAMPING: f64 = 14.0;

/// A group with a smaller share of the jobs changes no quantile.
const NEGLIGIBLE_SHARE: f64 = 1e-13;

/// The rates at which jobs join a queue, by the number of jobs ahead of them.
#[derive(Debug, Default)]
pub(crate) struct Joins {
    /// The rates of the jobs that come just as a service starts, which may be their own.
    at_start: Vec<f64>,
    during: Vec<Group>,
    /// The rate of the jobs that join a queue too long for any group.
    pub(crate) unlisted: f64,
    /// Roughly the least time that most of the unlisted jobs wait.
    pub(crate) unlisted_wait: f64,
    /// The rates of the jobs that join at the very moment when a service ends. With finitely many servers they come a
    /// little earlier or later, so half of them count as finding that job gone.
    pub(crate) tied: Vec<f64>,
    /// A step of which all atoms of the ages at joining are multiples, if the solver found one.
    pub(crate) lattice: Option<f64>,
}

/// Jobs that join during a service, behind `first` others or a few more.
#[derive(Debug)]
struct Group {
    first: usize,
    rates: Vec<f64>,
    ages: JoinAges,
}

/// The cumulative rate at which jobs join before each age of a service that lasts that long.
#[derive(Debug)]
pub(crate) enum JoinAges {
    Smooth(Integral),
    /// Linear between the points of a grid. Beyond it, `later` more join after an exponential time.
    Linear {
        step: f64,
        before: Vec<f64>,
        later: f64,
        later_rate: f64,
    },
    /// Jobs join only at the points of a grid.
    Points {
        step: f64,
        through: Vec<f64>,
    },
}

/// Splits the `positions` into ranges that can share a distribution of ages. The first few have one position each.
pub(crate) fn position_groups(positions: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let next = move |first: usize| (first + 1 + first / GROUPING).min(positions.end);
    let firsts = std::iter::successors(Some(positions.start), move |&first| Some(next(first)));
    firsts.map(move |first| first..next(first)).take_while(|group| !group.is_empty())
}

impl JoinAges {
    /// Adds `weight` × the rate before each of the ages `last`, `last` − `step`, …, none of which is negative.
    fn add_before(&self, last: f64, step: f64, weight: f64, rates: &mut [f64]) {
        let ages = (0..rates.len()).rev().map(|place| (last - place as f64 * step).max(0.0));
        let add = |(rate, before): (&mut f64, f64)| *rate += weight * before;
        let rates = rates.iter_mut().rev();
        match self {
            Self::Smooth(integral) => rates.zip(integral.at(ages)).for_each(add),
            Self::Linear { step, before, later, later_rate } => {
                let (last, per_step) = (before.len() - 1, step.recip());
                let at = |age: f64| match (age * per_step) as usize {
                    point if point < last => {
                        before[point] + (age * per_step - point as f64) * (before[point + 1] - before[point])
                    }
                    _ if *later == 0.0 => before[last],
                    _ => before[last] - later * (later_rate * (last as f64 * step - age)).exp_m1(),
                };
                rates.zip(ages.map(at)).for_each(add);
            }
            Self::Points { step, through } => {
                let earlier = |age: f64| ((age / step - 1e-9).ceil() as usize).min(through.len());
                let at = |age: f64| earlier(age).checked_sub(1).map_or(0.0, |point| through[point]);
                rates.zip(ages.map(at)).for_each(add);
            }
        }
    }

    /// For each point of the `grid`, the rate of the jobs that find a longer residual size than that.
    fn residual_tails(&self, grid: &SizeGrid) -> Vec<f64> {
        let points = grid.masses.len();
        let mut before = vec![0.0; points];
        self.add_before((points - 1) as f64 * grid.step, grid.step, 1.0, &mut before);
        before.reverse();
        let mut tails = correlate(&before, &grid.masses, points);
        if grid.far.is_empty() {
            return tails;
        }
        // The term of the many sizes beyond the grid is smooth, so it is interpolated from fewer points.
        let stride = (grid.far.len().next_power_of_two() / 4).clamp(1, 32);
        let mut far = vec![0.0; points / stride + 1];
        for node in &grid.far {
            self.add_before(node.size, stride as f64 * grid.step, node.weight, &mut far);
        }
        for (tails, &[from, to]) in tails.chunks_mut(stride).zip(far.array_windows()) {
            let slope = (to - from) / stride as f64;
            tails.iter_mut().enumerate().for_each(|(place, tail)| *tail += from + slope * place as f64);
        }
        tails
    }
}

impl Joins {
    pub(crate) fn new(at_start: Vec<f64>) -> Self {
        Self { at_start, ..Self::default() }
    }

    /// Adds jobs that join at these `ages` of a service. `rates[k]` is the rate of those that find `first` + k others.
    pub(crate) fn add(&mut self, first: usize, rates: Vec<f64>, ages: JoinAges) {
        if sum(&rates) > 0.0 {
            self.during.push(Group { first, rates, ages });
        }
    }

    pub(crate) fn rate(&self) -> f64 {
        sum(&self.at_start) + self.during.iter().map(|group| sum(&group.rates)).sum::<f64>() + self.unlisted
    }

    /// One more than the most jobs that a listed job finds.
    fn positions(&self) -> usize {
        self.during.iter().map(|group| group.first + group.rates.len()).fold(self.at_start.len(), usize::max)
    }

    /// What a job finds, if the share `zero_share` of the jobs has size 0 and so is gone as soon as it starts.
    pub(crate) fn arrival(&self, zero_share: f64) -> Arrival {
        let (mut waiting, mut ahead) =
            (self.unlisted - self.tied.get(1).unwrap_or(&0.0) / 2.0, -sum(&self.tied) / 2.0);
        let (mut all_gone, mut mean_gone) = (1.0, 0.0);
        for (others, rate) in self.at_start.iter().enumerate().skip(1) {
            all_gone *= zero_share;
            mean_gone += all_gone;
            waiting += rate * (1.0 - all_gone);
            ahead += rate * (others as f64 - mean_gone);
        }
        for (others, rate) in self.during.iter().flat_map(|group| (group.first..).zip(&group.rates)) {
            waiting += rate;
            ahead += rate * others as f64;
        }
        Arrival { wait_probability: (waiting / self.rate()).min(1.0), mean_jobs_ahead: ahead / self.rate() }
    }

    /// The share of the jobs that take no time, because they and all jobs ahead have size 0.
    pub(crate) fn instant_share(&self, zero_share: f64) -> f64 {
        self.at_start.iter().rev().fold(0.0, |later, rate| zero_share * (rate + later)) / self.rate()
    }

    /// Roughly how many multiplications a table takes for each of its points.
    pub(crate) fn work_per_point(&self) -> f64 {
        (4 * (self.at_start.len() + self.positions()) + 200 * self.during.len()) as f64
    }

    pub(super) fn table(&self, sizes: &Sizes, step: f64, points: usize) -> Result<Table, Error> {
        let (grid, total) = (sizes.on_grid(step, points)?, self.rate());
        let damped = Damped::new(points);
        let job = damped.of(&grid.masses);
        // The transforms of the response times that lie on the points of the grid, and of those between them.
        let mut on_points = polynomial(&job, 1, &self.at_start);
        let mut between = vec![Complex64::ZERO; job.len()];
        for Group { first, rates, ages } in &self.during {
            let rate = sum(rates);
            if rate / total * job[0].re.powi(*first as i32) < NEGLIGIBLE_SHARE {
                continue;
            }
            // The first mass is what the tails leave of the known rate. The grid errs only in whether a job that joins
            // just as a service ends still finds it.
            let tails = ages.residual_tails(&grid);
            let is_on_points =
                matches!(ages, JoinAges::Points { step: ages, .. } if is_multiple(*ages, step));
            let (sums, tails) = if is_on_points && sizes.lies_on(step) {
                (&mut on_points, &tails[..])
            } else {
                (&mut between, &tails[1..])
            };
            let masses: Vec<f64> =
                [rate].iter().chain(tails).zip(tails).map(|(from, to)| (from - to) / rate).collect();
            let terms = polynomial(&job, *first, rates).into_iter().zip(damped.of(&masses));
            sums.iter_mut().zip(terms).for_each(|(sum, (jobs, residual))| *sum += jobs * residual);
        }
        let [on_points, between] = [on_points, between].map(|spectrum| damped.back(spectrum, total.recip()));
        let masses = on_points.iter().zip([0.0].iter().chain(&between)).map(|(point, cell)| point + cell);
        let tails = running_sums(masses).into_iter().map(|below| 1.0 - below);
        Ok(Table::new(step, tails, &on_points, if sizes.lies_on(step) { &on_points } else { &[] }))
    }
}

/// Σ `coefficients`\[k\] × z^(`first` + k) at each z of `values`.
fn polynomial(values: &Spectrum, first: usize, coefficients: &[f64]) -> Spectrum {
    let mut sums = vec![Complex64::ZERO; values.len()];
    // Horner's rule, in blocks that fit the processor's cache.
    for (sums, values) in sums.chunks_mut(256).zip(values.chunks(256)) {
        vectorised(
            #[inline(always)]
            || {
                for coefficient in coefficients.iter().rev() {
                    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum = *sum * value + coefficient);
                }
            },
        );
    }
    // Skip the powers that would underflow, since subnormal arithmetic is slow.
    let least = 1e-60_f64.powf((first as f64).recip());
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum = if value.norm_sqr() < least { Complex64::ZERO } else { *sum * value.powu(first as u32) };
    }
    sums
}

/// An FFT of exponentially damped sequences, so that sums of many sizes may run past its length and not wrap around.
struct Damped {
    fourier: Fourier,
    factors: Vec<f64>,
}

impl Damped {
    fn new(points: usize) -> Self {
        let fourier = Fourier::at_least(2 * points);
        let factors =
            (0..points).map(|point| (-DAMPING * point as f64 / fourier.len() as f64).exp()).collect();
        Self { fourier, factors }
    }

    fn of(&self, masses: &[f64]) -> Spectrum {
        let damped: Vec<f64> = masses.iter().zip(&self.factors).map(|(mass, factor)| mass * factor).collect();
        self.fourier.of(&damped)
    }

    fn back(&self, spectrum: Spectrum, scale: f64) -> Vec<f64> {
        let masses = self.fourier.back(spectrum, self.factors.len());
        masses.iter().zip(&self.factors).map(|(mass, factor)| scale * mass / factor).collect()
    }
}
