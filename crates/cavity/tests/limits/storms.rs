//! Retries against closed forms, and against values from a SciPy program that scans the whole curve.

use cavity::{Error, JobSizes, Limit, Retries, Workload};
use ph_core::{Law, Load, PhaseType};
use rand::RngExt;
use testkit::{assert_all_close, assert_close};

use crate::workload;

fn power_of_d(choices: u32, server_limit: Option<u64>) -> impl Fn(f64) -> Result<Limit, Error> {
    move |load| match server_limit {
        Some(limit) => {
            cavity::power_of_d_with_server_limit(&PhaseType::exponential(), load, 1, choices, limit)
        }
        None => cavity::power_of_d(&workload(&PhaseType::exponential(), load), choices),
    }
}

fn retries(retries: u32, timeout: f64) -> Retries {
    Retries::new(retries).unwrap().with_timeout(timeout).unwrap()
}

#[test]
fn the_two_loads_and_the_calm_state_are_those_of_a_scan() {
    // The collapse load, the recovery load, the tries per job, the loss and the mean.
    for (clients, load, choices, limit, expected) in [
        (retries(1, 10.0), 0.6, 1, None, [0.704734855, 0.5, 1.020743105, 4.30276412e-4, 2.571675442]),
        (retries(2, 6.0), 0.7, 2, None, [0.845241659, 1.0 / 3.0, 1.016862282, 4.56368039e-6, 1.652022940]),
        (
            retries(3, 10.0),
            0.6,
            1,
            Some(20),
            [0.698451098, 0.364530586, 1.021207965, 1.86017789e-7, 2.581567606],
        ),
        (
            retries(2, 8.0),
            0.7,
            2,
            Some(12),
            [0.911316225, 0.463046348, 1.003160136, 3.12621772e-8, 1.621443532],
        ),
        (retries(3, 10.0), 0.9, 2, Some(4), [0.0, 0.0, 1.034958429, 1.30190922e-6, 2.526059497]),
    ] {
        let storms = clients.storms(load, power_of_d(choices, limit)).unwrap();
        let ([collapse, recovery], state) = (
            [storms.collapse_load, storms.recovery_load].map(Option::unwrap_or_default),
            storms.state.unwrap(),
        );
        let found = [
            collapse,
            recovery,
            state.tries_per_job(),
            state.loss_probability(),
            state.mean_response().unwrap().unwrap(),
        ];
        assert_all_close(&found, &expected, 1e-7, 0.0);
    }
}

#[test]
fn above_the_collapse_load_only_a_limit_leaves_a_state() {
    assert!(retries(1, 10.0).storms(0.71, power_of_d(1, None)).unwrap().state.is_none());
    let storm = retries(3, 10.0).storms(0.71, power_of_d(1, Some(20))).unwrap().state.unwrap();
    assert!(storm.loss_probability() > 0.98 && (storm.load() - 0.71).abs() < 1e-12);
}

#[test]
fn a_limited_server_under_random_routing_is_the_queue_of_erlang() {
    testkit::for_seeds(50, |rng| {
        let (load, workers, limit) =
            (testkit::log_uniform(rng, 0.01, 50.0), rng.random_range(1..9), rng.random_range(1..60));
        let weights: Vec<f64> = (0..=limit)
            .map(|held| (1..=held).map(|k: u64| load * workers as f64 / k.min(workers) as f64).product())
            .collect();
        let pmf: Vec<f64> = weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect();
        let found =
            cavity::power_of_d_with_server_limit(&PhaseType::exponential(), load, workers, 1, limit).unwrap();
        assert_all_close(found.queue_pmf(), &pmf, 1e-10, 0.0);
        let admitted = load * workers as f64 * (1.0 - found.refusal_probability().unwrap());
        assert_close(admitted * found.response_time().mean(), found.mean_jobs(), 1e-10);
    });
}

#[test]
fn jobs_that_never_wait_have_the_times_of_their_own_sizes() {
    // Sizes from 0 to 2 are late one time in four, and the others take 0.75 on average.
    let sizes = JobSizes::new(&Law::uniform(0.0, 2.0).unwrap()).unwrap();
    let idle = |load| cavity::join_idle_queue(&Workload::of_sizes(&sizes, Load::new(load)?)?);
    let storms = retries(1, 1.5).storms(0.5, idle).unwrap();
    assert_close(storms.collapse_load.unwrap(), 0.8, 1e-5);
    let state = storms.state.unwrap();
    assert_close(state.mean_response().unwrap().unwrap(), 0.75 + 0.2 * 1.5, 1e-8);
    assert_all_close(
        &[0.4, 0.9].map(|level| state.response_quantile(level).unwrap().unwrap()),
        &[0.75, 2.25],
        1e-8,
        0.0,
    );
    let slower = retries(1, 1.5).with_backoff(4.0).unwrap().storms(0.5, idle).unwrap().state.unwrap();
    assert_close(slower.mean_response().unwrap().unwrap(), 0.75 + 0.2 * 3.5, 1e-8);
    assert_eq!(slower.response_quantile(0.9), Ok(None));
}
