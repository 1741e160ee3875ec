use cavity::{Error, Limit, pull};
use ph_core::PhaseType;
use rand::RngExt;
use testkit::{Law, assert_close, for_seeds, log_uniform, queue};

use crate::{
    assert_boundary, assert_consistent, assert_matches, fill_level, hyperexp, probability, rate, workload,
};

fn limit(jobs: &PhaseType, load: f64, update_rate: f64, reported: f64) -> Result<Limit, Error> {
    pull(&workload(jobs, load), rate(update_rate), probability(reported))
}

#[test]
fn it_matches_the_dense_chain() {
    for_seeds(150, |rng| {
        let (jobs, load, budget) =
            (Law::random(rng, 4), rng.random_range(0.05..0.99), log_uniform(rng, 0.15, 1.5));
        let reported = if rng.random_bool(0.3) { 0.0 } else { rng.random_range(0.0..0.9) * budget.min(1.0) };
        let limit = limit(&jobs.phase_type(), load, budget * load, reported).unwrap();
        let idle_rate = load * (budget - reported) / (1.0 - load);
        let dense = queue::pull(&jobs, idle_rate, reported, fill_level(&limit), limit.fixed_point().unwrap());
        assert_matches(&limit, &dense, &jobs, load, 1e-11);
    });
}

#[test]
fn the_bound_is_that_of_the_closed_form_for_any_jobs() {
    for_seeds(200, |rng| {
        let jobs = Law::random(rng, 4).phase_type();
        let (load, budget) = (1.0 - log_uniform(rng, 1e-4, 0.99), log_uniform(rng, 1e-3, 1.0));
        let reported = rng.random_range(0.0..0.999) * budget;
        let bound =
            |reported| limit(&jobs, load, budget * load, reported).unwrap().max_queue().unwrap() as f64;
        assert_eq!(bound(0.0), budget.recip().ceil());
        assert_eq!(bound(reported), ((1.0 - reported / budget).ln() / (1.0 - reported).ln()).ceil());
    });
}

#[test]
fn the_answer_is_right_around_a_boundary() {
    for bound in [1, 2, 6] {
        assert_boundary(0.15 * bound as f64, bound, |load| limit(&hyperexp(4.0), load, 0.15, 0.0).unwrap());
        // The closed form of the bound, solved for the load.
        let boundary = 0.25 / 0.3 * (1.0 - 0.7_f64.powi(bound as i32));
        assert_boundary(boundary, bound, |load| limit(&hyperexp(4.0), load, 0.25, 0.3).unwrap());
    }
}

#[test]
fn reporting_every_completion_is_join_idle_queue() {
    for (load, budget) in [(0.9, 1.0), (0.1 + 0.2, 1.0), (0.9999, 1.0), (0.6, 3.0)] {
        let limit = limit(&hyperexp(4.0), load, budget * load, 1.0).unwrap();
        assert_eq!((limit.max_queue(), limit.wait_probability()), (Some(1), 0.0));
        assert_close(limit.fixed_point().unwrap(), load / (1.0 - load), 1e-12);
        assert_consistent(&limit, load);
    }
}

#[test]
fn extreme_loads_and_jobs_stay_consistent() {
    let cases = [(0.9999, 0.3, 0.0), (0.9999, 0.3, 0.29), (1e-9, 1e-10, 0.05), (0.99, 1e6, 0.999)];
    for jobs in [hyperexp(1e4), PhaseType::erlang(30).unwrap()] {
        for (load, update_rate, reported) in cases {
            assert_consistent(&limit(&jobs, load, update_rate, reported).unwrap(), load);
        }
    }
}

#[test]
fn completions_may_not_use_up_the_budget() {
    for (update_rate, reported) in [(0.25, 0.5), (0.25, 0.6), (0.49, 1.0)] {
        let expected = Error::Overspent { completion_probability: reported, budget: update_rate / 0.5 };
        assert_eq!(limit(&hyperexp(2.0), 0.5, update_rate, reported).err(), Some(expected));
    }
}

#[test]
fn a_boundary_is_found_even_if_few_reports_are_left_for_idle_servers() {
    for (load, reported) in [(0.7, 0.999999), (0.9, 0.999999), (0.3, 1.0 - 1e-9)] {
        let limit = limit(&PhaseType::exponential(), load, load, reported).unwrap();
        assert_eq!((limit.max_queue(), limit.fixed_point()), (Some(1), Some(0.0)));
    }
}
