//! Servers with several workers, against the plain simulator and the M/M/c queue.

use lb_sim::policies::{
    Cooldown, JoinIdleQueue, JoinShortestQueue, Network, Pooling, PowerOfD, Pull, Push, RoundRobin,
    Selection, Strict, Tokens, UniformRandom, Variant, WaterFilling,
};
use lb_sim::{Discipline, Error, Fleet, Model, Policy, Profile, ServerGroup, simulate};
use ph_core::{Law, Probability};

use crate::agreement::{assert_agrees_in, world};
use crate::networks::network;
use crate::plain::{Order, Rule, World};
use crate::{assert_covers, exponential, horizon, precision, rate};

/// The law of the number of jobs in an M/M/c/K queue with this much `work` offered.
pub(crate) fn birth_death(work: f64, workers: usize, most: usize) -> Vec<f64> {
    let mut law = vec![1.0];
    (1..=most).for_each(|jobs| law.push(law[jobs - 1] * work / jobs.min(workers) as f64));
    let total: f64 = law.iter().sum();
    law.iter().map(|weight| weight / total).collect()
}

pub(crate) fn mean(law: &[f64]) -> f64 {
    law.iter().enumerate().map(|(jobs, share)| jobs as f64 * share).sum()
}

pub(crate) fn fleet(jobs: Law, servers: usize, workers: usize, load: f64) -> Model {
    Model::with_groups(jobs, &[ServerGroup::new(servers).with_workers(workers)], load).unwrap()
}

fn assert_agrees<P: Policy>(over: impl Fn(Network) -> P, rule: &Rule, load: f64) {
    for (dispatchers, delay, order) in
        [(1, 0.0, Order::Fcfs), (2, 0.0, Order::Sharing), (2, 0.5, Order::Lcfs)]
    {
        let world = World { dispatchers, delay, workers: vec![2, 2, 2, 3, 2], ..world(load, order) };
        assert_agrees_in(&over(network(dispatchers, delay)), rule, &world);
    }
}

#[test]
fn random_routing_makes_mmc_queues() {
    let (run, law) = (precision(0.005), birth_death(3.2, 4, 300));
    let outcome = simulate(&fleet(exponential(), 3, 4, 0.8), &UniformRandom::default(), &run).unwrap();
    assert_covers(outcome.mean_response, mean(&law) / 3.2);
    assert_covers(outcome.mean_wait, mean(&law) / 3.2 - 1.0);
    assert_covers(outcome.wait_probability, law[4..].iter().sum());
    assert_covers(outcome.utilization.unwrap()[0], 0.8);
    assert_covers(outcome.share[0], 1.0 / 3.0);
}

#[test]
fn processor_sharing_makes_them_for_any_jobs() {
    let model = fleet(Law::constant(), 3, 4, 0.8).with_discipline(Discipline::ProcessorSharing);
    let outcome = simulate(&model, &UniformRandom::default(), &precision(0.005)).unwrap();
    assert_covers(outcome.mean_response, mean(&birth_death(3.2, 4, 300)) / 3.2);
}

#[test]
fn idle_workers_cost_nothing() {
    // A billion workers for each server would take gigabytes, at one byte each.
    let (model, run) = (fleet(exponential(), 100, 1_000_000_000, 2e-9), horizon(500.0, 4));
    let outcome = simulate(&model, &JoinIdleQueue::default(), &run).unwrap();
    assert_covers(outcome.mean_jobs.unwrap()[0], 2.0);
    assert_eq!((outcome.wait_probability.value, outcome.mean_wait.value), (0.0, 0.0));
}

#[test]
fn the_policies_that_hear_of_completions() {
    assert_agrees(|network| JoinShortestQueue::default().over(network), &Rule::Shortest, 0.8);
    assert_agrees(|network| JoinIdleQueue::default().over(network), &Rule::IdleFirst, 0.8);
    assert_agrees(|network| PowerOfD::distinct(2).least_request().over(network), &Rule::LeastRequest, 0.8);
    assert_agrees(|network| Tokens::new(&[(5, 4)]).unwrap().over(network), &Rule::Token(vec![4; 5]), 1.0);
}

#[test]
fn the_policies_with_a_budget() {
    let timer = Law::constant().with_mean(2.0).unwrap();
    let rule = Rule::Push { timer, is_synchronous: false, is_stale: false, limit: usize::MAX };
    assert_agrees(|network| Push::new(Law::constant(), rate(0.5)).unwrap().over(network), &rule, 0.75);
    // Each server has 2.2 workers on average, and gets 0.75 × 2.16 jobs in a time unit.
    let rule = Rule::Pull { idle_rate: (0.9 - 0.2 * 0.75 * 2.16) / (0.25 * 2.2), reported: 0.2 };
    assert_agrees(|network| Pull::new(rate(0.9), Probability::new(0.2).unwrap()).over(network), &rule, 0.75);
    let rule = Rule::Water { batch: 6, probes: 3.0 };
    assert_agrees(|network| WaterFilling::new(rate(0.5 * 0.6 * 2.16), 6).over(network), &rule, 0.6);
}

#[test]
fn round_robin_and_probes() {
    assert_agrees(|network| RoundRobin::default().over(network), &Rule::RoundRobin, 0.55);
    let rule = Rule::Probe { choices: 2, is_distinct: true };
    assert_agrees(|network| PowerOfD::distinct(2).over(network), &rule, 0.75);
}

#[test]
fn push_with_choices() {
    for (is_stale, workers, dispatchers) in [(false, 1, 1), (true, 1, 2), (true, 2, 1)] {
        let push = Push::new(Law::constant(), rate(0.4)).unwrap().synchronous().with_choices(2);
        let push = if is_stale { push.stale() } else { push };
        let timer = Law::constant().with_mean(2.5).unwrap();
        let rule = Rule::Push { timer, is_synchronous: true, is_stale, limit: usize::MAX };
        let world =
            World { push_choices: 2, workers: vec![workers; 5], dispatchers, ..world(0.7, Order::Fcfs) };
        assert_agrees_in(&push.over(network(dispatchers, 0.0)), &rule, &world);
    }
}

#[test]
fn the_policies_that_control_their_servers_refuse_workers() {
    let (model, run) = (fleet(exponential(), 4, 2, 0.5), horizon(10.0, 2));
    let strict = Strict::new(rate(1.0), 2, Variant::WorkConserving, Selection::Random).unwrap();
    let outcomes = [
        simulate(&model, &strict, &run),
        simulate(&model, &Cooldown::new([1.0; 3], Selection::Random).unwrap(), &run),
        simulate(&model, &Pooling::new(Probability::new(0.1).unwrap()).unwrap(), &run),
    ];
    for outcome in outcomes {
        assert!(matches!(outcome, Err(Error::Unsuitable { needs }) if needs.contains("one worker")));
    }
}

/// Each dispatcher keeps to the server of its own number, and checks what it is told.
#[derive(Clone)]
struct OwnServer(Network);

impl Policy for OwnServer {
    fn profile(&self) -> Profile {
        Profile::new().tracking_jobs().using_weights().with_lag(self.0.delay())
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let dispatcher = self.0.any_dispatcher(fleet);
        assert_eq!((fleet.workers(dispatcher), fleet.weight(dispatcher)), [(2, 1.0), (3, 5.0)][dispatcher]);
        fleet.tag_job(dispatcher as u32);
        Some(dispatcher)
    }

    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        assert!(
            fleet.completed_job().is_some_and(|job| job.tag as usize == server && job.time_at_server > 0.999)
        );
    }
}

#[test]
fn a_policy_of_another_crate_sees_workers_weights_and_its_network() {
    let groups = [ServerGroup::new(1).with_workers(2), ServerGroup::new(1).with_workers(3).with_weight(5.0)];
    let (model, run) = (Model::with_groups(Law::constant(), &groups, 0.4).unwrap(), horizon(5e4, 8));
    let outcome = simulate(&model, &OwnServer(network(2, 0.0)), &run).unwrap();
    assert_covers(outcome.utilization.unwrap()[1], 1.0 / 3.0);
    assert!(matches!(simulate(&model, &PowerOfD::distinct(2), &run), Err(Error::Unsuitable { .. })));
}
