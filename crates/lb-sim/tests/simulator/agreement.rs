//! Every policy, on every discipline, against the plain simulator.

use lb_sim::policies::{
    Cooldown, JoinIdleQueue, JoinShortestQueue, Pooling, PowerOfD, Pull, Push, RoundRobin, Selection, Strict,
    Tokens, UniformRandom, Variant, WaterFilling,
};
use lb_sim::{Arrivals, Discipline, Model, Policy, ServerGroup, simulate};
use ph_core::{Law, Probability};

use crate::plain::{Figures, Order, Plain, Rule, World};
use crate::{exponential, horizon, rate};

const PLAIN_RUNS: u64 = 12;

pub(crate) fn world(load: f64, order: Order) -> World {
    World {
        order,
        speeds: vec![1.2, 1.2, 1.0, 0.8, 0.8],
        workers: vec![1; 5],
        weights: vec![1.0; 5],
        push_choices: usize::MAX,
        load,
        sizes: Law::gamma(0.7).unwrap(),
        gaps: exponential(),
        recording: Vec::new(),
        dispatchers: 1,
        delay: 0.0,
    }
}

pub(crate) fn model(world: &World) -> Model {
    let mut clock = 0.0;
    let timed = |&(gap, size): &(f64, f64)| {
        clock += gap;
        (clock, size)
    };
    let jobs: Vec<(f64, f64)> = world.recording.iter().map(timed).collect();
    let servers: Vec<_> = world.speeds.iter().zip(&world.workers).zip(&world.weights).collect();
    let group = |same: &[((&f64, &usize), &f64)]| {
        let ((&speed, &workers), &weight) = same[0];
        ServerGroup::new(same.len()).with_speed(speed).with_workers(workers).with_weight(weight)
    };
    let groups: Vec<ServerGroup> = servers.chunk_by(PartialEq::eq).map(group).collect();
    Model::with_groups(world.sizes.clone(), &groups, world.load)
        .unwrap()
        .with_discipline(match world.order {
            Order::Fcfs => Discipline::Fcfs,
            Order::Sharing => Discipline::ProcessorSharing,
            Order::Lcfs => Discipline::Lcfs,
        })
        .with_arrivals(if jobs.is_empty() {
            Arrivals::renewal(world.gaps.clone())
        } else {
            Arrivals::replay_with_sizes(&jobs).unwrap()
        })
}

pub(crate) fn assert_agrees_in(policy: &impl Policy, rule: &Rule, world: &World) {
    let run = horizon(20_000.0, 8).with_warmup(300.0).unwrap();
    let outcome = simulate(&model(world), policy, &run).unwrap();
    let runs: Vec<Figures> = (0..PLAIN_RUNS).map(|seed| Plain::run(rule, world, 2500.0, seed)).collect();
    let order = (world.order, world.dispatchers, world.delay, &world.workers, &world.weights);
    let plain = |figure: usize| {
        let mean = runs.iter().map(|run| run[figure]).sum::<f64>() / PLAIN_RUNS as f64;
        let variance =
            runs.iter().map(|run| (run[figure] - mean).powi(2)).sum::<f64>() / (PLAIN_RUNS - 1) as f64;
        (mean, (variance / PLAIN_RUNS as f64).sqrt())
    };
    // Six standard errors, since several hundred figures are compared.
    let assert_near = |name: &str, found: f64, (mean, error): (f64, f64)| {
        assert!(
            (found - mean).abs() <= 6.0 * error + 2e-4,
            "{rule:?}, {order:?}: {name} is {found}, not {mean} ± {error}"
        );
    };
    assert_near("the mean response", outcome.mean_response.value, plain(0));
    assert_near("the chance of waiting", outcome.wait_probability.value, plain(2));
    assert_near("the loss", outcome.loss_probability.value, plain(3));
    assert_near("the messages", outcome.messages_per_job.value, plain(4));
    let pmf = outcome.queue_pmf.iter().flatten();
    assert_near(
        "the mean queue",
        pmf.enumerate().map(|(length, share)| length as f64 * share.value).sum(),
        plain(5),
    );
    let (slow, error) = plain(1);
    let quantile = |level| outcome.response_quantile(level).unwrap().value;
    assert!(
        quantile(1.0 - slow - 6.0 * error) < 3.0 && 3.0 < quantile(1.0 - slow + 6.0 * error),
        "{rule:?}, {order:?}"
    );
}

fn assert_agrees(policy: &impl Policy, rule: &Rule, load: f64) {
    for order in [Order::Fcfs, Order::Sharing, Order::Lcfs] {
        assert_agrees_in(policy, rule, &world(load, order));
    }
}

#[test]
fn the_policies_without_messages() {
    assert_agrees(&UniformRandom::default(), &Rule::Random, 0.6);
    assert_agrees(&RoundRobin::default(), &Rule::RoundRobin, 0.6);
}

#[test]
fn the_policies_that_hear_of_completions() {
    assert_agrees(&JoinShortestQueue::default(), &Rule::Shortest, 0.85);
    assert_agrees(&JoinIdleQueue::default(), &Rule::IdleFirst, 0.85);
    let tokens = |most: usize| {
        (Tokens::new(&[(1, most), (3, 2), (1, 0)]).unwrap(), Rule::Token(vec![most, 2, 2, 2, 0]))
    };
    assert_agrees(&tokens(4).0, &tokens(4).1, 1.1);
    // Under LCFS the oldest job of so full a queue stays longer than any test.
    assert_agrees_in(&tokens(12).0, &tokens(12).1, &world(1.1, Order::Fcfs));
}

#[test]
fn power_of_d() {
    for choices in [2, 3] {
        assert_agrees(&PowerOfD::distinct(choices), &Rule::Probe { choices, is_distinct: true }, 0.8);
        assert_agrees(
            &PowerOfD::with_replacement(choices),
            &Rule::Probe { choices, is_distinct: false },
            0.8,
        );
    }
}

#[test]
fn push() {
    let push = |timer: &Law| Push::new(timer.clone(), rate(0.25)).unwrap();
    let rule = |timer: Law, is_synchronous, limit| Rule::Push {
        timer: timer.with_mean(4.0).unwrap(),
        is_synchronous,
        is_stale: false,
        limit,
    };
    for timer in [Law::constant(), exponential(), Law::lognormal(2.0).unwrap()] {
        assert_agrees(&push(&timer), &rule(timer, false, usize::MAX), 0.8);
    }
    assert_agrees(&push(&Law::constant()).synchronous(), &rule(Law::constant(), true, usize::MAX), 0.8);
    assert_agrees(&push(&Law::constant()).with_queue_limit(3), &rule(Law::constant(), false, 3), 1.2);
}

#[test]
fn pull_water_filling_and_pooling() {
    let share = |share| Probability::new(share).unwrap();
    for reported in [0.0, 0.3] {
        assert_agrees(
            &Pull::new(rate(0.4), share(reported)),
            &Rule::Pull { idle_rate: (0.4 - 0.8 * reported) / 0.2, reported },
            0.8,
        );
    }
    assert_agrees(&WaterFilling::new(rate(0.3), 7), &Rule::Water { batch: 7, probes: 3.0 }, 0.7);
    assert_agrees(&WaterFilling::new(rate(0.25), 4), &Rule::Water { batch: 4, probes: 1.0 / 0.7 }, 0.7);
    assert_agrees(&Pooling::new(share(0.25)).unwrap(), &Rule::Pool { central: 0.25 }, 0.85);
}

#[test]
fn the_strict_limit_and_cooldowns() {
    for (selection, is_oldest) in [(Selection::Random, false), (Selection::Oldest, true)] {
        let strict = |variant| Strict::new(rate(0.5), 3, variant, selection).unwrap();
        let rule = |works_when_open, reports_truth| Rule::Strict {
            interval: 2.0,
            limit: 3,
            works_when_open,
            reports_truth,
            is_oldest,
        };
        assert_agrees(&strict(Variant::Idling), &rule(false, true), 0.7);
        assert_agrees(&strict(Variant::WorkConserving), &rule(true, true), 0.7);
        assert_agrees_in(&strict(Variant::NonIdling), &rule(true, false), &world(0.7, Order::Fcfs));
    }
    assert_agrees(
        &Cooldown::new([0.5, 1.5, 0.7], Selection::Random).unwrap(),
        &Rule::Cooldown([0.5, 1.5, 0.7]),
        0.7,
    );
}
