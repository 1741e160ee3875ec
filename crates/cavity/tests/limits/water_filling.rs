use cavity::water_filling;
use ctmc_solve::closed_form::exponential_timer;
use ph_core::PhaseType;
use testkit::{Law, for_seeds, log_uniform, queue};

use crate::{
    assert_boundary, assert_consistent, assert_matches, exponential_timer_bound, fill_level, hyperexp, rate,
    workload,
};

#[test]
fn it_matches_the_dense_chain_and_the_closed_form_bound() {
    for_seeds(150, |rng| {
        let (jobs, load, update_rate) =
            (Law::random(rng, 4), 1.0 - log_uniform(rng, 0.05, 0.95), log_uniform(rng, 0.2, 3.0));
        let limit = water_filling(&workload(&jobs.phase_type(), load), rate(update_rate)).unwrap();
        assert_eq!(limit.max_queue(), Some(exponential_timer_bound(&jobs, load, update_rate)));
        let upper_fill = limit.fixed_point().unwrap();
        let dense = queue::water_filling(&jobs, update_rate, fill_level(&limit), upper_fill);
        assert_matches(&limit, &dense, &jobs, load, 1e-11);
    });
}

#[test]
fn the_answer_is_right_around_a_boundary() {
    for bound in [1, 2, 6] {
        let boundary = exponential_timer(&hyperexp(4.0), rate(0.4), bound).unwrap().max_load();
        let limit_at = |load| water_filling(&workload(&hyperexp(4.0), load), rate(0.4)).unwrap();
        assert_boundary(boundary, bound, limit_at);
    }
}

#[test]
fn extreme_loads_and_jobs_stay_consistent() {
    for jobs in [hyperexp(1e4), PhaseType::erlang(30).unwrap()] {
        for (load, update_rate) in [(0.9999, 0.5), (1e-9, 1e-9), (1e-6, 10.0), (0.99, 1e6), (0.5, 0.01)] {
            assert_consistent(&water_filling(&workload(&jobs, load), rate(update_rate)).unwrap(), load);
        }
    }
}
