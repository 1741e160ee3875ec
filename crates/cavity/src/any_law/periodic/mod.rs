//! Push with a periodic timer. The time since the last report is put on ever finer grids until the answer converges.

mod budget;
mod cycle;
mod grid;
mod layout;
mod lengths;
mod rotation;

use lb_numerics::{dot, load_excess, sum};

use self::budget::Budget;
use self::cycle::{Cycle, Entries, Level, Outcome, sums_of_sizes};
use self::grid::Grid;
use self::layout::Layout;
use super::GRID_TOLERANCE;
use super::queue::Queue;
use crate::balance::{Bracket, balancing_root, lowest_bound};
use crate::error::Error;
use crate::limit::Limit;
use crate::numerics::convolve_by_sums;
use crate::workload::{LawWorkload, Sizes};

/// The relative residual to which a stationary distribution is solved.
const RESIDUAL: f64 = 1e-13;

/// Below this share of the time, the idle time is lost in the rounding of the transforms.
const IDLE_NOISE: f64 = 1e-13;

/// A load closer to 1 than this is refused.
const LEAST_IDLE: f64 = 1e-9;

/// An idle probability below this is recomputed without FFTs, which is affordable only for so many steps.
const SMALL_IDLE: f64 = 1e-8;
const MOST_SUMMED_STEPS: usize = 1 << 13;

pub(super) fn push(workload: &LawWorkload, interval: f64) -> Result<Limit, Error> {
    let (sizes, load) = (&workload.jobs.relative, workload.load.get());
    if 1.0 - load < LEAST_IDLE {
        budget::check("periodic push so near a load of 1", f64::INFINITY)?;
    }
    let budget = Budget::default();
    let solve =
        |layout, near: Option<&Balanced>| Balanced::find(workload, &Grid::new(sizes, layout, &budget)?, near);
    let mut layout =
        Layout::first(sizes, interval, [2e-5, 1e-4].map(|slack| (1e-3 * (1.0 - load)).min(slack)));
    // Off a lattice, the grid would blur constant sizes by more than the idle time that is sought.
    if layout.lattice().is_none() && sizes.law.scv() == 0.0 && 1.0 - load < layout.step() {
        budget::check("periodic push with constant jobs so near a load of 1", f64::INFINITY)?;
    }
    Budget::check_sweep(layout.refined(), load * interval)?;
    // A lattice may need many steps. A coarse plain grid then gives a good first guess of ν for far less work.
    let plain = Layout::plain(interval, (4.0 * interval).max(127.0));
    let rough = (layout.steps > 4 * plain.steps).then(|| solve(plain, None));
    let mut balanced = solve(layout, rough.and_then(Result::ok).as_ref())?;
    // On a lattice only the starts of jobs that find the server idle are rounded, which bounds the error.
    let fastest = balanced.extra_rate.max(interval.recip()).max(1.0);
    let mut error = layout.lattice().map_or(f64::INFINITY, |_| (layout.step() * fastest).powi(2));
    while error > GRID_TOLERANCE
        && (error.is_infinite() || budget.allows_finer(layout, balanced.bound as f64))
    {
        layout = layout.refined();
        let finer = solve(layout, Some(&balanced))?;
        error = (finer.mean_jobs() / balanced.mean_jobs() - 1.0).abs() / 3.0;
        balanced = finer;
    }
    let Balanced { bound, extra_rate, queue } = balanced;
    let limit = queue.into_limit(workload, bound, layout.moved_by)?.with_grid_error(error + layout.moved_by);
    Ok(limit.bounded(bound, Some(extra_rate / workload.mean_size)))
}

/// The queue bound and the rate ν that balance the load on one grid, with the resulting queue.
struct Balanced {
    bound: u64,
    extra_rate: f64,
    queue: Queue,
}

impl Balanced {
    fn find(workload: &LawWorkload, grid: &Grid, coarser: Option<&Self>) -> Result<Self, Error> {
        let (load, interval) = (workload.load.get(), grid.layout.interval);
        let at_zero = |bound: u64| {
            let level = Level::new(grid, bound as usize);
            // GMRES is slow for a server that is seldom idle. Skip it if even the most idle time is too little.
            if level.most_idle < 0.99 * (1.0 - load) {
                return Ok(load_excess(1.0 - level.most_idle, level.most_idle.max(IDLE_NOISE), load));
            }
            let cycle = Cycle::new(&level, 0.0);
            excess(&cycle, &mut Entries::guess(&cycle), load)
        };
        let (noise, lowest) = (workload.boundary_tolerance(), lowest_bound(workload.load, interval));
        // Moving the interval onto a lattice must not take the load off a boundary.
        let tolerance = 10.0 * noise + 1.01 * grid.layout.moved_by / (1.0 - load);
        let bracket = match coarser {
            Some(coarser) => Bracket::near(tolerance, coarser.bound, at_zero)?,
            None => Bracket::find(tolerance, lowest, at_zero)?,
        };
        Budget::check_sweep(grid.layout, bracket.bound as f64)?;
        let level = Level::new(grid, bracket.fill_level());
        let mut entries = Entries::guess(&Cycle::new(&level, 0.0));
        let mut extra_rate = 0.0;
        if !bracket.on_boundary {
            // With a root from a coarser grid, a low `power` keeps the search's steps close to that root.
            let near = coarser.filter(|coarser| coarser.bound == bracket.bound && coarser.extra_rate > 0.0);
            let (guess, power) =
                near.map_or((interval.recip().min(load), 1.0), |near| (near.extra_rate, 0.05));
            let rate_at = |factor: f64| guess * factor.powf(power);
            extra_rate = rate_at(balancing_root("ν", 1.0, noise, |factor| {
                excess(&Cycle::new(&level, rate_at(factor)), &mut entries, load)
            })?);
        }
        let cycle = Cycle::new(&level, extra_rate);
        let queue = lengths::sweep(&cycle, &cycle.stationary(&entries, RESIDUAL)?);
        Ok(Self { bound: bracket.bound, extra_rate, queue })
    }

    fn mean_jobs(&self) -> f64 {
        self.queue.lengths(self.bound).mean
    }
}

/// The residual of the balance equation. Far from its root, a rough stationary distribution is enough and is faster.
fn excess(cycle: &Cycle, entries: &mut Entries, load: f64) -> Result<f64, Error> {
    let needed = |excess: f64| (1e-4 * (1.0 - load) * excess.abs().min(0.1)).max(RESIDUAL);
    let mut residual = needed(1.0);
    loop {
        *entries = cycle.stationary(entries, residual)?;
        let Outcome { services, idle_time, .. } = cycle.outcome(entries);
        let excess = load_excess(services.max(0.0), idle_time.max(IDLE_NOISE * services), load);
        if excess.is_nan() || residual <= 10.0 * needed(excess) {
            return Ok(excess);
        }
        residual = needed(excess);
    }
}

/// The queue that each report fills to `bound`, and the relative error of its busy or idle time.
pub(super) fn full_load(sizes: &Sizes, interval: f64, bound: usize) -> Result<(Queue, f64), Error> {
    // A sweep ends after about as many lengths as there are jobs in an interval, whatever the bound.
    let lengths = (bound as f64).min(2.0 * interval + 50.0);
    let mut layout = Layout::first(sizes, interval, [1e-7, 1e-4]);
    Budget::check_sweep(layout.refined(), lengths)?;
    let budget = Budget::default();
    let (mut queue, mut error) = (full_load_on(&Grid::new(sizes, layout, &budget)?, bound)?, f64::INFINITY);
    let idle_share = |queue: &Queue| queue.times[0] / sum(&queue.times);
    while error > GRID_TOLERANCE / 10.0 {
        let is_too_fine = idle_share(&queue) < SMALL_IDLE && layout.refined().steps > MOST_SUMMED_STEPS;
        if error.is_finite() && (is_too_fine || !budget.allows_finer(layout, 8.0 * lengths)) {
            break;
        }
        layout = layout.refined();
        let finer = full_load_on(&Grid::new(sizes, layout, &budget)?, bound)?;
        let (before, after) = (idle_share(&queue), idle_share(&finer));
        let change = (after - before).abs() / (after * (1.0 - after)).max(1e-300) / 3.0;
        (queue, error) = (finer, if before == after { 0.0 } else { change.min(1.0) });
    }
    Ok((queue, error + layout.moved_by))
}

fn full_load_on(grid: &Grid, bound: usize) -> Result<Queue, Error> {
    let level = Level::new(grid, bound);
    let cycle = Cycle::new(&level, 0.0);
    let is_ever_idle = level.most_idle >= IDLE_NOISE / 100.0;
    let entries = if is_ever_idle {
        cycle.stationary(&Entries::guess(&cycle), RESIDUAL)?
    } else {
        Entries::never_idle(grid)
    };
    let mut queue = lengths::sweep(&cycle, &entries);
    let is_seldom_idle = queue.times[0] < SMALL_IDLE * sum(&queue.times);
    if is_seldom_idle && grid.layout.steps <= 4 * MOST_SUMMED_STEPS {
        let [_, idle_times] = grid.ending_in_time(&sums_of_sizes(grid, bound - 1, convolve_by_sums)[0]);
        queue.times[0] = dot(&cycle.first_completions(&entries), &idle_times).max(0.0);
    }
    Ok(queue)
}
