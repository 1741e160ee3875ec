//! Intervals that must cover a known answer where a run sees little of what decides it.

use lb_sim::policies::{Balancer, Push, RoundRobin, UniformRandom};
use lb_sim::{Discipline, Estimate, Model, Outcome, Policy, Run, simulate};
use ph_core::{Law, PhaseType};

use crate::workers::{birth_death, fleet};
use crate::{exponential, horizon, markov, precision, rate};

fn outcomes(model: &Model, policy: &impl Policy, run: &Run, seeds: u64) -> Vec<Outcome> {
    (1..=seeds).map(|seed| simulate(model, policy, &run.clone().with_seed(seed)).unwrap()).collect()
}

fn assert_mostly_cover(outcomes: &[Outcome], figure: impl Fn(&Outcome) -> Estimate, exact: f64) {
    let covers = |found: &Estimate| {
        (-found.lower_half_width.unwrap()..=found.half_width.unwrap()).contains(&(exact - found.value))
    };
    let covering = outcomes.iter().map(figure).filter(covers).count();
    assert!(10 * covering >= 9 * outcomes.len(), "{covering} of {} cover {exact}", outcomes.len());
}

#[test]
fn a_quantile_that_a_short_run_hardly_sees_gets_a_wide_interval() {
    // Each run has room for about one burst beyond the p99.9 of this M/M/1 queue.
    let run = horizon(3000.0, 16).with_warmup(1000.0).unwrap();
    let found = outcomes(&markov(1, 0.9), &UniformRandom::default(), &run, 100);
    assert_mostly_cover(&found, |outcome| outcome.response_quantile(0.999).unwrap(), 10.0 * 1000_f64.ln());
}

#[test]
fn one_long_burst_does_not_make_the_interval_of_a_quantile_wild() {
    // Over seeds this p99 has a standard deviation of 5%.
    for outcome in outcomes(&fleet(exponential(), 8, 4, 0.95), &RoundRobin::default(), &precision(0.04), 20) {
        let p99 = outcome.response_quantile(0.99).unwrap();
        assert!(p99.half_width.unwrap() < 0.4 * p99.value, "{p99:?}");
    }
}

#[test]
fn a_loss_or_a_wait_is_covered_if_a_run_sees_few_bursts_of_it_or_none() {
    let run = horizon(1500.0, 8).with_warmup(300.0).unwrap();
    for backlog in [40, 55, 70] {
        let found = outcomes(&markov(4, 0.9), &Balancer::shared_queue().with_backlog(backlog), &run, 50);
        assert_mostly_cover(
            &found,
            |outcome| outcome.loss_probability,
            birth_death(3.6, 4, 4 + backlog)[4 + backlog],
        );
    }
    let run = horizon(30.0, 8).with_warmup(10.0).unwrap();
    let found = outcomes(&markov(200, 0.77), &Balancer::shared_queue(), &run, 50);
    let waits: f64 = birth_death(154.0, 200, 400)[200..].iter().sum();
    assert_mostly_cover(&found, |outcome| outcome.wait_probability, waits);
    assert_mostly_cover(&found, |outcome| outcome.mean_wait, waits / 46.0);
}

#[test]
fn the_waits_behind_jobs_too_rare_to_be_met_are_in_the_interval() {
    for (jobs, is_reported) in
        [(Law::pareto(2.2), true), (Law::pareto(2.5), true), (Law::lognormal(2.0), false)]
    {
        let model = Model::new(jobs.unwrap(), 10, 0.5).unwrap();
        let found = outcomes(&model, &UniformRandom::default(), &horizon(3000.0, 16), 30);
        // Pollaczek–Khinchine.
        assert_mostly_cover(&found, |outcome| outcome.mean_response, 1.0 + (1.0 + model.jobs().scv()) / 2.0);
        assert_eq!(found.iter().any(|outcome| outcome.misses_long_jobs), is_reported);
    }
}

#[test]
fn rare_long_jobs_count_only_where_others_pile_up_behind_them() {
    let is_reported = |model: &Model| {
        simulate(model, &Balancer::least_connections(), &horizon(2e4 / model.arrival_rate(), 16))
            .unwrap()
            .misses_long_jobs
    };
    let pareto = |servers| Model::new(Law::pareto(2.2).unwrap(), servers, 0.7).unwrap();
    // Nine servers can do the work of seven, but one cannot do that of 1.4.
    assert!(!is_reported(&pareto(10)) && is_reported(&pareto(2)));
    assert!(!is_reported(&pareto(2).with_discipline(Discipline::ProcessorSharing)));
}

#[test]
fn a_warm_up_outlasts_estimates_that_settle_slowly() {
    // The reports just balance the jobs here, so the estimates wander as a whole for some hundred time units.
    let model = Model::new(Law::try_from(&PhaseType::erlang(4).unwrap()).unwrap(), 10_000, 0.4).unwrap();
    let push = Push::new(Law::constant(), rate(0.2)).unwrap();
    let settled =
        simulate(&model, &push, &horizon(1000.0, 8).with_warmup(1000.0).unwrap()).unwrap().mean_response;
    let found = simulate(&model, &push, &precision(0.01)).unwrap();
    let noise = found.mean_response.half_width.unwrap() + settled.half_width.unwrap();
    assert!(
        (found.mean_response.value - settled.value).abs() < noise && !found.is_drifting,
        "{:?}",
        found.mean_response
    );
}
