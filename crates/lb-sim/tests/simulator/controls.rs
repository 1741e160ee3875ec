//! Control variates: narrower intervals around the same true figures.

use lb_sim::policies::{Balancer, JoinIdleQueue, UniformRandom};
use lb_sim::{Arrivals, Discipline, Model, Outcome, Policy, simulate};
use ph_core::Law;
use rand::RngExt;
use rand::seq::IndexedRandom;
use testkit::assert_close;

use crate::{assert_covers, horizon, markov};

/// The outcomes with controls and without, on the same jobs.
fn both(model: &Model, policy: &impl Policy, jobs: f64) -> [Outcome; 2] {
    let run = horizon(jobs / 64.0 / model.arrival_rate(), 64);
    [run.clone(), run.without_controls()].map(|run| simulate(model, policy, &run).unwrap())
}

fn narrowing([controlled, plain]: &[Outcome; 2]) -> f64 {
    plain.mean_response.half_width.unwrap() / controlled.mean_response.half_width.unwrap()
}

#[test]
fn one_server_meets_the_pollaczek_khinchine_formula_more_closely() {
    let laws = [
        (Law::constant(), 4.0),
        (Law::resampling([0.0, 1e6, 1e6, 9e6]).unwrap(), 4.0),
        // A single long job can set the interval of these.
        (Law::lognormal(2.0).unwrap().with_mean(1e-9).unwrap(), 1.5),
        (Law::pareto(4.5).unwrap(), 1.5),
    ];
    for (jobs, least_narrowing) in laws {
        let wait = jobs.mean() * 0.7 * (1.0 + jobs.scv()) / (2.0 * 0.3);
        let outcomes = both(&Model::new(jobs, 1, 0.7).unwrap(), &UniformRandom::default(), 1e6);
        assert_covers(outcomes[0].mean_wait, wait);
        assert_covers(outcomes[0].wait_probability, 0.7);
        assert!(narrowing(&outcomes) > least_narrowing, "{}", narrowing(&outcomes));
    }
}

#[test]
fn other_arrivals_get_the_controls_that_hold_for_them() {
    // In the D/M/1 queue a job waits with the chance s that solves s = exp(−(1 − s)/load).
    let waits = (0..200).fold(0.5, |waits: f64, _| (-(1.0 - waits) / 0.6).exp());
    let times: Vec<f64> = (0..50).map(f64::from).collect();
    for arrivals in [Arrivals::renewal(Law::constant()), Arrivals::replay(&times).unwrap()] {
        let model = markov(1, 0.6).with_arrivals(arrivals);
        let outcomes = both(&model, &UniformRandom::default(), 5e5);
        assert_covers(outcomes[0].mean_response, 1.0 / (1.0 - waits));
        assert!(narrowing(&outcomes) > 1.3, "{}", narrowing(&outcomes));
    }
    let jobs: Vec<(f64, f64)> = times.iter().map(|&time| (time, 1.0 + time % 7.0)).collect();
    let model = markov(2, 0.6).with_arrivals(Arrivals::replay_with_sizes(&jobs).unwrap());
    let [controlled, plain] = both(&model, &UniformRandom::default(), 1e5);
    assert_close(controlled.mean_response.value, plain.mean_response.value, 1e-12);
}

#[test]
fn an_overloaded_fleet_loses_what_erlang_b_says() {
    // 4 erlangs on 2 servers lose 8/13, whatever the law of the sizes.
    let model = Model::new(Law::lognormal(2.0).unwrap(), 2, 2.0).unwrap();
    let [controlled, plain] = both(&model, &Balancer::shared_queue().with_backlog(0), 5e5);
    assert_covers(controlled.loss_probability, 8.0 / 13.0);
    assert!(controlled.loss_probability.half_width < plain.loss_probability.half_width);
}

#[test]
fn a_size_too_rare_to_be_seen_does_not_unsettle_the_figures() {
    let jobs = Law::weighted([(1.0, 1.0), (2.0, 1.0), (1e4, 1e-8)]).unwrap();
    let [controlled, plain] = both(&Model::new(jobs, 50, 0.3).unwrap(), &JoinIdleQueue::default(), 3e5);
    assert_close(controlled.mean_response.value, 1.5, 1e-3);
    assert!(controlled.mean_response.half_width < plain.mean_response.half_width);
}

#[test]
fn figures_stay_in_range_and_quantiles_in_order() {
    testkit::for_seeds(40, |rng| {
        let laws =
            [Law::pareto(1.5), Law::pareto(2.1), Law::lognormal(50.0), Law::resampling([0.0, 0.0, 1.0])];
        let discipline = *[Discipline::Fcfs, Discipline::ProcessorSharing].choose(rng).unwrap();
        let model = Model::new(
            laws.choose(rng).unwrap().clone().unwrap(),
            rng.random_range(1..6),
            rng.random_range(0.01..3.0),
        );
        let model = model.unwrap().with_discipline(discipline);
        let policy = Balancer::least_connections().with_max_conns(&[rng.random_range(1..30)]).with_backlog(2);
        let run = horizon(1100.0 / model.arrival_rate(), rng.random_range(14..60));
        let outcome =
            simulate(&model, &policy, &run.with_warmup(20.0).unwrap().with_seed(rng.random())).unwrap();

        let pmf = outcome.queue_pmf.clone().unwrap();
        assert_close(pmf.iter().map(|share| share.value).sum(), 1.0, 1e-12);
        for share in pmf.iter().chain([&outcome.wait_probability, &outcome.loss_probability]) {
            assert!(
                (0.0..=1.0).contains(&share.value) && share.half_width.is_some_and(f64::is_finite),
                "{share:?}"
            );
        }
        assert!((0.0..=outcome.mean_response.value).contains(&outcome.mean_wait.value));
        let quantiles =
            [0.1, 0.5, 0.9, 0.99, 0.991, 0.999].map(|level| outcome.response_quantile(level).unwrap().value);
        assert!(quantiles.is_sorted(), "{quantiles:?}");
    });
}
