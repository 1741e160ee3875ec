//! Closed forms for every queue bound, where the jobs or the timer are exponential.

use lb_numerics::{FreshJob, Matrix, dot, sum, updates_per_job_time};
use ph_core::{PhaseType, Rate};

use super::ErlangTimer;
use crate::periodic::exponential_capacity;
use crate::push_chain::check_bound;
use crate::{Capacity, Error, MAX_QUEUE, Timer};

/// Equation (3): λ(m) = δ(1 − yᵐ) / (δ(1 − yᵐ) + yᵐ⁻¹(1 − y)), where y is the probability that a
/// job ends before an exponential timer.
///
/// y and 1 − y are each computed without subtraction, so the result stays accurate when reports are rare.
///
/// # Errors
///
/// If `max_queue` is above [`MAX_QUEUE`], or the reports per mean job size are outside 1e-15 to 1e15.
pub fn exponential_timer(jobs: &PhaseType, update_rate: Rate, max_queue: u64) -> Result<Capacity, Error> {
    check_bound(max_queue, MAX_QUEUE)?;
    let reports = updates_per_job_time(update_rate.get(), jobs.mean())?;
    let time = jobs.generator().resolvent(update_rate.get()).times_from(jobs.initial());
    let (job_first, timer_first) = (dot(&time, jobs.exit_rates()), update_rate.get() * sum(&time));
    // If y underflows, the smallest normal number gives the same result.
    let log_job_first = -(timer_first / job_first.max(f64::MIN_POSITIVE)).ln_1p();
    let bound = max_queue as f64;
    Ok(Capacity::from_times(
        -reports * (bound * log_job_first).exp_m1(),
        ((bound - 1.0) * log_job_first).exp() * timer_first,
    ))
}

/// Theorem 1: λ(m) = δ·E\[min(N, m)\], where N counts the events of a Poisson process of rate 1
/// during one timer. For a periodic timer it is equation (8).
///
/// The limit in Remark 1 after Theorem 3 is misprinted: a periodic timer has λ(1) = δ(1 − e^(−1/δ)).
///
/// # Errors
///
/// As [`exponential_timer`].
pub fn exponential_jobs(timer: &Timer, max_queue: u64) -> Result<Capacity, Error> {
    check_bound(max_queue, MAX_QUEUE)?;
    let interval = updates_per_job_time(timer.update_rate().get(), 1.0)?.recip();
    let Some(shape) = timer.shape() else { return Ok(exponential_capacity(interval, max_queue)) };
    let timer = shape.with_mean(interval)?;
    let job = FreshJob::exponential(timer.generator(), 1.0);
    let start = Matrix::from_fn(1, timer.phases(), |_, phase| timer.initial()[phase]);
    let (emptied, started) = job.power_and_sum(&start, max_queue)?;
    let remaining = timer.generator().resolvent(0.0).lifetimes();
    Ok(Capacity::from_times(dot(&started[0], &job.completed.row_sums()), dot(&emptied[0], &remaining)))
}

/// Theorem 3, equations (6) and (7), and for m = 1 equation (9), in O(k_T).
///
/// With J the number of timer phases that end during m jobs, (7) says 1 − λ(m) = E\[(k_T − J)⁺\]/k_T.
/// At a low load λ(m) = E\[min(J, k_T)\]/k_T is summed instead.
///
/// # Errors
///
/// As [`exponential_timer`].
pub fn exponential_jobs_erlang_timer(timer: ErlangTimer, max_queue: u64) -> Result<Capacity, Error> {
    const RESCALE_AT: f64 = 1e100;
    check_bound(max_queue, MAX_QUEUE)?;
    updates_per_job_time(timer.update_rate.get(), 1.0)?;
    let (bound, phases, phase_rate) = (max_queue as f64, f64::from(timer.phases), timer.phase_rate());
    let next_ratio = |ended: f64| (bound + ended) / (ended + 1.0) * phase_rate / (phase_rate + 1.0);
    // P[J = j] is `weight` times a scale that is kept apart, since P[J = 0] may underflow.
    let (mut weight, mut rescalings, mut used, mut unused) = (1.0, 0.0, 0.0, 0.0);
    for ended in (0..timer.phases).map(f64::from) {
        used += weight * ended / phases;
        unused += weight * (phases - ended) / phases;
        weight *= next_ratio(ended);
        if weight > RESCALE_AT {
            (weight, used, unused, rescalings) =
                (weight / RESCALE_AT, used / RESCALE_AT, unused / RESCALE_AT, rescalings + 1.0);
        }
    }
    let idle = (unused.ln() + rescalings * RESCALE_AT.ln() - bound * phase_rate.ln_1p()).exp();
    if idle < 0.5 {
        return Ok(Capacity::from_times(1.0 - idle, idle));
    }
    let mut ended = phases;
    while weight > 1e-22 * used {
        used += weight;
        weight *= next_ratio(ended);
        ended += 1.0;
    }
    Ok(Capacity::from_times(used, unused))
}
