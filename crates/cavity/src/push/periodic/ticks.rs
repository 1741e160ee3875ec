//! The extra job by uniformisation, at a cost that does not depend on the queue bound.
//!
//! The tick at which the queue empties is known for a clock that drives the service alone. Here
//! that clock runs faster by ν, and the first of its additional ticks brings the extra job.

use ctmc_solve::kernel::Emptying;
use ph_core::PhaseType;
use ph_core::kernel::{Matrix, NEGLIGIBLE, Poisson, add_scaled, flushed, scaled};

use crate::push::ExtraJob;

/// Past this many ticks more than the service needs, squaring is both faster and more exact.
const MAX_ADDED_TICKS: f64 = 2000.0;

/// The logarithm of the least probability of a run of service ticks that does not underflow.
const LONGEST_RUN: f64 = 600.0;

/// All but [`ExtraJob::untouched`], or `None` if ν is too high for this route.
pub(super) fn extra_job(
    jobs: &PhaseType,
    interval: f64,
    emptying: &Emptying,
    extra_rate: f64,
) -> Option<ExtraJob> {
    let (service, initial, rate) = (jobs.generator(), jobs.initial(), emptying.tick_rate + extra_rate);
    let service_ticks = emptying.at_tick.rows() as f64;
    let log_service_tick = -(extra_rate / emptying.tick_rate).ln_1p();
    if rate * interval > service_ticks + MAX_ADDED_TICKS || -log_service_tick * service_ticks > LONGEST_RUN {
        return None;
    }
    let ticks = Poisson::new(rate * interval, NEGLIGIBLE);
    let (starts, waiting) = merge_clocks(emptying, ticks.last(), extra_rate / rate, log_service_tick);
    let starts = starts.transposed();

    let in_time: Vec<f64> = (0..=ticks.last()).map(|tick| ticks.beyond(tick) / rate).collect();
    let time_left = scaled(rate.powi(-2), &ticks.excesses()[1..]);
    let at_completion = |weights: &[f64]| {
        starts.times_column(&service.weighted_futures(initial, rate, weights).times_column(service.exit()))
    };
    let mut idle_time = at_completion(&time_left);
    add_scaled(&mut idle_time, 1.0, &waiting.weighted_rows(&in_time));
    Some(ExtraJob {
        in_service: starts.times(&service.weighted_futures(initial, rate, &ticks.probabilities())),
        completed: at_completion(&in_time),
        missed: waiting.weighted_rows(&ticks.probabilities()),
        idle_time,
        ..ExtraJob::zeros(jobs.order())
    })
}

/// By tick of the faster clock and by starting phase: the probability that the extra job starts at
/// that tick, and that the queue is empty and waiting for it just after.
fn merge_clocks(
    emptying: &Emptying,
    last_tick: usize,
    arrival: f64,
    log_service_tick: f64,
) -> (Matrix, Matrix) {
    let phases = emptying.at_tick.columns();
    let (mut starts, mut waiting) =
        (Matrix::zeros(last_tick + 1, phases), Matrix::zeros(last_tick + 1, phases));
    for tick in 0..emptying.at_tick.rows().min(last_tick + 1) {
        let emptied = &emptying.at_tick[tick];
        if emptied.iter().all(|&probability| probability == 0.0) {
            continue;
        }
        // The number of additional ticks before this service tick is negative binomial.
        let (mut probability, mut total) = ((tick as f64 * log_service_tick).exp(), 0.0);
        add_scaled(&mut waiting[tick], probability, emptied);
        for added in 1..=last_tick - tick {
            probability *= arrival * (tick + added - 1) as f64 / added as f64;
            if probability <= 1e-20 * total {
                break;
            }
            total += probability;
            add_scaled(&mut starts[tick + added], probability, emptied);
        }
    }
    let service_tick = log_service_tick.exp();
    for tick in 1..=last_tick {
        for phase in 0..phases {
            let before = flushed(waiting[tick - 1][phase]);
            starts[tick][phase] += arrival * before;
            waiting[tick][phase] += service_tick * before;
        }
    }
    (starts, waiting)
}
