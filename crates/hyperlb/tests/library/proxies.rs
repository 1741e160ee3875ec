//! `--proxy`: the rows, the lines, and what each proxy lacks.

use hyperlb::{Answer, Comparison, Monitor, Policy};

use crate::typed;

fn compare(flags: &str) -> Comparison {
    hyperlb::compare(&typed(flags), &Monitor::default()).unwrap()
}

fn simulate(policy: &str, flags: &str) -> Result<Answer, hyperlb::Error> {
    let (policy, scenario) = Policy::named(policy, &typed(flags))?;
    hyperlb::simulate(policy, &scenario, &Monitor::default())
}

fn config(policy: &str, flags: &str) -> String {
    simulate(policy, &format!("{flags} --load 0.1 --horizon 200")).unwrap().config.unwrap()
}

fn mean_of(comparison: &Comparison, setting: &str) -> f64 {
    let row = comparison.policies.iter().find(|answer| answer.model["setting"] == setting);
    row.unwrap_or_else(|| panic!("no {setting} in {comparison}")).mean_response.unwrap()
}

fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.025, "{found} for {expected}");
}

#[test]
fn maxconn_at_the_workers_makes_haproxy_one_queue() {
    let comparison = compare("--proxy haproxy --servers 8 --workers 1 --load 0.8");
    // M/M/8 at load 0.8 makes a job wait with probability 0.4576, by Erlang's C formula.
    assert_near(mean_of(&comparison, "leastconn, maxconn 1"), 1.0 + 0.4576 / 1.6);
    let config = comparison.config.as_deref().unwrap();
    assert!(config.starts_with("balance leastconn\n") && config.ends_with("default-server maxconn 1\n"));
    assert!(comparison.to_string().contains(config));

    // Round robin makes each server an E8/M/1 queue, whose mean response time is 2.99.
    let gain = 100.0 * (1.0 - 1.286 / 2.99_f64);
    let stated = comparison.recommendation.split("(default up to 3.2), the mean is ").nth(1).unwrap();
    assert!((stated[..2].parse::<f64>().unwrap() - gain).abs() <= 2.0, "{stated}");
    assert_eq!(comparison.policies.iter().filter(|answer| answer.is_default == Some(true)).count(), 2);
}

#[test]
fn a_row_that_drops_requests_does_not_beat_one_that_drops_none() {
    let flags = "--proxy haproxy --servers 4 --workers 2 --load 0.8 --queue-timeout 1ms --jobs exp:mean=50ms";
    let comparison = compare(&format!("{flags} --precision 0.04"));
    assert_eq!(comparison.config.unwrap(), "balance leastconn\n");
    // With no waiting at all, Erlang's B formula gives 14.4% for 6.4 erlangs on 8 workers.
    assert!(comparison.recommendation.contains("By losing 1"), "{}", comparison.recommendation);
}

#[test]
fn no_cap_is_picked_for_servers_whose_workers_are_unknown() {
    for dispatchers in [1, 2] {
        let found = compare(&format!(
            "--proxy haproxy --servers 8 --load 0.8 --dispatchers {dispatchers} --precision 0.04"
        ));
        assert!(!found.config.unwrap().contains("maxconn"));
        assert!(found.warnings.iter().any(|warning| warning.starts_with("give --workers")));
    }
}

#[test]
fn a_zone_makes_one_dispatcher_of_the_processes_of_nginx() {
    // A plain simulation of the rules of nginx gives 2.17 and 1.45.
    let comparison = compare("--proxy nginx --servers 8 --load 0.8 --dispatchers 4");
    assert_near(mean_of(&comparison, "least_conn"), 2.17);
    assert_near(mean_of(&comparison, "least_conn, zone"), 1.45);
    assert_eq!(comparison.config.unwrap(), "least_conn;\nzone backend 1m;\n");
}

#[test]
fn a_default_that_is_as_good_as_any_is_kept() {
    let comparison = compare("--proxy envoy --servers 4 --workers 50 --load 0.2 --jobs det --horizon 100");
    assert!(comparison.recommendation.starts_with("Keep what you have, if that is ROUND_ROBIN (default)"));
    assert_eq!(comparison.warnings, ["Envoy's rules were read from its source and not run"]);
}

#[test]
fn nginx_loses_what_finds_every_server_at_its_cap() {
    // Erlang's B formula: 2 erlangs on 4 workers lose 2/21.
    let answer =
        simulate("least_conn", "--proxy nginx --servers 2 --workers 2 --max-conns 2 --load 0.5").unwrap();
    assert_near(answer.loss_probability.unwrap(), 2.0 / 21.0);
}

#[test]
fn the_weights_that_are_printed_are_whole_and_are_those_simulated() {
    let weights = |text: String| -> Vec<u32> {
        let after = text.split("weight").skip(1).map(|rest| rest[1..].trim_start());
        after
            .map(|rest| rest.split(|letter: char| !letter.is_ascii_digit()).next().unwrap().parse().unwrap())
            .collect()
    };
    assert_eq!(weights(config("rr", "--proxy nginx --speeds 1.5,0.5,1 --weights capacity")), [3, 1, 2]);
    assert_eq!(weights(config("rr", "--proxy envoy --weights 0.4,0,0.6")), [2, 3]);
    assert_eq!(weights(config("random(2)", "--proxy haproxy --servers 3")), [100]);
    assert_eq!(weights(config("random(2)", "--proxy haproxy --weights 3,1")), [255, 85]);

    let rounded =
        simulate("roundrobin", "--proxy haproxy --weights 1000,1 --load 0.2 --horizon 1e5").unwrap();
    assert_eq!(weights(rounded.config.unwrap()), [256, 1]);
    assert_near(rounded.share.unwrap()[1], 1.0 / 257.0);
}

#[test]
fn a_plan_gives_the_lines_for_the_value_that_it_found() {
    let flags = "--proxy haproxy --find workers --servers 2 --rps 200 --jobs exp:mean=50ms --max-wait 5ms --queue-timeout 2s";
    let plan = hyperlb::plan(Policy::SharedQueue, &typed(flags), &Monitor::default()).unwrap();
    // By Erlang's C formula, 10 erlangs wait 11 ms on 12 workers and 2.2 ms on 14.
    assert_eq!(
        plan.answer.config.unwrap(),
        "balance leastconn\ntimeout queue 2000ms\ndefault-server maxconn 7\n"
    );
}

#[test]
fn what_a_proxy_lacks_is_refused_and_never_replaced() {
    for (policy, flags, words) in [
        ("pull", "nginx", "cannot be set to pull"),
        ("ewma", "envoy", "cannot be set to peak-ewma"),
        ("shared-queue", "nginx", "cannot be set to shared-queue"),
        ("rr", "nginx --max-conns 2 --backlog 5", "has no queue"),
        ("rr", "nginx --max-conns 2 --queue-timeout 5", "has no queue"),
        ("p2c", "nginx --choices 3", "one server or two"),
        ("p2c", "nginx --sampling with-replacement", "distinct"),
        ("p2c", "haproxy --sampling distinct", "with replacement"),
        ("rr", "haproxy --max-conns 2 --backlog 0", "no limit on its length"),
        ("rr", "haproxy --max-conns 2 --queue-timeout 5", "--unit"),
        ("rr", "haproxy --max-conns 2 --queue-timeout 0.5 --unit ms", "whole number of milliseconds"),
        ("shared-queue", "haproxy --dispatchers 2", "share no queue"),
        ("rr", "envoy --max-conns 2", "circuit breakers"),
        ("least_conn", "envoy --weights 1,2,3", "unequal weights"),
        ("random", "envoy --weights 1,2,3", "unequal weights"),
    ] {
        let error =
            simulate(policy, &format!("--servers 3 --load 0.5 --proxy {flags}")).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn the_label_of_a_row_names_that_row() {
    for proxy in ["nginx", "haproxy", "envoy"] {
        let flags = format!("--proxy {proxy} --servers 3 --workers 2 --load 0.6 --horizon 300");
        for row in compare(&flags).policies {
            let again = simulate(row.model["setting"].as_str().unwrap(), &flags).unwrap();
            assert_eq!((again.config, again.mean_response), (row.config, row.mean_response));
        }
    }
}

#[test]
fn lines_that_would_not_give_the_figures_come_with_a_warning() {
    for (policy, flags, words) in [
        ("rr", "--weights 0.5,1.5,1000 --load 0.2", "rounded"),
        ("rr", "--servers 2 --workers 4 --max-conns 3 --load 0.2", "never get a job"),
        ("shared-queue", "--servers 1 --load 0.9 --jobs hyperexp:scv=200,mean=50ms", "timeout queue"),
    ] {
        let answer =
            simulate(policy, &format!("--proxy haproxy {flags} --horizon 1e6 --replications 2")).unwrap();
        assert!(answer.warnings[0].contains(words), "{:?}", answer.warnings);
    }
}
