//! Closed forms for m = 1: the highest load at which no job waits.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use lb_numerics::{FreshJob, Matrix, SubGenerator, require, sum, updates_per_job_time};
use ph_core::{Complex64, ErlangBranch, PhaseType, Probability, Rate};

use super::ErlangTimer;
use crate::{Error, PushChain, Timer};

/// Equation (14) is used while its terms are at most this many times their sum.
const MOST_CANCELLATION: f64 = 100.0;

/// Lemma 1: λ(1) = δ / (1 + the mean number of reports during one job), for any jobs and timer.
///
/// # Errors
///
/// As [`PushChain::new`].
pub fn no_wait(jobs: &PhaseType, timer: &Timer) -> Result<f64, Error> {
    let cycle = PushChain::new(jobs, timer)?.cycle(1, 0.0)?;
    load(jobs, timer.update_rate(), timers_per_job(jobs, &cycle.untouched, cycle.emptied))
}

/// Theorem 4, equation (10): λ(1) = δ / Σ pᵢ / (1 − (δk_T / (δk_T + μᵢ))^k_T).
///
/// # Errors
///
/// [`Error::Law`] if the law is invalid, or the reports per mean job size are outside 1e-15 to 1e15.
pub fn no_wait_hyperexponential(
    probabilities: &[f64],
    rates: &[f64],
    timer: ErlangTimer,
) -> Result<f64, Error> {
    let jobs = PhaseType::hyperexponential(probabilities, rates)?;
    let timers = jobs
        .initial()
        .iter()
        .zip(jobs.exit_rates())
        .map(|(probability, &rate)| probability / timer.is_beaten_by(rate));
    load(&jobs, timer.update_rate, timers.sum())
}

/// Theorem 5: for all hyperexponential jobs of mean 1, λ(1) lies between δ/(1 + δ) and its value
/// for exponential jobs, equation (9). Both ends are tight.
///
/// # Errors
///
/// [`Error::Law`] if the update rate is outside 1e-15 to 1e15.
pub fn no_wait_hyperexponential_bounds(timer: ErlangTimer) -> Result<RangeInclusive<f64>, Error> {
    let reports = updates_per_job_time(timer.update_rate.get(), 1.0)?;
    let lowest = reports / (1.0 + reports);
    Ok(lowest..=(reports * timer.is_beaten_by(1.0)).clamp(lowest, 1.0))
}

/// Theorem 6, equation (14): equation (10) with the [`coxian_weights`] for probabilities.
///
/// Where rates are close or equal those weights cancel, and Lemma 1 gives the same number.
///
/// # Errors
///
/// As [`no_wait_hyperexponential`].
pub fn no_wait_coxian(rates: &[f64], onward: &[f64], timer: ErlangTimer) -> Result<f64, Error> {
    let jobs = PhaseType::coxian(rates, onward)?;
    updates_per_job_time(timer.update_rate.get(), jobs.mean())?;
    let (mut timers, mut magnitude) = (0.0, 0.0);
    for (phase, &rate) in rates.iter().enumerate() {
        for term in weight_terms(rates, onward, phase) {
            timers += term / timer.is_beaten_by(rate);
            magnitude += term.abs() / timer.is_beaten_by(rate);
        }
    }
    if magnitude.is_finite() && magnitude <= MOST_CANCELLATION * timers {
        return load(&jobs, timer.update_rate, timers);
    }
    let timer_phase = FreshJob::exponential(jobs.generator(), timer.phase_rate());
    let (untouched, started) =
        timer_phase.power_and_sum(&Matrix::identity(jobs.phases()), timer.phases.into())?;
    load(
        &jobs,
        timer.update_rate,
        timers_per_job(&jobs, &untouched, started.times_column(&timer_phase.interrupted.row_sums())),
    )
}

/// Equation (15): the weights p̂ that write a Coxian law as a mixture of exponential laws.
///
/// They sum to 1, may be negative, and grow without bound as two rates approach each other.
///
/// ```
/// assert_eq!(ctmc_solve::closed_form::coxian_weights(&[1.5, 3.0], &[1.0])?, [2.0, -1.0]);
/// # Ok::<(), ctmc_solve::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Law`] if the law is invalid, or two of its rates are equal.
pub fn coxian_weights(rates: &[f64], onward: &[f64]) -> Result<Vec<f64>, Error> {
    PhaseType::coxian(rates, onward)?;
    let weight = |phase| {
        let weight: f64 = weight_terms(rates, onward, phase).sum();
        require(weight.is_finite(), "each rate", rates[phase], "apart from the others")?;
        Ok(weight)
    };
    (0..rates.len()).map(weight).collect()
}

/// The terms of equation (15) for one weight.
fn weight_terms(rates: &[f64], onward: &[f64], phase: usize) -> impl Iterator<Item = f64> {
    let first: f64 = (0..phase)
        .map(|earlier| rates[earlier] * onward[earlier] / (rates[earlier] - rates[phase]))
        .product();
    let later = (phase + 1..rates.len()).scan(first, move |term, last| {
        *term *= rates[last - 1] * onward[last - 1] / (rates[last] - rates[phase]);
        Some(*term)
    });
    std::iter::once(first).chain(later)
}

/// Remark 4 after Theorem 6: two phases of one `rate`, the second with probability `onward`.
///
/// # Errors
///
/// As [`no_wait_hyperexponential`].
pub fn no_wait_coxian_equal_rates(rate: Rate, onward: Probability, timer: ErlangTimer) -> Result<f64, Error> {
    let (rate, onward) = (rate.get(), onward.get());
    let (beaten, phases_ended) =
        (timer.is_beaten_by(rate), f64::from(timer.phases) * rate / (timer.phase_rate() + rate));
    let timers = (1.0 + onward * phases_ended * timer.log_passes_first(rate).exp() / beaten) / beaten;
    load(&PhaseType::coxian(&[rate, rate], &[onward])?, timer.update_rate, timers)
}

/// Theorem 7, equation (19), for Erlang jobs of mean 1 with `shape` (k_S) phases.
///
/// # Errors
///
/// As [`no_wait_hyperexponential`].
pub fn no_wait_erlang(shape: usize, timer: ErlangTimer) -> Result<f64, Error> {
    no_wait_erlang_mixture(&[ErlangBranch { weight: 1.0, shape, rate: shape as f64 }], timer)
}

/// Remark 2 after Theorem 7: equation (19) for a mixture of Erlang laws.
///
/// Its inner sum is geometric, so the cost is O(k_T log k_S) for each branch.
///
/// # Errors
///
/// As [`no_wait_hyperexponential`].
pub fn no_wait_erlang_mixture(branches: &[ErlangBranch], timer: ErlangTimer) -> Result<f64, Error> {
    let (jobs, phases) = (PhaseType::hyper_erlang(branches)?, f64::from(timer.phases));
    let reports_during = |branch: &ErlangBranch| {
        let odds = timer.phase_rate() / branch.rate;
        let other_roots = (1..timer.phases).map(|index| {
            // 1 − w for the root of unity w, without the cancellation of 1 − cos.
            let (sine, cosine) = (PI * f64::from(index) / phases).sin_cos();
            let gap = 2.0 * sine * Complex64::new(sine, -cosine);
            ((1.0 - gap) * (1.0 - (1.0 + odds * gap).inv().powu(branch.shape as u32)) / gap).re
        });
        (branch.shape as f64 * odds + other_roots.sum::<f64>()) / phases
    };
    let total_weight: f64 = branches.iter().map(|branch| branch.weight).sum();
    let reports: f64 =
        branches.iter().map(|branch| branch.weight / total_weight * reports_during(branch)).sum();
    load(&jobs, timer.update_rate, 1.0 + reports)
}

/// α (I − V)⁻¹ e, given V and the probabilities `completes` = e − V e.
fn timers_per_job(jobs: &PhaseType, untouched: &Matrix, completes: Vec<f64>) -> f64 {
    sum(&SubGenerator::of_steps(untouched, completes).resolvent(0.0).times_from(jobs.initial()))
}

/// λ(1) from the mean number of timer intervals per job: a server gets its next job only at a report.
fn load(jobs: &PhaseType, update_rate: Rate, timers_per_job: f64) -> Result<f64, Error> {
    Ok((updates_per_job_time(update_rate.get(), jobs.mean())? / timers_per_job).min(1.0))
}
