//! The step of the embedded chain: from one interval in which a job completes to the next such interval.
//!
//! A report leaves a queue at m, or at m + 1 if it was that long already. The first m jobs then run back to back
//! whatever ν is, so their start times are convolutions. The extra job starts when they are done and it has come.

use lb_numerics::{add_scaled, dot, scaled, sum, unit_vector};

use super::grid::Grid;
use super::layout::Tie;
use super::rotation::Rotation;
use crate::error::Error;
use crate::numerics::{Spectrum, convolve, gmres, normalised, running_sums};

/// How often an interval begins in each state, up to a factor: [`Self::idle`], [`Self::lower`], [`Self::upper`].
pub(super) struct Entries(pub(super) Vec<f64>);

impl Entries {
    /// How often the report finds the server idle.
    pub(super) fn idle(&self) -> f64 {
        self.0[0]
    }

    /// How often the report leaves the queue at m, by the point at which the job in service ends.
    pub(super) fn lower(&self) -> &[f64] {
        &self.0[1..=self.0.len() / 2]
    }

    /// How often the report leaves the queue at m + 1, by the point at which the job in service ends.
    pub(super) fn upper(&self) -> &[f64] {
        &self.0[self.0.len() / 2 + 1..]
    }

    /// A first guess: always idle at a report if one idle report is mostly followed by another, and else never idle.
    pub(super) fn guess(cycle: &Cycle) -> Self {
        let Level { grid, level, .. } = cycle.level;
        let always_idle = Self(unit_vector(2 * grid.points() + 1, 0));
        // With m = 0 no interval begins at the lower level.
        let is_mostly_idle = *level == 0 || cycle.outcome(&always_idle).next.idle() > 0.5;
        if is_mostly_idle { always_idle } else { Self::never_idle(grid) }
    }

    /// The entries of a server that is never idle. They are a good guess for one that is seldom idle.
    pub(super) fn never_idle(grid: &Grid) -> Self {
        let (steps, orbit) = (grid.layout.steps, grid.layout.orbit);
        let below = running_sums([0.0].into_iter().chain(grid.crossings(0.0)[0].iter().copied()));
        // Services start uniformly on the orbit, so the chance that one ends at a point is a sum over their starts.
        let from_first = usize::from(grid.layout.tie == Tie::JobFirst);
        let ending = |point: usize| below[point + steps + 1 - from_first] - below[point + 1 - from_first];
        let mut lower: Vec<f64> =
            (0..=steps).map(|point| f64::from(point % orbit == 0) * ending(point)).collect();
        lower[0] *= 1.0 - grid.layout.last_share();
        Self([&[0.0], &normalised(&lower)[..], &vec![0.0; steps + 1]].concat())
    }
}

/// The distribution of the sum of `count` sizes, and the total of those distributions for all lower counts.
pub(super) fn sums_of_sizes(
    grid: &Grid,
    count: usize,
    convolve: fn(&[f64], &[f64], usize) -> Vec<f64>,
) -> [Vec<f64>; 2] {
    let points = grid.points();
    if count <= 1 {
        let first = unit_vector(points, 0);
        return if count == 0 { [first, vec![0.0; points]] } else { [grid.job().to_vec(), first] };
    }
    let [mut power, mut lower] = sums_of_sizes(grid, count / 2, convolve);
    let later = convolve(&lower, &power, points);
    add_scaled(&mut lower, 1.0, &later);
    power = convolve(&power, &power, points);
    if count % 2 == 1 {
        add_scaled(&mut lower, 1.0, &power);
        power = convolve(&power, grid.job(), points);
    }
    [power, lower]
}

/// The parts of an interval that do not depend on ν.
pub(super) struct Level<'a> {
    pub(super) grid: &'a Grid<'a>,
    pub(super) level: usize,
    /// The transform of the time that the m − 1 jobs after the first take.
    others: Spectrum,
    /// The transforms of the start times of the later jobs, counted from the first completion, from m and from m + 1.
    starts: [Spectrum; 2],
    /// [`Grid::ending_in_time`] for one job, and for m.
    one_in_time: [Vec<f64>; 2],
    all_in_time: [Vec<f64>; 2],
    /// An upper bound on the idle share of an interval: that when the job in service ends at its very start.
    pub(super) most_idle: f64,
}

impl<'a> Level<'a> {
    pub(super) fn new(grid: &'a Grid, level: usize) -> Self {
        let [others, starts] = sums_of_sizes(grid, level.saturating_sub(1), convolve);
        let (mut all, mut more_starts) = (others.clone(), starts.clone());
        if level > 0 {
            all = convolve(&others, grid.job(), grid.points());
            add_scaled(&mut more_starts, 1.0, &others);
        }
        Self {
            grid,
            level,
            starts: [grid.fourier.of(&starts), grid.fourier.of(&more_starts)],
            one_in_time: grid.ending_in_time(grid.job()),
            all_in_time: grid.ending_in_time(&all),
            most_idle: grid.ending_in_time(&others)[1][0] / grid.layout.interval,
            others: grid.fourier.of(&others),
        }
    }
}

/// An interval at a given rate ν of extra jobs.
pub(super) struct Cycle<'a> {
    pub(super) level: &'a Level<'a>,
    pub(super) extra_rate: f64,
    /// The chance that the extra job has not come by each point.
    pub(super) not_yet: Vec<f64>,
    /// The transforms of [`Grid::crossings`].
    crossings: [Spectrum; 2],
    /// The crossings of a service that starts at a report, during whose first interval the extra job can come too.
    first_crossings: [Vec<f64>; 2],
}

/// What one interval leads to, from given [`Entries`].
pub(super) struct Outcome {
    /// The chance that the extra job starts at each point.
    pub(super) extra: Vec<f64>,
    /// The chance that the extra job finds the server idle.
    pub(super) finds_idle: f64,
    pub(super) services: f64,
    pub(super) idle_time: f64,
    pub(super) next: Entries,
}

impl<'a> Cycle<'a> {
    pub(super) fn new(level: &'a Level, extra_rate: f64) -> Self {
        let (grid, steps) = (level.grid, level.grid.layout.steps);
        let not_yet: Vec<f64> =
            (0..=steps).map(|point| (-extra_rate * grid.layout.step() * point as f64).exp()).collect();
        let [mut lower, mut upper] = grid.crossings(extra_rate);
        let mut first_crossings = [scaled(not_yet[steps], &lower[steps..]), upper[steps..].to_vec()];
        add_scaled(&mut first_crossings[1], 1.0 - not_yet[steps], &lower[steps..]);
        if level.level == 0 {
            // The extra job alone is a queue of m + 1.
            add_scaled(&mut upper, 1.0, &lower);
            lower.fill(0.0);
        }
        let crossings = [grid.fourier.of(&lower), grid.fourier.of(&upper)];
        Self { level, extra_rate, not_yet, crossings, first_crossings }
    }

    pub(super) fn stationary(&self, guess: &Entries, tolerance: f64) -> Result<Entries, Error> {
        let grid = self.level.grid;
        let spend =
            |basis: usize| grid.budget.spend(2.0 * basis as f64 + 150.0 * grid.fourier.len() as f64 + 1e4);
        let rotation = Rotation::new(self, guess);
        let precondition = |entries: &mut [f64]| rotation.iter().for_each(|rotation| rotation.apply(entries));
        let step = |entries: &[f64]| self.outcome(&Entries(entries.to_vec())).next.0;
        Ok(Entries(gmres::stationary(guess.0.clone(), tolerance, spend, precondition, step)?))
    }

    /// The time of the first completion from level m, also for a server that the report finds idle.
    pub(super) fn first_completions(&self, entries: &Entries) -> Vec<f64> {
        let mut first = entries.lower().to_vec();
        add_scaled(&mut first, entries.idle(), self.level.grid.job());
        first
    }

    pub(super) fn outcome(&self, entries: &Entries) -> Outcome {
        let Level { grid, level, others, starts, one_in_time, all_in_time, .. } = self.level;
        let (fourier, steps, last_share) = (&grid.fourier, grid.layout.steps, grid.layout.last_share());
        let (done, mut starts, fresh) = if *level == 0 {
            (scaled(entries.idle(), &unit_vector(steps + 1, 0)), vec![0.0; steps + 1], 0.0)
        } else {
            let (lower, upper) = (fourier.of(&self.first_completions(entries)), fourier.of(entries.upper()));
            let both =
                (0..lower.len()).map(|term| lower[term] * starts[0][term] + upper[term] * starts[1][term]);
            let done = fourier.product(&lower, others, steps + 1);
            (done, fourier.back(both.collect(), steps + 1), entries.idle())
        };
        let (extra, finds_idle, waiting_time) = self.extra_job(&done);
        add_scaled(&mut starts, 1.0, &extra);
        starts[steps] *= last_share;

        let never_came = (sum(&done[..steps]) + last_share * done[steps]) * self.not_yet[steps];
        let mut next =
            vec![never_came + dot(&extra, &one_in_time[0]) + dot(entries.upper(), &all_in_time[0])];
        let spectrum = fourier.of(&starts);
        for (crossings, first) in self.crossings.iter().zip(&self.first_crossings) {
            let mut ends = fourier.product(&spectrum, crossings, 2 * steps + 1).split_off(steps);
            add_scaled(&mut ends, fresh, first);
            ends[0] *= 1.0 - last_share;
            ends[steps] *= f64::from(last_share > 0.0);
            next.extend(ends);
        }
        let idle_time = waiting_time + dot(&extra, &one_in_time[1]) + dot(entries.upper(), &all_in_time[1]);
        Outcome { extra, finds_idle, services: fresh + sum(&starts), idle_time, next: Entries(next) }
    }

    /// For the extra job: its start times, the chance that it finds the server idle, and the mean idle time spent
    /// waiting for it. `done` is the distribution of the time at which the first m jobs are finished.
    fn extra_job(&self, done: &[f64]) -> (Vec<f64>, f64, f64) {
        let (layout, rate) = (self.level.grid.layout, self.extra_rate);
        let mut starts: Vec<f64> =
            done.iter().zip(&self.not_yet).map(|(done, not_yet)| done * (1.0 - not_yet)).collect();
        let stride = if layout.tie == Tie::Halved { 1 } else { 2 };
        // The start of a job that finds the server idle is split between two points, so that its mean is kept.
        let span = rate * layout.step() * stride as f64;
        let late = stride as f64
            * if span < 1e-4 { 0.5 - span / 12.0 } else { span.recip() - span.exp_m1().recip() };
        let (dwell, mut idle, mut total) = (truncated_mean(rate, layout.step()), 0.0, 0.0);
        for (point, (done, not_yet)) in done.iter().zip(&self.not_yet).enumerate().take(layout.steps) {
            idle += done;
            let (time, first) = (idle * not_yet * dwell, point - point % stride);
            let counted = if first + 1 == layout.steps && stride == 1 { layout.last_share() } else { 1.0 };
            starts[first] += rate * time * (1.0 - late);
            starts[first + 1] += rate * time * late / counted;
            total += time;
        }
        (starts, rate * total, total)
    }
}

/// E[min(`time`, X)] for an exponential X of this `rate`.
pub(super) fn truncated_mean(rate: f64, time: f64) -> f64 {
    if rate > 0.0 { -(-rate * time).exp_m1() / rate } else { time }
}
