//! The cycle by uniformisation, for jobs whose fastest rate times the interval is moderate.
//!
//! One backward pass gives, for every starting phase at once, the tick at which the n-th job
//! completes. Each completion starts a fresh job, so what follows it depends on that tick alone.

use lb_numerics::{CountingChain, Counts, Matrix, Poisson, add_scaled, completion_ticks};
use ph_core::PhaseType;

use crate::cycle::Cycle;

/// More ticks than this would build up visible rounding errors and take too much memory.
const MAX_TICKS: f64 = 2e6;

/// The multiplications that [`cycle`] takes; infinite where it is unsuitable.
pub(super) fn work(jobs: &PhaseType, interval: f64, bound: usize, cutoff: f64) -> f64 {
    let (ticks, phases) =
        (Poisson::reach(jobs.generator().fastest() * interval, cutoff), jobs.phases() as f64);
    if ticks > MAX_TICKS || ticks * phases > 20.0 * MAX_TICKS {
        return f64::INFINITY;
    }
    ticks * ((jobs.generator().step_work() + 2.0 * phases) * (bound as f64 + 8.0) + phases * phases)
}

pub(super) fn cycle(jobs: &PhaseType, interval: f64, bound: usize, cutoff: f64) -> Cycle {
    let (phases, tick_rate) = (jobs.phases(), jobs.generator().fastest());
    let ticks = Poisson::new(tick_rate * interval, cutoff);
    let (earlier, last) = completion_ticks(jobs.generator(), jobs.initial(), bound, ticks.last(), cutoff);
    let mut cycle = Cycle::zeros(phases);

    for (tick, ticks_left) in ticks.excesses().into_iter().enumerate().skip(1) {
        let in_time = ticks.beyond(tick - 1);
        add_scaled(&mut cycle.emptied, in_time, &last[tick]);
        add_scaled(&mut cycle.idle_time, ticks_left / tick_rate, &last[tick]);
        add_scaled(&mut cycle.completions, in_time, &earlier[tick]);
    }
    add_scaled(&mut cycle.completions, 1.0, &cycle.emptied);
    // By the tick at which a job starts: its phase at the update, if it is still running.
    let survivors = jobs.generator().weighted_futures(jobs.initial(), tick_rate, &ticks.probabilities());
    cycle.shortened = earlier.transposed().times(&survivors);
    cycle.untouched = untouched(jobs, interval, cutoff);
    Cycle { emptied_at_tick: Some(last.transposed()), ..cycle }
}

/// e^(S·interval).
fn untouched(jobs: &PhaseType, interval: f64, cutoff: f64) -> Matrix {
    let phases = jobs.phases();
    let end = CountingChain::new(jobs.generator().clone())
        .evolve(&Counts::identity(phases, 1, phases), interval, cutoff)
        .end;
    Matrix::from_fn(phases, phases, |start, phase| end.get(phase, 0, start))
}
