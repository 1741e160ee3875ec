//! Servers with several workers. A server with q jobs completes them at the rate min(q, C).

mod bounded;
mod cycle;
mod modulated;
mod phases;
mod power_of_d;
mod round_robin;
mod server_limit;
mod shared_queue;

use lb_numerics::{SubGenerator, log_poisson_probability, sum};
use ph_core::PhaseType;

pub(crate) use self::bounded::{pull, push, water_filling};
pub(crate) use self::power_of_d::power_of_d;
pub(crate) use self::round_robin::round_robin;
pub(crate) use self::server_limit::limited;
pub use self::shared_queue::SharedQueue;
use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::numerics::{mean_index, normalised};
use crate::response::{Arrival, ResponseTime, Wait};
use crate::workload::PhaseWorkload;

fn check_exponential(workload: &PhaseWorkload) -> Result<(), Error> {
    if workload.jobs.phases() == 1 { Ok(()) } else { Err(Error::BeyondTheory { needs: "exponential jobs" }) }
}

/// The limit for exponential jobs. `lengths` has the time at each length, and `joins[n]` the jobs that find n others.
fn limit(workload: &PhaseWorkload, lengths: Vec<f64>, joins: &[f64]) -> Result<Limit, Error> {
    let (served_at_once, waiting) = joins.split_at(workload.workers.min(joins.len()));
    let arrival = Arrival::of_joins(joins, workload.workers);
    let waits = [&[sum(served_at_once)], waiting].concat();
    let response_time = ResponseTime::in_stages(workload.mean_size, workload.workers as f64, &waits);
    Limit::new(workload, Lengths::complete(normalised(&lengths)), arrival, response_time)
}

/// The limit in which arrivals find n < C others in proportion to `found[n]`, and each longer queue `ratio` times as
/// often as the one before. `decay` is 1 − `ratio`, which the caller knows more accurately.
fn geometric_limit(workload: &PhaseWorkload, found: &[f64], decay: f64, ratio: f64) -> Result<Limit, Error> {
    let (workers, work) = (workload.workers as f64, workload.work());
    let waiting = found[workload.workers - 1] * ratio / decay;
    let total = sum(found) + waiting;
    let mean_jobs_ahead = (mean_index(found) + waiting * (workers + ratio / decay)) / total;

    // A queue falls from each length as often as it rises to it.
    let mut pmf: Vec<f64> =
        (1..).zip(found).map(|(length, found)| work * found / total / f64::from(length)).collect();
    let unlisted = workload.load.get() * waiting / total;
    pmf.insert(0, (1.0 - sum(&pmf) - unlisted).max(0.0));
    let mean = mean_index(&pmf) + unlisted * (workers + decay.recip());
    let mut longer = unlisted;
    let lengths = Lengths { pmf, unlisted, mean }.extended(workload.load.get(), 1.0, || {
        let probability = longer * decay;
        longer *= ratio;
        (probability, longer)
    });
    let response_time =
        exponential_wait(workload.mean_size, waiting / total, sum(found) / total, workers * decay);
    let arrival = Arrival { wait_probability: waiting / total, mean_jobs_ahead };
    Limit::new(workload, lengths, arrival, response_time)
}

/// An exponential job that first waits, with the probability `waits`, for an exponential time of this `rate`.
/// `none` is 1 − `waits`, which the caller knows more accurately.
fn exponential_wait(mean_size: f64, waits: f64, none: f64, rate: f64) -> ResponseTime {
    let (chain, wait) = (SubGenerator::new([], vec![rate]), Wait { start: vec![waits], none });
    ResponseTime::after_wait(mean_size, &chain, wait, &PhaseType::exponential())
}

/// Random routing makes each server an M/PH/C queue.
pub(crate) fn random(workload: &PhaseWorkload) -> Result<Limit, Error> {
    let load = workload.load.get();
    if workload.jobs.phases() > 1 {
        let queue = phases::Queue::solve(workload.jobs, workload.workers as u64, load)?;
        let lengths = queue.lengths(load);
        let arrival = Arrival { wait_probability: queue.wait_probability(), mean_jobs_ahead: lengths.mean };
        let response_time = queue.response_time(workload.mean_size, workload.jobs);
        return Limit::new(workload, lengths, arrival, response_time);
    }
    let poisson = |count: usize| log_poisson_probability(count as f64, workload.work()).exp();
    geometric_limit(workload, &(0..workload.workers).map(poisson).collect::<Vec<_>>(), 1.0 - load, load)
}

/// Each job takes a free worker chosen uniformly, so the workers are busy independently, whatever the jobs.
pub(crate) fn join_idle_queue(workload: &PhaseWorkload) -> Result<Limit, Error> {
    let (workers, load) = (workload.workers as f64, workload.load.get());
    // A binomial law is that of one of two Poisson counts, given their sum.
    let log_chance = |busy: f64| {
        log_poisson_probability(busy, workers * load)
            + log_poisson_probability(workers - busy, workers * (1.0 - load))
    };
    let pmf: Vec<f64> = (0..=workload.workers).map(|busy| log_chance(busy as f64).exp()).collect();
    let arrival = Arrival { wait_probability: 0.0, mean_jobs_ahead: (workers - 1.0) * load };
    let (service, initial) = (workload.jobs.generator().clone(), workload.jobs.initial());
    let response_time = ResponseTime::of_chain(workload.mean_size, service, initial);
    let lengths = Lengths::complete(normalised(&pmf));
    Ok(Limit::new(workload, lengths, arrival, response_time)?.bounded(workload.workers as u64, None))
}
