//! The extra job by uniformisation, at a cost that does not depend on the queue bound.
//!
//! The tick at which the queue empties is known for a clock that drives the service alone. Here
//! that clock runs faster by ν, and the first of its additional ticks brings the extra job.

use lb_numerics::{Matrix, Poisson, add_scaled, flushed, scaled, vectorised};
use ph_core::PhaseType;

use super::ExtraJob;
use crate::numerics::NEGLIGIBLE;

/// If ν adds more ticks than this, evolving the whole chain by squaring is both faster and more exact.
const MAX_ADDED_TICKS: f64 = 2000.0;

/// A run of service ticks whose probability is below e^(−LONGEST_RUN) could underflow.
const LONGEST_RUN: f64 = 600.0;

/// Every field but [`ExtraJob::untouched`], or `None` if ν is too high for uniformisation.
pub(super) fn extra_job(
    jobs: &PhaseType,
    interval: f64,
    emptying: &Matrix,
    extra_rate: f64,
) -> Option<ExtraJob> {
    let (service, initial) = (jobs.generator(), jobs.initial());
    let (tick_rate, rate) = (service.fastest(), service.fastest() + extra_rate);
    let service_ticks = emptying.columns() as f64;
    if rate * interval > service_ticks + MAX_ADDED_TICKS
        || (extra_rate / tick_rate).ln_1p() * service_ticks > LONGEST_RUN
    {
        return None;
    }
    let ticks = Poisson::new(rate * interval, NEGLIGIBLE);
    let (starts, waiting) = merge_clocks(emptying, ticks.last() + 1, [tick_rate, extra_rate], interval);

    let at_update = ticks.probabilities();
    let in_time: Vec<f64> = (0..=ticks.last()).map(|tick| ticks.beyond(tick) / rate).collect();
    let time_left = scaled(rate.powi(-2), &ticks.excesses()[1..]);
    let at_completion = |weights: &[f64]| {
        starts.times_column(&service.weighted_futures(initial, rate, weights).times_column(service.exit()))
    };
    let mut idle_time = at_completion(&time_left);
    add_scaled(&mut idle_time, 1.0, &waiting.times_column(&in_time));
    Some(ExtraJob {
        in_service: starts.times(&service.weighted_futures(initial, rate, &at_update)),
        completed: at_completion(&in_time),
        missed: waiting.times_column(&at_update),
        idle_time,
        ..ExtraJob::zeros(jobs.phases())
    })
}

/// By starting phase and tick of the faster clock: the probability that the extra job starts at that
/// tick, and that the queue is empty and waiting for it just after.
fn merge_clocks(
    emptying: &Matrix,
    ticks: usize,
    [tick_rate, extra_rate]: [f64; 2],
    interval: f64,
) -> (Matrix, Matrix) {
    let (phases, rate) = (emptying.rows(), tick_rate + extra_rate);
    let (arrival, log_service_tick) = (extra_rate / rate, -(extra_rate / tick_rate).ln_1p());
    let service_ticks: Vec<f64> = (0..emptying.columns().min(ticks)).map(|tick| tick as f64).collect();
    // The number of additional ticks before each service tick is negative binomial.
    let mut shares: Vec<f64> = service_ticks.iter().map(|tick| (tick * log_service_tick).exp()).collect();
    let (mut starts, mut waiting) = (Matrix::zeros(phases, ticks), Matrix::zeros(phases, ticks));
    let most_added = Poisson::new(extra_rate * interval, 1e-18).last().min(ticks - 1);
    vectorised(
        #[inline(always)]
        || {
            for added in 0..=most_added {
                let target = if added == 0 { &mut waiting } else { &mut starts };
                for phase in 0..phases {
                    for ((entry, share), emptied) in
                        target[phase][added..].iter_mut().zip(&shares).zip(&emptying[phase])
                    {
                        *entry += share * emptied;
                    }
                }
                let factor = arrival / (added + 1) as f64;
                for (share, tick) in shares.iter_mut().zip(&service_ticks) {
                    *share *= factor * (tick + added as f64);
                }
            }
        },
    );
    let service_tick = log_service_tick.exp();
    for phase in 0..phases {
        let mut before = 0.0;
        for (start, waiting) in starts[phase].iter_mut().zip(&mut waiting[phase]) {
            *start += arrival * before;
            *waiting += service_tick * before;
            before = flushed(*waiting);
        }
    }
    (starts, waiting)
}
