//! Every route to Q(m) against the dense chain, and against closed forms where that is too large.

use ctmc_solve::{Error, MAX_QUEUE, PushChain, Timer};
use ph_core::{Load, PhaseType, Probability, Rate};
use rand::RngExt;
use testkit::{Law, assert_all_close, assert_close, for_seeds, log_uniform, queue};

fn chain(jobs: &PhaseType, timer: Option<&Law>, update_rate: f64) -> PushChain {
    let rate = Rate::new(update_rate).unwrap();
    PushChain::new(
        jobs,
        &timer.map_or(Timer::periodic(rate), |law| Timer::phase_type(law.phase_type(), rate)),
    )
    .unwrap()
}

fn assert_matches_dense_chain(
    jobs: &Law,
    timer: Option<&Law>,
    update_rate: f64,
    bound: usize,
    tolerance: f64,
) {
    let (chain, expected) =
        (chain(&jobs.phase_type(), timer, update_rate), queue::bounded(jobs, timer, update_rate, bound));
    let capacity = chain.capacity(bound as u64).unwrap();
    assert_close(capacity.idle_probability(), expected[0], tolerance);
    assert_close(capacity.max_load(), expected[1..].iter().sum(), tolerance);
    assert_all_close(&chain.queue_pmf(bound as u64).unwrap(), &expected, tolerance, 0.0);
}

#[test]
fn phase_type_timers_match_the_dense_chain() {
    for_seeds(400, |rng| {
        let (jobs, timer) = (Law::random(rng, 4), Law::random(rng, 4));
        assert_matches_dense_chain(
            &jobs,
            Some(&timer),
            log_uniform(rng, 1e-6, 1e3),
            rng.random_range(1..14),
            1e-12,
        );
    });
}

#[test]
fn periodic_timers_match_the_dense_chain() {
    for_seeds(200, |rng| {
        assert_matches_dense_chain(
            &Law::random(rng, 4),
            None,
            log_uniform(rng, 0.02, 20.0),
            rng.random_range(1..7),
            1e-11,
        );
    });
}

#[test]
fn periodic_timers_match_the_dense_chain_for_stiff_jobs() {
    for_seeds(100, |rng| {
        let jobs = Law::random_stiff(rng, 3, 1e4);
        assert_matches_dense_chain(&jobs, None, log_uniform(rng, 0.01, 1.0), rng.random_range(1..7), 1e-9);
    });
}

#[test]
fn many_phases_match_the_dense_chain() {
    let erlang = |shape| Law::from(&PhaseType::erlang(shape).unwrap());
    assert_matches_dense_chain(&erlang(20), None, 0.3, 3, 1e-11);
    let mut uneven = erlang(20);
    uneven.matrix[19][0] = 3.0;
    assert_matches_dense_chain(&erlang(2), Some(&uneven), 0.05, 17, 1e-12);
}

#[test]
fn every_route_keeps_its_digits_at_a_huge_bound() {
    // Exponential jobs and timers have π₀ = (1 + δ)⁻ᵐ, however the exponential law is written.
    let disguises = [
        Law { initial: vec![1.0], matrix: vec![vec![-1.0]] },
        Law { initial: vec![0.3, 0.7], matrix: vec![vec![-3.0, 2.0], vec![0.0, -1.0]] },
        Law { initial: vec![0.3, 0.7], matrix: vec![vec![-3.0, 2.0], vec![5.0, -6.0]] },
    ];
    for (jobs, timer) in disguises.iter().flat_map(|jobs| disguises.iter().map(move |timer| (jobs, timer))) {
        for (bound, update_rate) in [(1_000_000_000, 1e-9), (MAX_QUEUE, 3e-10), (1000, 0.5)] {
            let capacity = chain(&jobs.phase_type(), Some(timer), update_rate).capacity(bound).unwrap();
            assert_close(
                capacity.idle_probability(),
                (-(bound as f64) * f64::ln_1p(update_rate)).exp(),
                1e-12,
            );
        }
    }
}

#[test]
fn the_periodic_routes_agree_with_the_incomplete_gamma_function() {
    let disguised =
        |swap: f64| PhaseType::new(&[1.0, 0.0], &[[-1.0 - swap, swap], [swap, -1.0 - swap]]).unwrap();
    for (bound, interval) in [(1, 1e-6), (3, 1e9), (40, 0.5), (100, 100.0), (300, 100.0), (300, 320.0)] {
        let expected = chain(&PhaseType::exponential(), None, 1.0 / interval).capacity(bound).unwrap();
        for swap in [1.0, 1e12] {
            let found = chain(&disguised(swap), None, 1.0 / interval).capacity(bound).unwrap();
            assert_close(found.idle_probability(), expected.idle_probability(), 1e-12);
            assert_close(found.max_load(), expected.max_load(), 1e-12);
        }
    }
}

#[test]
fn the_smallest_bound_is_the_first_that_carries_the_load() {
    for_seeds(200, |rng| {
        let timer = rng.random_bool(0.7).then(|| Law::random(rng, 4));
        let lowest_rate = if timer.is_some() { 1e-7 } else { 0.01 };
        let chain =
            chain(&Law::random(rng, 4).phase_type(), timer.as_ref(), log_uniform(rng, lowest_rate, 3.0));
        let load = 1.0 - log_uniform(rng, 1e-4, 0.99);
        let bound = chain.least_bound(Load::new(load).unwrap()).unwrap();
        let carried = |bound| chain.capacity(bound).unwrap().max_load();
        assert!(carried(bound - 1) < load && load <= carried(bound) + 1e-12);
        assert_eq!(chain.least_bound(Load::new(carried(bound)).unwrap()), Ok(bound));
    });
}

#[test]
fn the_unit_of_time_does_not_matter() {
    let jobs = PhaseType::hyperexponential_with_scv(4.0, Probability::new(0.5).unwrap()).unwrap();
    let in_seconds = chain(&jobs, None, 0.4).capacity(4).unwrap();
    let in_nanoseconds = chain(&jobs.with_mean(1e9).unwrap(), None, 0.4e-9).capacity(4).unwrap();
    assert_close(in_nanoseconds.max_load(), in_seconds.max_load(), 1e-14);
}

#[test]
fn a_bound_of_zero_carries_nothing_and_a_huge_one_is_refused() {
    let chain = chain(&PhaseType::erlang(2).unwrap(), None, 1e-9);
    assert_eq!(chain.capacity(0).unwrap().max_load(), 0.0);
    assert_eq!(chain.queue_pmf(0), Ok(vec![1.0]));
    assert!(matches!(chain.capacity(u64::MAX), Err(Error::BoundTooLarge { .. })));
    assert!(matches!(chain.queue_pmf(1_000_000_000), Err(Error::BoundTooLarge { .. })));
    assert!(matches!(chain.capacity(1_000_000_000), Err(Error::Law(ph_core::Error::TooMuchWork { .. }))));
}
