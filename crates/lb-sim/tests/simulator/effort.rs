//! Runs that may take only so much work.

use lb_sim::policies::{Balancer, PowerOfD, RoundRobin, UniformRandom};
use lb_sim::{Ending, Estimate, Fleet, Model, Outcome, Policy, Profile, Run, ServerGroup, simulate};
use ph_core::Law;

use crate::{assert_covers, from_empty, markov, precision};

fn within(seconds: f64) -> Run {
    precision(0.01).with_effort(seconds).unwrap()
}

fn covers(estimate: Estimate, exact: f64) -> bool {
    (estimate.value - exact).abs() <= estimate.half_width.unwrap()
}

#[test]
fn a_run_that_spends_its_effort_stops_with_a_true_interval_on_any_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| simulate(&markov(4, 0.95), &UniformRandom::default(), &within(0.1))).unwrap()
    };
    let (one, three) = (on(1), on(3));
    assert!(matches!(one.ending, Ending::OutOfEffort { jobs_needed: Some(jobs) } if jobs > 1e7));
    assert!((0.07..0.11).contains(&one.effort) && covers(one.mean_response, 20.0), "{one}");
    assert_eq!(one.mean_response, three.mean_response);
}

#[test]
fn a_warm_up_that_is_cut_short_widens_the_intervals_up_to_the_steady_state() {
    // Two kinds of equal servers keep the run from taking a sample. Each is an M/M/1 queue.
    let model = Model::with_groups(Law::exponential(), &[ServerGroup::new(500); 2], 0.97).unwrap();
    for seed in 1..=3 {
        let outcome = simulate(&model, &UniformRandom::default(), &within(0.1).with_seed(seed)).unwrap();
        assert_eq!(outcome.ending, Ending::OutOfEffort { jobs_needed: None });
        assert!(outcome.mean_response.value < 25.0 && covers(outcome.mean_response, 1.0 / 0.03), "{outcome}");
        assert!(covers(outcome.response_quantile(0.5).unwrap(), 2_f64.ln() / 0.03));
    }
}

#[test]
fn so_does_that_of_a_timeline() {
    let run = within(0.2).with_step(10.0).unwrap().with_duration(20.0).unwrap();
    let outcome = simulate(&markov(1000, 0.96), &UniformRandom::default(), &run).unwrap();
    assert_eq!(outcome.ending, Ending::OutOfEffort { jobs_needed: None });
    assert!(outcome.mean_response.value < 20.0 && covers(outcome.mean_response, 25.0), "{outcome}");
}

#[test]
fn a_sample_of_the_servers_has_the_figures_of_the_whole_fleet() {
    let outcome = simulate(&markov(100_000, 0.8), &UniformRandom::default(), &within(5.0)).unwrap();
    assert_covers(outcome.mean_response, 5.0);
    assert!(outcome.ending == Ending::Complete && outcome.servers_simulated == 100);

    // Under round robin each server is an Erlang/M/1 queue, whose chance of waiting σ is the gaps' transform at 1 − σ.
    let waits = (0..200).fold(0.5, |waits: f64, _| (1.0 + (1.0 - waits) / (0.8 * 1000.0)).powi(-1000));
    let outcome = simulate(&markov(1000, 0.8), &RoundRobin::default(), &within(5.0)).unwrap();
    assert_covers(outcome.mean_response, 1.0 / (1.0 - waits));
    assert_covers(outcome.wait_probability, waits);
}

#[test]
fn a_policy_that_borrows_the_profile_of_random_routing_gets_every_server() {
    #[derive(Clone)]
    struct FirstHalf;

    impl Policy for FirstHalf {
        fn profile(&self) -> Profile {
            UniformRandom::default().profile()
        }

        fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
            Some(fleet.random_server() % 200)
        }
    }

    // Each of the 200 servers in use is an M/M/1 queue at twice the load.
    assert_covers(simulate(&markov(400, 0.25), &FirstHalf, &precision(0.01)).unwrap().mean_response, 2.0);
}

#[test]
fn a_large_fleet_takes_few_short_replications() {
    let outcome = simulate(&markov(3000, 0.9), &PowerOfD::distinct(2), &precision(0.01)).unwrap();
    assert_covers(outcome.mean_response, 2.6141);
    assert!(outcome.replications as f64 * outcome.horizon < 16.0 * outcome.warmup);
}

#[test]
fn no_job_arrives_while_a_long_one_that_it_cannot_affect_ends() {
    let jobs = Law::weighted([(1.0, 0.9999), (10_001.0, 0.0001)]).unwrap();
    let model = Model::with_groups(jobs, &[ServerGroup::new(10).with_workers(100)], 0.5).unwrap();
    let Outcome { mean_response, jobs_simulated, .. } =
        simulate(&model, &Balancer::least_connections(), &from_empty(400.0, 8)).unwrap();
    // 800,000 jobs arrive within the horizons, and none waits.
    assert!(jobs_simulated < 900_000 && (mean_response.value - 2.0).abs() < 0.1);
}
