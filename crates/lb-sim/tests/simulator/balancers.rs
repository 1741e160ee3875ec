//! The policies of proxies, against the plain simulator and the M/M/c/K queue.

use lb_sim::policies::Balancer;
use lb_sim::{Arrivals, Error, Model, Monitor, ServerGroup, simulate};
use ph_core::Law;
use testkit::assert_close;

use crate::agreement::{assert_agrees_in, world};
use crate::networks::network;
use crate::plain::{Order, Pick, Proxy, Rule, World};
use crate::workers::{birth_death, fleet, mean};
use crate::{assert_covers, exponential, from_empty, horizon};

/// The cap of each group of the servers below, and so of each server.
const GROUP_CAPS: [usize; 3] = [3, 2, 2];
const SERVER_CAPS: [usize; 5] = [3, 3, 2, 2, 2];

fn assert_agrees(balancer: &Balancer, pick: Pick) {
    let weights = match pick {
        Pick::PeakEwma { .. } | Pick::SharedQueue => vec![1.0; 5],
        // These put enough points on the ring to make it even.
        Pick::HaproxyRandom => vec![255.0, 255.0, 170.0, 85.0, 85.0],
        _ => vec![3.0, 3.0, 2.0, 1.0, 1.0],
    };
    let unequal =
        |load, order| World { workers: vec![2, 2, 2, 1, 1], weights: weights.clone(), ..world(load, order) };
    // With round numbers a job could end just as another arrives or times out, and rounding would decide.
    // The first gap is the one between two passes, which is the mean of the others.
    let recording = [(1.0, 0.5137), (0.2071, 2.4713), (1.3163, 0.2591), (1.4766, 0.7559)].to_vec();
    let cases = [
        (world(0.6, Order::Fcfs), false, None, None),
        (World { dispatchers: 2, delay: 0.3, ..unequal(0.65, Order::Sharing) }, false, None, None),
        (unequal(0.8, Order::Lcfs), true, None, None),
        (World { dispatchers: 2, delay: 0.4, ..unequal(1.1, Order::Fcfs) }, true, Some(3), None),
        // Jobs pick a dispatcher at random, or round robin would settle into a cycle that depends on the start.
        (World { recording, dispatchers: 2, ..unequal(1.0, Order::Sharing) }, true, Some(6), Some(0.7)),
    ];
    for (world, has_caps, backlog, timeout) in cases {
        let is_weighted = world.weights[0] > 1.0;
        match pick {
            Pick::EnvoyDeadlines { .. } if has_caps || !is_weighted => continue,
            Pick::HaproxyRandom if !is_weighted => continue,
            _ => {}
        }
        let has_caps = has_caps && pick != Pick::SharedQueue;
        let mut balancer = balancer.clone().over(network(world.dispatchers, world.delay));
        if has_caps {
            balancer = balancer.with_max_conns(&GROUP_CAPS);
        }
        if let Some(backlog) = backlog {
            balancer = balancer.with_backlog(backlog);
        }
        if let Some(timeout) = timeout {
            balancer = balancer.with_queue_timeout(timeout);
        }
        let max_conns = has_caps.then(|| SERVER_CAPS.to_vec());
        assert_agrees_in(&balancer, &Rule::Proxy(Proxy { pick, max_conns, backlog, timeout }), &world);
    }
}

#[test]
fn random_and_round_robin() {
    assert_agrees(&Balancer::random(), Pick::Random);
    assert_agrees(&Balancer::round_robin(), Pick::RoundRobin);
}

#[test]
fn least_connections_and_the_shared_queue() {
    assert_agrees(&Balancer::least_connections(), Pick::LeastConnections);
    assert_agrees(&Balancer::shared_queue(), Pick::SharedQueue);
}

#[test]
fn least_request() {
    assert_agrees(&Balancer::least_request(2), Pick::LeastRequest { choices: 2, is_distinct: true });
    assert_agrees(
        &Balancer::least_request_with_replacement(3),
        Pick::LeastRequest { choices: 3, is_distinct: false },
    );
}

#[test]
fn peak_ewma() {
    assert_agrees(&Balancer::peak_ewma(5.0), Pick::PeakEwma { decay: 5.0 });
}

#[test]
fn the_rules_of_nginx() {
    assert_agrees(&Balancer::nginx_least_conn(), Pick::NginxLeastConn);
    assert_agrees(&Balancer::nginx_random_two(), Pick::NginxRandomTwo);
}

#[test]
fn the_rules_of_haproxy() {
    assert_agrees(&Balancer::haproxy_leastconn(), Pick::HaproxyLeastConn);
    assert_agrees(&Balancer::haproxy_random(2), Pick::HaproxyRandom);
}

#[test]
fn the_rules_of_envoy() {
    assert_agrees(&Balancer::envoy_round_robin(), Pick::EnvoyDeadlines { reads_counts: false });
    assert_agrees(&Balancer::envoy_least_request(2), Pick::EnvoyDeadlines { reads_counts: true });
    let pick = Pick::LeastRequest { choices: 2, is_distinct: false };
    let equal = Rule::Proxy(Proxy { pick, max_conns: None, backlog: None, timeout: None });
    assert_agrees_in(&Balancer::envoy_least_request(2), &equal, &world(0.7, Order::Fcfs));
}

#[test]
fn a_cap_at_the_workers_makes_one_mmck_queue_under_every_rule() {
    let run = horizon(2e4, 8);
    let capped = [
        Balancer::random(),
        Balancer::round_robin(),
        Balancer::least_connections(),
        Balancer::peak_ewma(9.0),
        Balancer::haproxy_roundrobin(),
        Balancer::haproxy_leastconn(),
    ];
    for balancer in
        capped.map(|balancer| balancer.with_max_conns(&[2])).into_iter().chain([Balancer::shared_queue()])
    {
        for (load, backlog) in [(0.8, 0), (1.2, 5)] {
            let outcome =
                simulate(&fleet(exponential(), 3, 2, load), &balancer.clone().with_backlog(backlog), &run)
                    .unwrap();
            let law = birth_death(6.0 * load, 6, 6 + backlog);
            let (lost, full) = (law[6 + backlog], law[6..].iter().sum::<f64>());
            assert_covers(outcome.loss_probability, lost);
            assert_covers(outcome.mean_response, mean(&law) / (6.0 * load * (1.0 - lost)));
            assert!((outcome.wait_probability.value - (full - lost) / (1.0 - lost)).abs() < 0.01);
        }
        let outcome = simulate(&fleet(exponential(), 3, 2, 0.7), &balancer, &run).unwrap();
        assert_covers(outcome.mean_response, mean(&birth_death(4.2, 6, 200)) / 4.2);
    }
}

#[test]
fn a_timeout_loses_what_barrers_formula_says() {
    // M/M/1 with a fixed patience T loses (1 − ρ)ρe / (1 − ρ²e), where e = exp(−(1 − ρ)T).
    let (load, decayed) = (0.8, (-0.2_f64 * 2.0).exp());
    let balancer = Balancer::shared_queue().with_queue_timeout(2.0);
    let outcome = simulate(&fleet(exponential(), 1, 1, load), &balancer, &horizon(1e5, 8)).unwrap();
    assert_covers(outcome.loss_probability, (1.0 - load) * load * decayed / (1.0 - load * load * decayed));
}

#[test]
fn the_shares_follow_the_weights_and_a_weight_of_zero_gets_nothing() {
    let groups = [0.0, 3.0, 1.0].map(|weight| ServerGroup::new(2).with_weight(weight));
    let (model, run) = (Model::with_groups(exponential(), &groups, 0.3).unwrap(), horizon(2e4, 8));
    for balancer in [Balancer::random(), Balancer::round_robin()] {
        let share = simulate(&model, &balancer, &run).unwrap().share;
        assert!(share[0].value == 0.0 && (share[1].value - 0.375).abs() < 0.003);
    }
    for balancer in [Balancer::least_connections(), Balancer::least_request(6)] {
        assert_eq!(simulate(&model, &balancer, &run).unwrap().share[0].value, 0.0);
    }
}

#[test]
fn what_cannot_work_is_refused_before_any_run() {
    let (model, run) = (fleet(exponential(), 4, 4, 0.6), horizon(1e9, 2));
    let error = |balancer: Balancer| simulate(&model, &balancer, &run).unwrap_err();
    assert_eq!(error(Balancer::least_connections().with_max_conns(&[2])), Error::BacklogGrows);
    assert_eq!(error(Balancer::shared_queue().over(network(1, 1.0))), Error::BacklogGrows);
    assert!(matches!(error(Balancer::random().with_backlog(3)), Error::Unsuitable { .. }));
    assert!(matches!(error(Balancer::random().with_max_conns(&[4, 4])), Error::Unsuitable { .. }));
    assert!(matches!(error(Balancer::random().with_max_conns(&[0])), Error::Law(_)));
    assert!(matches!(error(Balancer::peak_ewma(f64::NAN)), Error::Law(_)));
}

#[test]
fn a_job_in_the_backlog_is_measured_by_the_time_of_its_arrival() {
    let outcome = |load, horizon, timeout| {
        let model = fleet(Law::constant(), 1, 1, load).with_arrivals(Arrivals::renewal(Law::constant()));
        let run = from_empty(horizon, 1);
        simulate(&model, &Balancer::shared_queue().with_queue_timeout(timeout), &run).unwrap()
    };
    // Jobs of size 1 come every 1/load, so that the one with number k would wait k(1 − 1/load).
    assert_close(outcome(2.0, 60.0, 999.0).mean_response.value, 1.0 + 119.0 / 4.0, 1e-9);
    // From number 101 on, every other job times out, though only after the horizon.
    assert_close(outcome(2.0, 60.0, 50.2).loss_probability.value, 10.0 / 120.0, 1e-9);
    // More jobs come before the last measured one has left than a fleet may hold.
    assert_close(outcome(4096.0, 1.0, 1e6).mean_response.value, 1.0 + 4095.0 * 4095.0 / 8192.0, 1e-9);
}

#[test]
fn a_job_that_arrives_with_a_reply_gets_the_freed_place() {
    let model = fleet(Law::constant(), 2, 1, 0.5).with_arrivals(Arrivals::renewal(Law::constant()));
    let policy = Balancer::least_connections().with_max_conns(&[1]).with_backlog(0).over(network(1, 1.0));
    let run = from_empty(200.0, 1);
    assert_eq!(simulate(&model, &policy, &run).unwrap().loss_probability.value, 0.0);
}

#[test]
fn many_nginx_dispatchers_start_at_random_turns_without_a_scan_for_each_turn() {
    // Such scans would take 1e11 steps. Dispatchers that started at one turn would send their first jobs to one server.
    let (model, policy) =
        (fleet(Law::constant(), 20_000, 1, 0.01), Balancer::nginx_least_conn().over(network(500, 0.0)));
    let run = from_empty(1.0, 1);
    assert!(simulate(&model, &policy, &run).unwrap().wait_probability.value < 0.05);

    // The start would refuse a cap of 0, so a run that is cancelled has not got that far.
    let monitor = Monitor::default();
    monitor.cancel();
    let outcome = simulate(&model, &policy.with_max_conns(&[0]), &run.with_monitor(&monitor));
    assert_eq!(outcome.unwrap_err(), Error::Interrupted);
}
