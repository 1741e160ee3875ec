use cavity::{Error, push};
use ctmc_solve::{PushChain, Timer};
use ph_core::PhaseType;
use testkit::{Law, Rng, assert_close, for_seeds, log_uniform, queue};

use crate::{
    assert_boundary, assert_consistent, assert_matches, exponential_timer_bound, fill_level, hyperexp, rate,
    workload,
};

fn timers(update_rate: f64) -> [Timer; 3] {
    let rate = rate(update_rate);
    [Timer::periodic(rate), Timer::exponential(rate), Timer::phase_type(PhaseType::erlang(4).unwrap(), rate)]
}

/// The timer has this `shape`, or is periodic.
fn assert_matches_dense_chain(jobs: &Law, shape: Option<&Law>, load: f64, reports: f64, tolerance: f64) {
    let periodic = Timer::periodic(rate(reports));
    let timer = shape.map_or(periodic, |law| Timer::phase_type(law.phase_type(), rate(reports)));
    let limit = push(&workload(&jobs.phase_type(), load), &timer).unwrap();
    let dense = queue::push(jobs, shape, reports, fill_level(&limit), limit.fixed_point().unwrap());
    assert_matches(&limit, &dense, jobs, load, tolerance);
}

fn assert_matches_at_random_load(jobs: &Law, shape: Option<&Law>, rng: &mut Rng, tolerance: f64) {
    let (load, reports) = (1.0 - log_uniform(rng, 0.1, 0.95), log_uniform(rng, 0.2, 3.0));
    assert_matches_dense_chain(jobs, shape, load, reports, tolerance);
}

#[test]
fn phase_type_timers_match_the_dense_chain() {
    for_seeds(150, |rng| {
        let (jobs, shape) = (Law::random(rng, 3), Law::random(rng, 3));
        assert_matches_at_random_load(&jobs, Some(&shape), rng, 1e-11);
    });
}

#[test]
fn periodic_timers_match_the_dense_chain() {
    for_seeds(100, |rng| assert_matches_at_random_load(&Law::random(rng, 4), None, rng, 1e-11));
}

#[test]
fn periodic_timers_match_the_dense_chain_for_stiff_jobs() {
    for_seeds(60, |rng| assert_matches_at_random_load(&Law::random_stiff(rng, 3, 1e5), None, rng, 1e-8));
}

#[test]
fn a_long_queue_matches_the_dense_chain() {
    let (jobs, shape) = (Law::from(&hyperexp(3.0)), Law::from(&PhaseType::erlang(2).unwrap()));
    for shape in [None, Some(&shape)] {
        assert_matches_dense_chain(&jobs, shape, 0.9, 0.04, 1e-11);
    }
}

#[test]
fn the_answer_is_continuous_across_a_boundary() {
    for (timer, bound) in timers(0.4).iter().flat_map(|timer| [1, 2, 5].map(|bound| (timer, bound))) {
        let jobs = hyperexp(4.0);
        let boundary = PushChain::new(&jobs, timer).unwrap().capacity(bound).unwrap().max_load();
        assert_boundary(boundary, bound, |load| push(&workload(&jobs, load), timer).unwrap());
    }
}

#[test]
fn exponential_timers_have_the_bound_of_the_closed_form() {
    for_seeds(200, |rng| {
        let (jobs, load, update_rate) =
            (Law::random(rng, 4), 1.0 - log_uniform(rng, 1e-4, 0.99), log_uniform(rng, 0.003, 5.0));
        let limit =
            push(&workload(&jobs.phase_type(), load), &Timer::exponential(rate(update_rate))).unwrap();
        assert_eq!(limit.max_queue(), Some(exponential_timer_bound(&jobs, load, update_rate)));
    });
}

#[test]
fn extreme_loads_and_jobs_stay_consistent() {
    for jobs in [PhaseType::exponential(), hyperexp(1e4), PhaseType::erlang(30).unwrap()] {
        for (load, update_rate) in [(0.9999, 0.5), (1e-9, 1e-9), (1e-6, 10.0), (0.99, 1e6), (0.5, 0.01)] {
            for timer in timers(update_rate) {
                assert_consistent(&push(&workload(&jobs, load), &timer).unwrap(), load);
            }
        }
    }
}

#[test]
fn times_and_rates_are_in_the_unit_of_the_jobs() {
    let unit = push(&workload(&hyperexp(4.0), 0.85), &Timer::periodic(rate(0.4))).unwrap();
    let scaled =
        push(&workload(&hyperexp(4.0).with_mean(20.0).unwrap(), 0.85), &Timer::periodic(rate(0.02))).unwrap();
    assert_close(scaled.fixed_point().unwrap(), unit.fixed_point().unwrap() / 20.0, 1e-12);
    let [scaled, unit] = [scaled, unit].map(|limit| limit.response_time().quantile(0.9).unwrap());
    assert_close(scaled, unit * 20.0, 1e-12);
}

#[test]
fn reports_that_are_too_rare_are_refused() {
    for timer in timers(1e-9) {
        assert!(matches!(push(&workload(&hyperexp(2.0), 0.9), &timer), Err(Error::QueuesTooLong { .. })));
    }
}
