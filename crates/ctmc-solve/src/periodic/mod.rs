//! Periodic timers: the law of (completions, phase) after a fixed time.

mod exponential;
mod ticks;

use lb_numerics::{CountingChain, Counts, Poisson, SubGenerator, afford};
use ph_core::PhaseType;

pub(crate) use self::exponential::exponential_capacity;
use crate::Error;
use crate::cycle::Cycle;

const TASK: &str = "a periodic timer with this queue bound (an Erlang timer of many phases comes close)";

/// Uniformisation is preferred up to this many times the work of the general method. It also gives the time
/// at which the queue empties, which makes the fixed point of push cheap.
const TICKS_PREFERENCE: f64 = 10.0;

/// Caps `bound` without changing the cycle: no more jobs can complete than the uniformising clock has
/// ticks.
pub(crate) fn reachable(jobs: &PhaseType, interval: f64, bound: u64) -> u64 {
    bound.min((2.0 * Poisson::reach(jobs.generator().fastest() * interval, 0.0)) as u64)
}

/// The cycle for a `bound` of at least 1, by ticks or, for stiff jobs, by squaring.
pub(crate) fn cycle(jobs: &PhaseType, interval: f64, bound: u64, cutoff: f64) -> Result<Cycle, Error> {
    let phases = jobs.phases();
    let bound = reachable(jobs, interval, bound) as usize;
    let (chain, ticking) = (stoppable_chain(jobs), ticks::work(jobs, interval, bound, cutoff));
    let general = chain.evolve_work(bound + 1, phases, interval, cutoff);
    afford(TASK, ticking.min(general))?;
    if ticking <= TICKS_PREFERENCE * general && afford(TASK, ticking).is_ok() {
        return Ok(ticks::cycle(jobs, interval, bound, cutoff));
    }
    let evolution = chain.evolve(&Counts::identity(phases + 1, bound + 1, phases), interval, cutoff);
    let mut cycle = Cycle::zeros(phases);
    for start in 0..phases {
        cycle.emptied[start] = evolution.end.get(phases, bound, start);
        cycle.idle_time[start] = evolution.time.get(phases, bound, start);
        cycle.completions[start] = bound as f64 * cycle.emptied[start];
        for phase in 0..phases {
            cycle.untouched[start][phase] = evolution.end.get(phase, 0, start);
            for completions in 1..bound {
                let probability = evolution.end.get(phase, completions, start);
                cycle.shortened[start][phase] += probability;
                cycle.completions[start] += completions as f64 * probability;
            }
        }
    }
    Ok(cycle)
}

/// The mean reward per cycle during each of `bound` jobs, at the rates `rewards` by service phase. The
/// cycle starts in the distribution `phase`.
pub(crate) fn reward_by_job(
    jobs: &PhaseType,
    interval: f64,
    phase: &[f64],
    bound: usize,
    rewards: &[f64],
) -> Result<Vec<f64>, Error> {
    let chain = CountingChain::of_completions(jobs.generator(), jobs.initial());
    afford(TASK, chain.evolve_work(bound, 1, interval, 0.0))?;
    let time = chain.evolve(&Counts::single(phase, bound), interval, 0.0).time;
    Ok((0..bound)
        .map(|count| (0..jobs.phases()).map(|phase| rewards[phase] * time.get(phase, count, 0)).sum())
        .collect())
}

/// Back-to-back jobs, plus one idle state that each completion also enters. Its mass at count n is the
/// probability that a queue of n jobs has emptied.
fn stoppable_chain(jobs: &PhaseType) -> CountingChain {
    let phases = jobs.phases();
    let landing = jobs.initial().iter().copied().chain([1.0]).enumerate();
    CountingChain::new(SubGenerator::new(jobs.generator().moves_at(0), vec![0.0; phases + 1])).counting(
        0,
        jobs.exit_rates(),
        landing,
    )
}
