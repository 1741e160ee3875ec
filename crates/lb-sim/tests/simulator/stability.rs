//! Queues that grow without bound are diagnosed, and queues that are only long are not.

use lb_sim::policies::{Balancer, JoinIdleQueue, JoinShortestQueue, Pooling, PowerOfD, Push};
use lb_sim::{Discipline, Error, Fleet, Model, Monitor, Policy, Profile, Run, ServerGroup, simulate};
use ph_core::{Law, Probability};

use crate::networks::network;
use crate::{exponential, from_empty, precision, rate};

fn unequal(groups: &[(usize, f64)], load: f64) -> Model {
    Model::with_speeds(exponential(), groups, load).unwrap()
}

/// The error of a run, which must come within a few million jobs.
fn diagnosis(model: &Model, policy: &impl Policy, run: Run) -> Error {
    let monitor = Monitor::default();
    let error = simulate(model, policy, &run.with_monitor(&monitor))
        .map(|outcome| outcome.mean_response)
        .unwrap_err();
    assert!(monitor.jobs() < 5_000_000, "{error} took {} jobs", monitor.jobs());
    error
}

#[test]
fn a_swamped_server_is_named_under_every_discipline() {
    // The fast server is busy 60% of the time, and then the slow one gets half of the jobs: 2.1, and it can do 2.
    for discipline in [Discipline::Fcfs, Discipline::ProcessorSharing, Discipline::Lcfs] {
        let model = unequal(&[(1, 8.0), (1, 2.0)], 0.7).with_discipline(discipline);
        assert_eq!(
            diagnosis(&model, &JoinIdleQueue::default(), precision(0.01)),
            Error::Unstable { server: 1, speed: 2.0 }
        );
    }
}

#[test]
fn so_is_one_that_is_hidden_in_a_large_fleet_or_by_a_given_warmup() {
    // Random routing in disguise sends it 0.9 × 199.8 / 200 jobs, and it can do 0.8.
    let (model, unstable) =
        (unequal(&[(199, 1.0), (1, 0.8)], 0.9), Error::Unstable { server: 199, speed: 0.8 });
    let outcome = simulate(&model, &PowerOfD::distinct(1), &precision(0.01));
    assert_eq!(outcome.unwrap_err(), unstable);
    let run = from_empty(40_000.0, 4);
    let model = unequal(&[(1, 8.0), (1, 2.0)], 0.7);
    assert_eq!(diagnosis(&model, &JoinIdleQueue::default(), run), Error::Unstable { server: 1, speed: 2.0 });
}

#[test]
fn so_are_too_few_workers_and_too_small_a_central_server() {
    // Both probes fall on the six small servers in 15 of 28 cases, and those have 6 of 26 workers.
    let groups = [ServerGroup::new(2).with_workers(10), ServerGroup::new(6)];
    let model = Model::with_groups(exponential(), &groups, 0.6).unwrap();
    assert_eq!(
        diagnosis(&model, &Balancer::least_request(2), precision(0.01)),
        Error::Unstable { server: 2, speed: 1.0 }
    );
    // The slow server gets 3.5, does 1.8, and the central one can do 1.
    let pooling = Pooling::new(Probability::new(0.1).unwrap()).unwrap();
    assert!(matches!(
        diagnosis(&unequal(&[(1, 8.0), (1, 2.0)], 0.7), &pooling, precision(0.01)),
        Error::Unstable { .. }
    ));
}

#[test]
fn so_is_a_backlog_that_late_replies_keep_from_draining() {
    // Two places that each return a time 1 after their job keep an M/M/1 server busy 4/5 of the time.
    let policy = Balancer::least_connections().with_max_conns(&[2]).over(network(1, 1.0));
    assert_eq!(diagnosis(&unequal(&[(4, 1.0)], 0.9), &policy, precision(0.01)), Error::BacklogGrows);
}

#[test]
fn a_stable_fleet_that_is_still_filling_is_never_called_unstable() {
    let push = Push::new(Law::constant(), rate(0.1)).unwrap();
    let capped = Balancer::least_connections().with_max_conns(&[1]);
    for groups in [&[(1, 100.0), (1, 1.0)][..], &[(3, 2.0), (1, 1.0), (4, 0.5)]] {
        let model = unequal(groups, 0.99);
        for jobs in [5e3, 2e4, 1e5] {
            let run = from_empty(jobs / model.arrival_rate(), 40);
            simulate(&model, &JoinShortestQueue::default(), &run).unwrap();
            simulate(&model, &push, &run).unwrap();
            simulate(&model, &capped, &run).unwrap();
        }
    }
}

/// It sends every job to the first server.
#[derive(Clone)]
struct First;

impl Policy for First {
    fn profile(&self) -> Profile {
        Profile::new().using_weights()
    }

    fn dispatch(&mut self, _: &mut Fleet) -> Option<usize> {
        Some(0)
    }
}

#[test]
fn a_server_is_not_weak_beside_one_of_weight_zero_or_one_as_strong_for_its_weight() {
    let server = |speed: f64, weight| ServerGroup::new(1).with_speed(speed).with_weight(weight);
    let (many, run) = (ServerGroup::new(99), from_empty(2e5, 1));
    for other in [server(1.0, 0.0), server(0.1 * 3.0, 0.3)] {
        let model = Model::with_groups(Law::constant(), &[many, other], 0.99).unwrap();
        assert!(matches!(simulate(&model, &First, &run), Err(Error::TooManyJobs { .. })));
    }
}
