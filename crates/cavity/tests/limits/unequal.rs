//! Servers of several speeds, against their dense chains and closed forms.

use cavity::ctmc_solve::Timer;
use cavity::{Error, JobSizes, Workload};
use ph_core::{Load, PhaseType};
use rand::RngExt;
use testkit::{Law, assert_all_close, assert_close, for_seeds, queue};

use crate::{fill_level, probability, rate, workload};

const KINDS: [(usize, f64); 2] = [(1, 3.0), (3, 1.0)];

#[test]
fn each_kind_under_periodic_push_is_its_dense_chain() {
    for_seeds(8, |rng| {
        let (jobs, load) = (Law::random(rng, 3), rng.random_range(0.4..0.85));
        let workload = workload(&jobs.phase_type(), load).with_speeds(&KINDS).unwrap();
        let limit = cavity::push(&workload, &Timer::periodic(rate(0.6))).unwrap();
        let mut work = 0.0;
        for (kind, (count, speed)) in limit.kinds().iter().zip(KINDS) {
            let dense = queue::push(
                &jobs.with_mean(speed.recip()),
                None,
                0.6,
                fill_level(&limit),
                limit.fixed_point().unwrap(),
            );
            assert_all_close(kind.queue_pmf(), &dense.pmf, 1e-9, 1e-15);
            work += count as f64 * speed * (1.0 - dense.pmf[0]);
        }
        assert_close(work, 6.0 * load, 1e-9);
    });
}

#[test]
fn random_routing_mixes_one_queue_for_each_speed() {
    // Each server gets 0.75 jobs per time unit, so an M/M/1 response has the rate 2.25 or 0.25.
    let exponential = workload(&PhaseType::exponential(), 0.5).with_speeds(&KINDS).unwrap();
    let limit = cavity::random(&exponential).unwrap();
    let tail = |time: f64| 0.25 * (-2.25 * time).exp() + 0.75 * (-0.25 * time).exp();
    assert_close(limit.response_time().mean(), 0.25 / 2.25 + 3.0, 1e-13);
    assert_close(tail(limit.response_time().quantile(0.99).unwrap()), 0.01, 1e-11);
    assert_close(limit.queue_pmf()[2], 0.25 * 0.75 / 16.0 + 0.75 * 0.25 * 0.5625, 1e-13);
    assert_close(limit.wait_probability(), 0.625, 1e-14);

    let constant =
        Workload::of_sizes(&JobSizes::new(&ph_core::Law::constant()).unwrap(), Load::new(0.5).unwrap())
            .unwrap();
    let response =
        cavity::random(&constant.clone().with_speeds(&KINDS).unwrap()).unwrap().response_time().clone();
    assert_close(response.mean(), 0.25 * (7.0 / 6.0) / 3.0 + 0.75 * 2.5, 1e-12);
    assert_close(response.quantile(0.1).unwrap(), 1.0 / 3.0, 1e-3);
    let fast = cavity::join_idle_queue(&constant.with_speeds(&[(5, 4.0)]).unwrap()).unwrap();
    assert_eq!(fast.response_time().quantile(0.5).unwrap(), 0.25);
}

#[test]
fn each_kind_under_the_power_of_d_is_its_dense_chain() {
    for_seeds(10, |rng| {
        let (jobs, load) = (Law::random(rng, 3), rng.random_range(0.3..0.8));
        let limit =
            cavity::power_of_d(&workload(&jobs.phase_type(), load).with_speeds(&KINDS).unwrap(), 2).unwrap();
        let at_least = |length: usize| limit.queue_pmf()[length..].iter().sum::<f64>();
        let rates = Vec::from_iter(
            (1..limit.queue_pmf().len()).map(|more| 1.5 * load * (at_least(more - 1) + at_least(more))),
        );
        for (kind, (_, speed)) in limit.kinds().iter().zip(KINDS) {
            assert_all_close(
                kind.queue_pmf(),
                &queue::birth(&jobs.with_mean(speed.recip()), &rates, 0.0).pmf,
                1e-9,
                1e-14,
            );
        }
    });
}

#[test]
fn a_slow_kind_that_is_unstable_is_named() {
    let at = |load| workload(&PhaseType::exponential(), load).with_speeds(&KINDS).unwrap();
    // The slow servers have half of the speed, and get 3/4 of the jobs at random, or 9/16 at least of two choices.
    for (choices, edge) in [(1, 2.0 / 3.0), (2, 8.0 / 9.0)] {
        let [far, near] =
            [0.03, 0.003].map(|gap| cavity::power_of_d(&at(edge - gap), choices).unwrap().mean_jobs());
        assert!(near > far + 1.0);
        let Err(Error::Unstable { speed, highest_load, .. }) = cavity::power_of_d(&at(edge + 1e-9), choices)
        else {
            panic!()
        };
        assert_eq!(speed, 1.0);
        assert_close(highest_load, edge, 1e-14);
    }
    assert!(matches!(cavity::pooling(&at(0.5), probability(0.1)), Err(Error::NeedsEqualServers { .. })));
    assert!(matches!(cavity::join_idle_queue(&at(0.5)), Err(Error::NeedsEqualServers { .. })));
    assert!(matches!(
        cavity::power_of_d(&at(0.5).with_workers(2).unwrap(), 2),
        Err(Error::BeyondTheory { .. })
    ));
    assert!([&[][..], &[(0, 1.0)], &[(1, f64::NAN)]].iter().all(|kinds| at(0.5).with_speeds(kinds).is_err()));
}
