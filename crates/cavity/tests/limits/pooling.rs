use cavity::{Limit, pooling};
use ph_core::PhaseType;
use rand::RngExt;
use testkit::{Law, assert_all_close, assert_close, for_seeds, queue};

use crate::{assert_response_matches, hyperexp, probability, workload};

fn limit(jobs: &PhaseType, load: f64, central: f64) -> Limit {
    pooling(&workload(jobs, load), probability(central)).unwrap()
}

fn assert_balanced(limit: &Limit, load: f64, central: f64) {
    let pmf = limit.queue_pmf();
    assert_close((load + limit.fixed_point().unwrap()) * pmf[pmf.len() - 1], central, 1e-10);
    if pmf.len() > 2 {
        assert_close(pmf[0], (1.0 - load) / (1.0 - central), 1e-10);
    }
}

#[test]
fn it_matches_the_dense_chain() {
    for_seeds(150, |rng| {
        let (jobs, load) = (Law::random(rng, 4), rng.random_range(0.1..0.95));
        let central = load * rng.random_range(0.1..0.99);
        let limit = limit(&jobs.phase_type(), load, central);
        let (bound, removal) = (limit.max_queue().unwrap() as usize, limit.fixed_point().unwrap());
        let slow = jobs.with_mean(1.0 / (1.0 - central));
        let dense = queue::birth(&slow, &vec![load; bound], removal);
        assert_all_close(limit.queue_pmf(), &dense.pmf, 1e-11, 0.0);
        assert_balanced(&limit, load, central);
        assert_close(limit.wait_probability(), 1.0 - dense.pmf[0], 1e-11);
        assert_response_matches(&limit, &dense.response_time(&slow, load, removal), load, 1e-9);
    });
}

#[test]
fn the_bound_changes_where_overflow_alone_fills_the_central_server() {
    // With exponential jobs and p = 1/3 the queue is M/M/1/K with ρ = 3λ/2, and at λ = 2/3 each of
    // its K + 1 lengths is equally likely: for K = 1 the overflow is exactly p.
    let [below, on, above] =
        [-1e-9, 0.0, 1e-9].map(|offset| limit(&PhaseType::exponential(), 2.0 / 3.0 + offset, 1.0 / 3.0));
    assert_eq!([below.max_queue(), on.max_queue(), above.max_queue()], [1, 1, 2].map(Some));
    assert_eq!(on.fixed_point(), Some(0.0));
    for limit in [below, on, above] {
        assert_close(limit.response_time().mean(), 0.75, 1e-7);
    }
}

#[test]
fn extreme_loads_and_jobs_stay_balanced() {
    for (jobs, load, central) in [
        (hyperexp(1e4), 0.9, 0.1),
        (hyperexp(4.0), 0.9999, 0.01),
        (hyperexp(4.0), 0.9999, 0.9998),
        (PhaseType::erlang(20).unwrap(), 0.5, 1e-30),
        (hyperexp(4.0), 0.3 + 1e-9, 0.3),
    ] {
        let limit = limit(&jobs, load, central);
        assert_balanced(&limit, load, central);
        assert!(limit.response_time().quantile(0.999).unwrap() > 0.0);
    }
}

#[test]
fn no_central_server_is_random_routing() {
    let limit = limit(&hyperexp(4.0), 0.9, 0.0);
    assert_eq!((limit.max_queue(), limit.fixed_point()), (None, None));
    assert_close(limit.response_time().mean(), 23.5, 1e-13);
}

#[test]
fn a_central_server_that_can_take_the_load_leaves_every_queue_empty() {
    for central in [0.4, 0.7, 1.0] {
        let limit = limit(&hyperexp(4.0), 0.4, central);
        assert_eq!((limit.max_queue(), limit.wait_probability()), (Some(0), 0.0));
        assert_eq!(limit.queue_pmf(), [1.0]);
        assert_eq!((limit.response_time().mean(), limit.response_time().quantile(0.999)), (0.0, Ok(0.0)));
    }
}

#[test]
fn quantiles_by_transform_lie_on_the_tail_in_time() {
    // Queues of hundreds of very uneven jobs get their quantiles from the Laplace transform.
    let steady_short_jobs = PhaseType::mixture(&[
        (0.999, &PhaseType::erlang(3).unwrap()),
        (0.001, &PhaseType::exponential().with_mean(500.0).unwrap()),
    ]);
    for (jobs, load, central) in [(hyperexp(1000.0), 0.9, 0.3), (steady_short_jobs.unwrap(), 0.95, 0.1)] {
        let limit = limit(&jobs, load, central);
        for level in [0.5, 0.999] {
            let response = limit.response_time();
            assert_close(response.tail(response.quantile(level).unwrap()).unwrap(), 1.0 - level, 1e-9);
        }
    }
}
