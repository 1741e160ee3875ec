//! Every policy against its dense chain, on random laws and at the edges.

mod any_law;
mod least_work;
mod own_policies;
mod pooling;
mod pull;
mod push;
mod storms;
mod unbounded;
mod unequal;
mod water_filling;
mod workers;

use cavity::{Limit, Workload};
use ph_core::{Load, PhaseType, Probability, Rate};
use testkit::queue::Solution;
use testkit::{Law, assert_all_close, assert_close};

fn workload(jobs: &PhaseType, load: f64) -> Workload {
    Workload::new(jobs, Load::new(load).unwrap()).unwrap()
}

fn rate(rate: f64) -> Rate {
    Rate::new(rate).unwrap()
}

fn probability(probability: f64) -> Probability {
    Probability::new(probability).unwrap()
}

fn hyperexp(scv: f64) -> PhaseType {
    PhaseType::hyperexponential_with_scv(scv, probability(0.5)).unwrap()
}

/// The length m to which a report fills a queue, away from a boundary.
fn fill_level(limit: &Limit) -> usize {
    limit.max_queue().unwrap() as usize - 1
}

/// The dense chain at the solver's fixed point must balance the load and give the same figures.
fn assert_matches(limit: &Limit, dense: &Solution, jobs: &Law, load: f64, tolerance: f64) {
    assert_close(dense.pmf[0], 1.0 - load, tolerance);
    assert_all_close(limit.queue_pmf(), &dense.pmf, tolerance, 1e-18);
    let rates: Vec<f64> = dense.joins.iter().map(|by_phase| by_phase.iter().sum()).collect();
    assert_close(limit.wait_probability(), rates[1..].iter().sum::<f64>() / load, tolerance);
    assert_close(limit.mean_jobs_ahead(), mean_index(&rates) / load, tolerance);
    assert_response_matches(limit, &dense.response_time(jobs, load, 0.0), load, tolerance);
}

fn assert_response_matches(limit: &Limit, expected: &Law, load: f64, tolerance: f64) {
    let response = limit.response_time();
    assert_close(response.mean(), expected.mean(), tolerance);
    assert_close(response.mean(), mean_index(limit.queue_pmf()) / load, tolerance);
    assert_close(expected.tail(response.quantile(0.99).unwrap()), 0.01, 10.0 * tolerance);
    assert_close(response.tail(response.mean()).unwrap(), expected.tail(response.mean()), tolerance);
}

/// What must hold for any limit of a policy that serves every job, with jobs of mean 1.
fn assert_consistent(limit: &Limit, load: f64) {
    assert_close(limit.queue_pmf()[0], 1.0 - load, 1e-10);
    assert_close(limit.queue_pmf()[1..].iter().sum::<f64>() + limit.unlisted_probability(), load, 1e-10);
    assert_close(limit.response_time().mean(), limit.mean_jobs() / load, 1e-10);
    let response = limit.response_time();
    let quantiles = response.quantiles(&[0.5, 0.999]).unwrap();
    assert!(0.0 < quantiles[0] && quantiles[0] < quantiles[1] && quantiles[1] < 1000.0 * response.mean());
}

/// The limits 1e-9 below, on and 1e-9 above the load at which `bound` is just enough.
fn assert_boundary(boundary: f64, bound: u64, limit_at: impl Fn(f64) -> Limit) {
    let loads = [-1e-9, 0.0, 1e-9].map(|offset| boundary + offset);
    let [below, on, above] = loads.map(limit_at);
    assert_eq!([below.max_queue(), on.max_queue(), above.max_queue()], [bound, bound, bound + 1].map(Some));
    assert_eq!(on.fixed_point(), Some(0.0));
    assert_eq!(on.queue_pmf().len() as u64, bound + 1);
    for (limit, load) in [&below, &on, &above].into_iter().zip(loads) {
        assert_consistent(limit, load);
    }
    assert_close(above.response_time().mean(), on.response_time().mean(), 1e-7);
}

/// The bound of push with exponential timers and of water filling, in closed form.
fn exponential_timer_bound(jobs: &Law, load: f64, update_rate: f64) -> u64 {
    let mut racing = jobs.clone();
    (0..jobs.phases()).for_each(|phase| racing.matrix[phase][phase] -= update_rate);
    let y = 1.0 - update_rate * racing.mean();
    let growth = 1.0 / y + (load / (update_rate * (1.0 - load)) - 1.0) * (1.0 - y) / y;
    (growth.ln() / (1.0 / y).ln()).ceil() as u64
}

fn mean_index(weights: &[f64]) -> f64 {
    weights.iter().enumerate().map(|(index, weight)| index as f64 * weight).sum()
}
