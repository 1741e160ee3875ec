//! Several dispatchers and late reports, against the plain simulator and closed forms.

use lb_sim::policies::{
    Cooldown, JoinIdleQueue, JoinShortestQueue, Network, PowerOfD, Pull, Push, RoundRobin, Selection, Strict,
    Tokens, Variant, WaterFilling,
};
use lb_sim::{Model, Policy, simulate};
use ph_core::{Law, Probability};

use crate::agreement::{assert_agrees_in, world};
use crate::plain::{Order, Rule, World};
use crate::{assert_covers, exponential, horizon, markov, precision, rate};

pub(crate) fn network(dispatchers: usize, delay: f64) -> Network {
    Network::default().with_dispatchers(dispatchers).unwrap().with_delay(delay).unwrap()
}

fn assert_agrees<P: Policy>(over: impl Fn(Network) -> P, rule: &Rule, load: f64) {
    let cases =
        [(3, 0.0, Order::Sharing), (1, 1.3, Order::Fcfs), (2, 0.7, Order::Lcfs), (4, 0.4, Order::Fcfs)];
    for (dispatchers, delay, order) in cases {
        assert_agrees_in(
            &over(network(dispatchers, delay)),
            rule,
            &World { dispatchers, delay, ..world(load, order) },
        );
    }
}

#[test]
fn push() {
    let push = |timer: &Law| Push::new(timer.clone(), rate(0.5)).unwrap();
    let rule = |timer: &Law, is_synchronous, is_stale, limit| Rule::Push {
        timer: timer.clone().with_mean(2.0).unwrap(),
        is_synchronous,
        is_stale,
        limit,
    };
    let (periodic, random, none) = (&Law::constant(), &exponential(), usize::MAX);
    assert_agrees(|network| push(periodic).over(network), &rule(periodic, false, false, none), 0.8);
    assert_agrees(|network| push(random).stale().over(network), &rule(random, false, true, none), 0.6);
    assert_agrees(
        |network| push(periodic).synchronous().over(network),
        &rule(periodic, true, false, none),
        0.8,
    );
    let limited = |network| push(periodic).with_queue_limit(3).over(network);
    assert_agrees(limited, &rule(periodic, false, false, 3), 1.2);
    assert_agrees_in(&push(periodic).stale(), &rule(periodic, false, true, none), &world(0.7, Order::Fcfs));
}

#[test]
fn the_policies_that_hear_of_completions() {
    assert_agrees(|network| JoinShortestQueue::default().over(network), &Rule::Shortest, 0.85);
    assert_agrees(|network| JoinIdleQueue::default().over(network), &Rule::IdleFirst, 0.75);
    let pull = |network| Pull::new(rate(0.4), Probability::new(0.3).unwrap()).over(network);
    assert_agrees(pull, &Rule::Pull { idle_rate: 0.8, reported: 0.3 }, 0.8);
    let tokens = |network| Tokens::new(&[(1, 4), (3, 2), (1, 0)]).unwrap().over(network);
    assert_agrees(tokens, &Rule::Token(vec![4, 2, 2, 2, 0]), 1.1);
}

#[test]
fn the_policies_that_probe_or_count() {
    let probe = Rule::Probe { choices: 2, is_distinct: true };
    assert_agrees(|network| PowerOfD::distinct(2).over(network), &probe, 0.8);
    assert_agrees(|network| PowerOfD::distinct(2).least_request().over(network), &Rule::LeastRequest, 0.8);
    let water = Rule::Water { batch: 7, probes: 3.0 };
    assert_agrees(|network| WaterFilling::new(rate(0.3), 7).over(network), &water, 0.7);
    assert_agrees(|network| RoundRobin::default().over(network), &Rule::RoundRobin, 0.6);
}

#[test]
fn the_policies_that_close_servers() {
    for (selection, is_oldest) in [(Selection::Random, false), (Selection::Oldest, true)] {
        let rule =
            Rule::Strict { interval: 2.0, limit: 3, works_when_open: false, reports_truth: true, is_oldest };
        let strict = |network| Strict::new(rate(0.5), 3, Variant::Idling, selection).unwrap().over(network);
        assert_agrees(strict, &rule, 0.7);
    }
    let cooldown = |network| Cooldown::new([0.5, 1.5, 0.7], Selection::Random).unwrap().over(network);
    assert_agrees(cooldown, &Rule::Cooldown([0.5, 1.5, 0.7]), 0.7);
}

/// Each dispatcher's slots are an Erlang loss system, in which a job holds one for its size and the delay.
#[test]
fn single_slots_lose_as_erlang_b_says() {
    let model = Model::new(Law::lognormal(2.0).unwrap(), 12, 0.6).unwrap();
    let tokens = Tokens::new(&[(12, 1)]).unwrap().over(network(3, 0.5));
    let offered = 0.6 * 4.0 * 1.5;
    let erlang_b = (1..=4).fold(1.0, |loss, slots| offered * loss / (f64::from(slots) + offered * loss));
    assert_covers(simulate(&model, &tokens, &precision(0.01)).unwrap().loss_probability, erlang_b);
}

#[test]
fn no_network_lets_a_queue_pass_its_limit() {
    let (model, run) = (markov(6, 1.5), horizon(3000.0, 2));
    let push = Push::new(exponential(), rate(0.3)).unwrap().with_queue_limit(3);
    let strict = Strict::new(rate(0.5), 3, Variant::WorkConserving, Selection::Random).unwrap();
    let outcomes = [
        simulate(&model, &push.clone().over(network(4, 2.0)), &run),
        simulate(&model, &push.stale(), &run),
        simulate(&model, &strict.over(network(4, 2.0)), &run),
        simulate(&model, &Tokens::new(&[(6, 3)]).unwrap().over(network(4, 2.0)), &run),
    ];
    assert_eq!(outcomes.map(|outcome| outcome.unwrap().longest_queue), [3; 4]);
}
