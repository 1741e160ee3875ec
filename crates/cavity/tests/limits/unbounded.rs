//! Random, round robin, power of d and join-idle-queue.

use cavity::{join_idle_queue, power_of_d, random, round_robin};
use ph_core::PhaseType;
use rand::RngExt;
use testkit::dense::{exponential, row_times};
use testkit::{Law, assert_all_close, assert_close, for_seeds, log_uniform, queue};

use crate::{assert_consistent, assert_matches, assert_response_matches, hyperexp, mean_index, workload};

#[test]
fn random_routing_matches_a_long_dense_queue() {
    for_seeds(20, |rng| {
        let (jobs, load) = (Law::random_stiff(rng, 3, 3.0), rng.random_range(0.05..0.4));
        let limit = random(&workload(&jobs.phase_type(), load)).unwrap();
        let dense = queue::birth(&jobs, &vec![load; limit.queue_pmf().len() - 1], 0.0);
        assert_all_close(&limit.queue_pmf()[..5], &dense.pmf[..5], 1e-11, 0.0);
        assert_response_matches(&limit, &dense.response_time(&jobs, load, 0.0), load, 1e-11);
    });
}

#[test]
fn power_of_d_is_a_fixed_point_of_the_dense_chain() {
    for_seeds(100, |rng| {
        let (jobs, load, choices) =
            (Law::random(rng, 4), 1.0 - log_uniform(rng, 1e-3, 0.9), rng.random_range(2..6));
        let limit = power_of_d(&workload(&jobs.phase_type(), load), choices as u32).unwrap();
        let tail = |length: usize| limit.queue_pmf()[length..].iter().sum::<f64>();
        let arrival_rate = |length| {
            let term = |j| tail(length).powi(j) * tail(length + 1).powi(choices - 1 - j);
            load * (0..choices).map(term).sum::<f64>()
        };
        let rates: Vec<f64> = (0..limit.queue_pmf().len() - 1).map(arrival_rate).collect();
        assert_matches(&limit, &queue::birth(&jobs, &rates, 0.0), &jobs, load, 1e-10);
    });
}

#[test]
fn power_of_d_has_the_doubly_exponential_tail_of_exponential_jobs() {
    for (choices, load) in [(2, 0.9), (2, 1.0 - 1e-9), (3, 1e-6), (1000, 0.9999), (1_000_000, 0.5)] {
        let limit = power_of_d(&workload(&PhaseType::exponential(), load), choices).unwrap();
        let d = f64::from(choices);
        let tails = (1..60).map(|length| (load.ln() * (d.powi(length) - 1.0) / (d - 1.0)).exp());
        assert_close(limit.mean_jobs(), tails.sum(), 1e-13);
        assert_close(limit.wait_probability(), load.powf(d), 1e-12);
    }
}

#[test]
fn power_of_d_matches_gast_bortolussi_and_tribastone() {
    for (choices, load, mean_jobs) in
        [(2, 0.7, 1.1301), (2, 0.9, 2.3527), (2, 0.95, 3.2139), (3, 0.9, 1.8251), (4, 0.95, 2.0771)]
    {
        let limit = power_of_d(&workload(&PhaseType::exponential(), load), choices).unwrap();
        assert!((limit.mean_jobs() - mean_jobs).abs() <= 5e-5);
    }
}

#[test]
fn round_robin_matches_the_plain_iteration() {
    for_seeds(40, |rng| {
        let (jobs, load) = (Law::random(rng, 4), rng.random_range(0.1..0.8));
        let mut wait = Law { initial: vec![0.0; jobs.phases()], matrix: jobs.matrix.clone() };
        for _ in 0..1500 {
            wait.initial = row_times(&jobs.initial, &exponential(&wait.matrix, 1.0 / load));
            for (from, row) in wait.matrix.iter_mut().enumerate() {
                let entries = jobs.matrix[from].iter().zip(&wait.initial);
                *row = entries.map(|(rate, share)| rate + jobs.exit(from) * share).collect();
            }
        }
        let limit = round_robin(&workload(&jobs.phase_type(), load)).unwrap();
        assert_close(limit.wait_probability(), wait.initial.iter().sum(), 1e-10);
        assert_close(limit.response_time().mean(), 1.0 + wait.mean(), 1e-10);
        assert_close(mean_index(limit.queue_pmf()), load * (1.0 + wait.mean()), 1e-10);
    });
}

#[test]
fn round_robin_matches_the_d_m_1_queue() {
    // The chance of waiting is σ = exp(−(1 − σ)/λ), so each 1 − σ gives its load in closed form.
    for no_wait in [1e-6_f64, 1e-3, 0.2, 0.999] {
        let (load, wait) = (-no_wait / (-no_wait).ln_1p(), 1.0 - no_wait);
        let limit = round_robin(&workload(&PhaseType::exponential(), load)).unwrap();
        let tolerance = 1e-13 / no_wait;
        assert_close(limit.response_time().quantile(0.99).unwrap(), 100.0_f64.ln() / no_wait, tolerance);
        assert_close(limit.mean_jobs_ahead(), wait / no_wait, tolerance);
        assert_all_close(&limit.queue_pmf()[1..3], &[load * no_wait, load * no_wait * wait], tolerance, 0.0);
    }
}

#[test]
fn round_robin_converges_for_stiff_jobs_within_kingmans_bounds() {
    for_seeds(300, |rng| {
        let (jobs, load) = (Law::random_stiff(rng, 7, 1e6).phase_type(), 1.0 - log_uniform(rng, 1e-5, 0.999));
        let wait = round_robin(&workload(&jobs, load)).unwrap().response_time().mean() - 1.0;
        let upper = load * jobs.scv() / (2.0 * (1.0 - load));
        assert!(upper - 0.5 <= wait * (1.0 + 1e-9) && wait <= upper * (1.0 + 1e-9), "{wait} against {upper}");
    });
}

#[test]
fn no_job_waits_under_join_idle_queue() {
    let limit = join_idle_queue(&workload(&hyperexp(10.0), 0.9)).unwrap();
    assert_eq!((limit.wait_probability(), limit.max_queue()), (0.0, Some(1)));
    assert_close(Law::from(&hyperexp(10.0)).tail(limit.response_time().quantile(0.99).unwrap()), 0.01, 1e-12);
}

#[test]
fn extreme_loads_and_jobs_stay_consistent() {
    for jobs in [PhaseType::exponential(), hyperexp(100.0), hyperexp(1e4), PhaseType::erlang(60).unwrap()] {
        for load in [1e-12, 0.01, 0.3, 0.9999] {
            let workload = workload(&jobs, load);
            let [of_two, of_fifty] = [2, 50].map(|choices| power_of_d(&workload, choices));
            for limit in [random(&workload), round_robin(&workload), of_two, of_fifty] {
                assert_consistent(&limit.unwrap(), load);
            }
        }
    }
}
