//! Round robin: the D/G/1 queue, by a Wiener–Hopf factorisation on a grid.
//!
//! The ladder heights of the wait and the idle times determine each other, so the iteration alternates between them.
//!
//! Source: Grassmann and Jain, *Numerical Solutions of the Waiting Time Distribution and Idle Time Distribution
//! of the Arithmetic GI/G/1 Queue*, 1989. The treatment of long jobs is derived here.

use lb_numerics::{convergents, dot, scaled, sum};

use super::GRID_TOLERANCE;
use super::queue::{MOST_LISTED, join_idle_queue, last_listed, limit};
use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::numerics::{convolve, correlate, normalised, renewal};
use crate::response::{Arrival, Ladder, Parts, PointMasses, masses_of};
use crate::workload::{LawWorkload, SizeGrid, Sizes, is_multiple};

const MOST_POINTS: usize = 1 << 18;
const MOST_ROUNDS: usize = 1000;

pub(crate) fn round_robin(workload: &LawWorkload) -> Result<Limit, Error> {
    let (sizes, gap) = (&workload.jobs.relative, workload.load.get().recip());
    // No job waits if none outlasts the gap between arrivals. One that ends just as the next comes does not count.
    if sizes.law.tail(gap * (1.0 + 1e-12))? == 0.0 {
        return join_idle_queue(workload).map(Limit::unbounded);
    }
    let mut layout = Layout::first(sizes, gap);
    let mut queue = Queue::solve(sizes, gap, layout, None)?;
    let error = loop {
        layout = layout.refined();
        let coarser = queue;
        queue = Queue::solve(sizes, gap, layout, Some(&coarser))?;
        // The chance of waiting jumps at the atoms of the sizes, so it converges more slowly than the mean.
        let share_change = (queue.ladder.no_wait - coarser.ladder.no_wait).abs() / 30.0;
        let error =
            share_change.max((queue.mean_wait - coarser.mean_wait).abs() / (1.0 + queue.mean_wait) / 2.0);
        if error <= GRID_TOLERANCE || layout.points() >= MOST_POINTS {
            break error;
        }
    };
    let Queue { ladder, mean_wait, arrival, .. } = queue;
    let lengths = lengths(sizes, gap, &ladder, (1.0 + mean_wait) / gap)?;
    Ok(limit(workload, lengths, arrival, Parts::WaitThenJob(ladder)).with_grid_error(error))
}

/// A grid with `per_gap` steps in each gap between two arrivals.
#[derive(Clone, Copy)]
struct Layout {
    per_gap: usize,
    /// The gaps that the grid covers. For longer jobs it hardly matters where in a gap they end.
    gaps: usize,
    /// Whether the sizes lie on the grid.
    is_exact: bool,
}

impl Layout {
    fn first(sizes: &Sizes, gap: f64) -> Self {
        let exact = sizes.lattice.and_then(|lattice| {
            let mut counts =
                convergents(gap / lattice).map(|(count, _)| count).take_while(|count| *count <= 4096.0);
            counts.find(|&count| count > 0.0 && is_multiple(lattice, gap / count))
        });
        // Nearly constant jobs wait for times as short as their deviation.
        let for_spread = (2.0 / sizes.law.scv().sqrt()).clamp(64.0, 4096.0);
        let per_gap = exact.unwrap_or(for_spread.max(2048.0 * sizes.largest_atom().powi(2))) as usize;
        Self { per_gap, gaps: (512 / per_gap).max(8), is_exact: exact.is_some() }
    }

    fn refined(self) -> Self {
        let per_gap = if self.is_exact { self.per_gap } else { 2 * self.per_gap };
        Self { per_gap, gaps: 2 * self.gaps, ..self }
    }

    fn points(self) -> usize {
        self.per_gap * self.gaps
    }
}

struct Queue {
    /// The distribution of the idle time after a busy period, on the points from 0 to one gap.
    idle: Vec<f64>,
    ladder: Ladder,
    mean_wait: f64,
    arrival: Arrival,
}

impl Queue {
    fn solve(sizes: &Sizes, gap: f64, layout: Layout, coarser: Option<&Self>) -> Result<Self, Error> {
        let (per_gap, step) = (layout.per_gap, gap / layout.per_gap as f64);
        let needed = ((sizes.reach(0.0) / step).min(1e9) as usize).max(per_gap) + 2;
        let grid = sizes.on_grid(step, layout.points().min(needed))?;
        let guess = |point| coarser.map_or(1.0, |Self { idle, .. }| idle[point * (idle.len() - 1) / per_gap]);
        let idle = idle_times(&grid, (0..=per_gap).map(guess).collect())?;
        let mean_idle = moment(&idle, 1) * step;
        let masses = near_heights(&grid, &idle, grid.masses.len() - per_gap);
        let (uniforms, far_sum) = far_heights(&grid, &idle, gap);
        let stop = (gap - 1.0) / mean_idle;
        let missing = missing_second_moment(sizes) / (2.0 * mean_idle);
        let mean_wait = (moment(&masses, 1) * step + far_sum + missing) / stop;

        let masses = Some(PointMasses { step, masses, are_atoms: layout.is_exact });
        let mut ladder = Ladder { stop, no_wait: stop, uniforms, masses };
        let waits = ladder.wait_tails(step, layout.points() + 1);
        let overrun = sizes.law.tail(per_gap as f64 * step * (1.0 + 1e-12))?;
        let arrival = arrival(&grid, layout, &waits, overrun, mean_wait / gap);
        ladder.no_wait = 1.0 - arrival.wait_probability;
        Ok(Self { idle, ladder, mean_wait, arrival })
    }
}

fn moment(masses: &[f64], power: i32) -> f64 {
    masses.iter().enumerate().map(|(point, mass)| mass * (point as f64).powi(power)).sum()
}

/// The masses of the first `heights` ladder heights, as far as they come from the sizes on the grid.
fn near_heights(grid: &SizeGrid, idle: &[f64], heights: usize) -> Vec<f64> {
    let excesses = &grid.masses[idle.len() - 1..];
    let mut masses = correlate(&renewal(sum(&idle[1..]), idle, excesses.len()), excesses, heights);
    masses[0] = 0.0;
    masses
}

/// The ladder heights that come from the sizes beyond the grid, as [`Ladder::uniforms`], and their first moment.
///
/// By the renewal theorem, such a job gives a uniform density up to a little more than its excess over the gap.
fn far_heights(grid: &SizeGrid, idle: &[f64], gap: f64) -> (Vec<(f64, f64)>, f64) {
    let ([first, second, third], step) = ([1, 2, 3].map(|power| moment(idle, power)), grid.step);
    let (mean_idle, overshoot) = (first * step, second / first * step / 2.0);
    let uniforms: Vec<_> =
        grid.far.iter().map(|node| (node.size - gap + overshoot, node.weight / mean_idle)).collect();
    // The constant term in the renewal theorem for the sum of the heights.
    let constant = overshoot * overshoot - third / first * step * step / 3.0;
    let total = uniforms.iter().map(|(end, height)| height * (end * end + constant) / 2.0).sum();
    (uniforms, total)
}

/// The part of E\[size²\] that lies beyond the last quadrature node of a power tail.
fn missing_second_moment(sizes: &Sizes) -> f64 {
    if sizes.law.tail_index().is_finite() { (1.0 + sizes.law.scv() - sizes.moment(2)).max(0.0) } else { 0.0 }
}

/// The distribution of an idle time, by iteration from a `guess`.
fn idle_times(grid: &SizeGrid, guess: Vec<f64>) -> Result<Vec<f64>, Error> {
    let (points, far) = (guess.len(), grid.tails[grid.tails.len() - 1]);
    let mut idle = normalised(&guess);
    for _ in 0..MOST_ROUNDS {
        let density = far / moment(&idle, 1);
        let heights: Vec<f64> = near_heights(grid, &idle, points).iter().map(|mass| mass + density).collect();
        let mut next = convolve(&renewal(1.0, &heights, points), &grid.masses, points);
        next.reverse();
        let next = normalised(&next);
        let change: f64 = next.iter().zip(&idle).map(|(next, last)| (next - last).abs()).sum();
        idle = next;
        if change < 1e-12 {
            return Ok(idle);
        }
    }
    Err(Error::no_convergence("the wait of round robin"))
}

/// What a job finds. `waits` are the tails of the wait, and P(more than n jobs ahead) = P(wait > n gaps).
/// `overrun` is the share of the sizes that exceed a gap.
fn arrival(grid: &SizeGrid, layout: Layout, waits: &[f64], overrun: f64, gaps_waited: f64) -> Arrival {
    let Layout { per_gap, gaps, is_exact } = layout;
    let at_point = |tails: &[f64], point: usize| match point.checked_sub(1) {
        _ if is_exact => tails[point],
        before => tails[point].midpoint(before.map_or(1.0, |before| tails[before])),
    };
    let mut outlasts: Vec<f64> = (0..=per_gap).rev().map(|point| at_point(&grid.tails, point)).collect();
    // A job that did not wait outlasts the gap if its size does, which needs no grid.
    outlasts[0] = overrun;
    let wait_probability = dot(&masses_of(1.0, &waits[..=per_gap]), &outlasts) + waits[per_gap];

    // Beyond the grid, the Euler–Maclaurin formula turns the sum over the gaps into an integral.
    let [before, end] = [gaps - 1, gaps].map(|gap| at_point(waits, gap * per_gap));
    let first_share = if is_exact { 0.5 - 0.5 / per_gap as f64 } else { 0.5 };
    let integral = gaps_waited - sum(&waits[..gaps * per_gap]) / per_gap as f64;
    let later = if end > 1e-13 { integral.max(0.0) + first_share * end + (before - end) / 12.0 } else { 0.0 };
    let listed: f64 = (1..gaps).map(|gap| at_point(waits, gap * per_gap)).sum();
    let mean_jobs_ahead =
        if gaps_waited.is_finite() { wait_probability + listed + later } else { gaps_waited };
    Arrival { wait_probability, mean_jobs_ahead }
}

/// A queue holds n jobs or more while the n-th latest arrival is still there. Longer queues get coarser grids.
fn lengths(sizes: &Sizes, gap: f64, ladder: &Ladder, mean: f64) -> Result<Lengths, Error> {
    let load = gap.recip();
    let mut at_least = vec![load];
    for (gaps, per_gap) in [(4, 512), (32, 64), (256, 8), (1024, 4), (4096, 1), (MOST_LISTED, 1)] {
        let tails = ladder.response_tails(&sizes.on_grid(gap / per_gap as f64, gaps * per_gap)?);
        // P[length ≥ 1] is the load. Each grid is scaled to agree with the last value from the one before.
        let shares: Vec<f64> =
            tails.chunks(per_gap).skip(at_least.len() - 1).map(|tails| sum(tails) / per_gap as f64).collect();
        let scale = at_least[at_least.len() - 1] / shares[0];
        at_least.extend(scaled(scale, &shares[1..]));
        if let Some(last) = last_listed(sizes, &at_least, load) {
            at_least.truncate(last + 1);
            break;
        }
    }
    Ok(Lengths { pmf: masses_of(1.0, &at_least), unlisted: at_least[at_least.len() - 1], mean })
}
