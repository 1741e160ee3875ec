//! The results of Van Houdt's paper on the maximum queue length of push, as properties.

use ctmc_solve::closed_form::{self, ErlangTimer};
use ctmc_solve::{Capacity, PushChain, Timer};
use ph_core::{ErlangBranch, PhaseType, Probability, Rate};
use rand::RngExt;
use testkit::{Law, Rng, assert_close, for_seeds, log_uniform};

fn rate(rate: f64) -> Rate {
    Rate::new(rate).unwrap()
}

fn solved(jobs: &PhaseType, timer: &Timer, bound: u64) -> Capacity {
    PushChain::new(jobs, timer).unwrap().capacity(bound).unwrap()
}

fn assert_same(found: Capacity, expected: Capacity) {
    assert_close(found.max_load(), expected.max_load(), 1e-11);
    if expected.idle_probability() > 1e-280 {
        assert_close(found.idle_probability(), expected.idle_probability(), 1e-11);
    }
}

/// One Erlang timer in both types, from very rare reports to very frequent ones.
fn erlang_timer(rng: &mut Rng) -> (ErlangTimer, Timer) {
    let (phases, update_rate) = (log_uniform(rng, 1.0, 200.0) as u32, rate(log_uniform(rng, 1e-9, 1e6)));
    (
        ErlangTimer::new(phases, update_rate).unwrap(),
        Timer::phase_type(PhaseType::erlang(phases as usize).unwrap(), update_rate),
    )
}

fn weights(rng: &mut Rng, count: usize) -> Vec<f64> {
    let raw: Vec<f64> = (0..count).map(|_| log_uniform(rng, 1e-4, 1.0)).collect();
    raw.iter().map(|weight| weight / raw.iter().sum::<f64>()).collect()
}

fn rates(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| log_uniform(rng, 1e-2, 1e2)).collect()
}

#[test]
fn equation_3_equals_the_solver() {
    for_seeds(200, |rng| {
        let (jobs, update_rate, bound) = (
            Law::random(rng, 5).with_mean(3.0).phase_type(),
            rate(log_uniform(rng, 1e-10, 1e3)),
            log_uniform(rng, 0.5, 1e10) as u64,
        );
        assert_same(
            closed_form::exponential_timer(&jobs, update_rate, bound).unwrap(),
            solved(&jobs, &Timer::exponential(update_rate), bound),
        );
        // With m = 1 the shape of the jobs does not matter.
        let reports = 3.0 * update_rate.get();
        assert_close(
            closed_form::exponential_timer(&jobs, update_rate, 1).unwrap().max_load(),
            reports / (1.0 + reports),
            1e-12,
        );
    });
}

#[test]
fn theorem_1_equals_the_solver() {
    for_seeds(200, |rng| {
        let timer = Timer::phase_type(Law::random(rng, 5).phase_type(), rate(log_uniform(rng, 1e-10, 1e3)));
        let bound = log_uniform(rng, 0.5, 1e10) as u64;
        assert_same(
            closed_form::exponential_jobs(&timer, bound).unwrap(),
            solved(&PhaseType::exponential(), &timer, bound),
        );
    });
}

#[test]
fn van_houdt_theorem_2_erlang_is_the_best_timer_of_its_order_for_exponential_jobs() {
    for_seeds(500, |rng| {
        let (shape, update_rate, bound) =
            (Law::random(rng, 6).phase_type(), rate(log_uniform(rng, 0.01, 3.0)), rng.random_range(1..40));
        let idle = |timer| solved(&PhaseType::exponential(), &timer, bound).idle_probability();
        let erlang = |phases| idle(Timer::phase_type(PhaseType::erlang(phases).unwrap(), update_rate));
        assert!(
            erlang(shape.phases()) <= idle(Timer::phase_type(shape.clone(), update_rate)) * (1.0 + 1e-12)
        );
        assert!(erlang(shape.phases() + 1) < erlang(shape.phases()));
        assert!(idle(Timer::periodic(update_rate)) < erlang(shape.phases() + 1));
    });
}

#[test]
fn theorem_2_stops_at_exponential_jobs() {
    let (jobs, update_rate) = (PhaseType::erlang(50).unwrap(), rate(1.0 / 0.8));
    assert!((solved(&jobs, &Timer::periodic(update_rate), 1).max_load() - 0.648).abs() < 5e-4);
    assert!(
        (solved(&jobs, &Timer::phase_type(PhaseType::erlang(10).unwrap(), update_rate), 1).max_load()
            - 0.688)
            .abs()
            < 5e-4
    );
}

#[test]
fn theorem_3_equals_the_solver() {
    for_seeds(400, |rng| {
        let (erlang, timer) = erlang_timer(rng);
        let bound =
            (log_uniform(rng, 1e-4, 30.0) / timer.update_rate().get()) as u64 + rng.random_range(0..3);
        assert_same(
            closed_form::exponential_jobs_erlang_timer(erlang, bound).unwrap(),
            solved(&PhaseType::exponential(), &timer, bound),
        );
    });
}

#[test]
fn equation_8_is_the_limit_of_erlang_timers() {
    for (update_rate, bound) in [(0.3_f64, 1), (0.3, 3), (0.05, 25), (2.0, 2)] {
        let poisson = |n: i32| {
            (-1.0 / update_rate).exp() / update_rate.powi(n) / (1..=n).map(f64::from).product::<f64>()
        };
        let printed = update_rate
            * (f64::from(bound) - (0..bound).map(|n| f64::from(bound - n) * poisson(n)).sum::<f64>());
        assert_close(
            closed_form::exponential_jobs(&Timer::periodic(rate(update_rate)), bound as u64)
                .unwrap()
                .max_load(),
            printed,
            1e-13,
        );
        let many_phases = ErlangTimer::new(100_000, rate(update_rate)).unwrap();
        assert_close(
            closed_form::exponential_jobs_erlang_timer(many_phases, bound as u64).unwrap().max_load(),
            printed,
            1e-5,
        );
    }
}

#[test]
fn lemma_1_equals_the_solver() {
    for_seeds(200, |rng| {
        let (jobs, update_rate) =
            (Law::random(rng, 5).with_mean(0.2).phase_type(), rate(log_uniform(rng, 1e-6, 1e6)));
        let timer = if rng.random_bool(0.3) {
            Timer::periodic(update_rate)
        } else {
            Timer::phase_type(Law::random(rng, 5).phase_type(), update_rate)
        };
        assert_close(
            closed_form::no_wait(&jobs, &timer).unwrap(),
            solved(&jobs, &timer, 1).max_load(),
            1e-12,
        );
    });
}

#[test]
fn theorem_4_equals_the_solver_and_stays_within_theorem_5() {
    for_seeds(300, |rng| {
        let ((erlang, timer), count) = (erlang_timer(rng), rng.random_range(1..6));
        let jobs = PhaseType::hyperexponential(&weights(rng, count), &rates(rng, count))
            .unwrap()
            .with_mean(1.0)
            .unwrap();
        let load = closed_form::no_wait_hyperexponential(jobs.initial(), jobs.exit_rates(), erlang).unwrap();
        assert_close(load, solved(&jobs, &timer, 1).max_load(), 1e-12);
        let bounds = closed_form::no_wait_hyperexponential_bounds(erlang).unwrap();
        assert!(bounds.start() * (1.0 - 1e-13) <= load && load <= bounds.end() * (1.0 + 1e-13));
    });
}

#[test]
fn van_houdt_theorem_5_has_both_bounds_attained() {
    let (timer, tiny) = (ErlangTimer::new(10, rate(0.4)).unwrap(), 1e-12);
    let bounds = closed_form::no_wait_hyperexponential_bounds(timer).unwrap();
    assert_close(*bounds.end(), 0.4 * (1.0 - 0.8_f64.powi(10)), 1e-15);
    let extreme = closed_form::no_wait_hyperexponential(
        &[1.0 - tiny, tiny],
        &[(1.0 - tiny) / tiny, tiny / (1.0 - tiny)],
        timer,
    );
    assert_close(extreme.unwrap(), 0.4 / 1.4, 1e-11);
    assert_close(*bounds.start(), 0.4 / 1.4, 1e-15);
}

#[test]
fn theorem_6_equals_the_solver_however_close_the_rates_are() {
    for_seeds(400, |rng| {
        let ((erlang, timer), count) = (erlang_timer(rng), rng.random_range(2..7));
        let (mut rates, onward) =
            (rates(rng, count), (1..count).map(|_| rng.random_range(0.01..1.0)).collect::<Vec<_>>());
        rates[count - 1] = rates[0] * (1.0 + log_uniform(rng, 1e-20, 1e3));
        let expected = solved(&PhaseType::coxian(&rates, &onward).unwrap(), &timer, 1).max_load();
        assert_close(closed_form::no_wait_coxian(&rates, &onward, erlang).unwrap(), expected, 1e-12);
    });
}

#[test]
fn van_houdt_coxian_weights_give_the_tail() {
    assert_eq!(closed_form::coxian_weights(&[1.5, 3.0], &[1.0]), Ok(vec![2.0, -1.0]));
    let (rates, onward) = ([3.0, 1.0, 2.0], [0.7, 0.4]);
    let tail = closed_form::coxian_weights(&rates, &onward)
        .unwrap()
        .iter()
        .zip(rates)
        .map(|(weight, rate)| weight * f64::exp(-rate * 0.8))
        .sum();
    assert_close(tail, Law::from(&PhaseType::coxian(&rates, &onward).unwrap()).tail(0.8), 1e-13);
    assert!(closed_form::coxian_weights(&[2.0, 2.0], &[0.5]).is_err());
}

#[test]
fn the_coxian_with_equal_rates_equals_the_solver() {
    for_seeds(200, |rng| {
        let ((erlang, timer), speed, onward) =
            (erlang_timer(rng), log_uniform(rng, 0.01, 100.0), rng.random_range(0.0..1.0));
        let found =
            closed_form::no_wait_coxian_equal_rates(rate(speed), Probability::new(onward).unwrap(), erlang)
                .unwrap();
        assert_close(
            found,
            solved(&PhaseType::coxian(&[speed; 2], &[onward]).unwrap(), &timer, 1).max_load(),
            1e-12,
        );
    });
}

#[test]
fn theorem_7_and_erlang_mixtures_equal_the_solver() {
    for_seeds(200, |rng| {
        let ((erlang, timer), shape) = (erlang_timer(rng), rng.random_range(1..60));
        assert_close(
            closed_form::no_wait_erlang(shape, erlang).unwrap(),
            solved(&PhaseType::erlang(shape).unwrap(), &timer, 1).max_load(),
            1e-12,
        );
        let parts = weights(rng, 3).into_iter().zip(rates(rng, 3));
        let branches: Vec<_> = parts
            .map(|(weight, rate)| ErlangBranch { weight, shape: rng.random_range(1..8), rate })
            .collect();
        let expected = solved(&PhaseType::hyper_erlang(&branches).unwrap(), &timer, 1).max_load();
        assert_close(closed_form::no_wait_erlang_mixture(&branches, erlang).unwrap(), expected, 1e-12);
    });
}
