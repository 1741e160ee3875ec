//! A proxy on a bad day: its defaults, its lines, its drills and its safeguards.

use hyperlb::{Answer, Comparison, Monitor, Policy};

use crate::typed;

const FLEET: &str = "--servers 8 --workers 4 --rps 112 --jobs exp:mean=200ms";

fn simulate(policy: Policy, flags: &str) -> Answer {
    hyperlb::simulate(policy, &typed(&format!("{FLEET} {flags}")), &Monitor::default()).unwrap()
}

fn compare(flags: &str) -> Comparison {
    hyperlb::compare(&typed(&format!("{flags} --precision 0.03")), &Monitor::default()).unwrap()
}

/// The share of the jobs that finds all of so many workers busy.
fn erlang_loss(workers: u32, offered: f64) -> f64 {
    (1..=workers).fold(1.0, |loss, count| offered * loss / (f64::from(count) + offered * loss))
}

#[test]
fn each_proxy_has_its_own_defaults_for_a_server_that_is_down() {
    // nginx retries elsewhere. HAProxy retries there for 3 s, which saves the last requests. Envoy does neither.
    for (proxy, seconds) in [("nginx", 0.0), ("haproxy", 17.0), ("envoy", 20.0)] {
        let flags = format!("--proxy {proxy} --event down:at=1s,for=20s --horizon 25s --replications 30");
        let held = if proxy == "nginx" { 0.0 } else { 0.2 };
        let loss = simulate(Policy::RoundRobin, &flags).loss_probability.unwrap();
        assert!((loss - (seconds + held) / 25.0 / 8.0).abs() < 0.002, "{proxy}: {loss}");
    }
}

#[test]
fn only_what_was_asked_for_is_among_the_lines() {
    let lines = |flags: &str| {
        simulate(Policy::LeastConnections, &format!("{flags} --event error --horizon 2s --replications 1"))
            .config
            .unwrap()
    };
    assert_eq!(lines("--proxy haproxy"), "balance leastconn\n");
    assert_eq!(lines("--proxy nginx"), "least_conn;\nzone backend 1m;\n");
    let cases = [
        (
            "--proxy nginx --timeout 1.5s --retries 2",
            "proxy_read_timeout 1500ms;|error timeout http_500|_tries 3;",
        ),
        (
            "--proxy nginx --retries 0 --eject-after 3 --eject-for 1min",
            "upstream off;|8008 max_fails=3 fail_timeout=60s;",
        ),
        (
            "--proxy haproxy --timeout 2s --retries 1",
            "timeout server 2s|retries 1|redispatch|response-timeout|disable-l7-retry",
        ),
        (
            "--proxy haproxy --check-interval 1s --eject-for 5s --slow-start 9s",
            "httpchk|inter 1s rise 5|limit 10|slowstart 9s",
        ),
        (
            "--proxy envoy --timeout 2s --retries 1 --eject-after 4",
            "timeout: 0s|per_try_timeout: 2s|consecutive_5xx: 4",
        ),
    ];
    for (flags, parts) in cases {
        let lines = lines(flags);
        assert!(parts.split('|').all(|part| lines.contains(part)), "{lines}");
    }
}

#[test]
fn retries_of_errors_alone_make_no_storm() {
    for proxy in ["", "--proxy haproxy", "--proxy nginx --eject-after 0"] {
        let flags = format!(
            "{proxy} --timeout 2s --retries 1 --event load:for=10s,factor=2 --horizon 50s --replications 8"
        );
        let collapses =
            |on| simulate(Policy::LeastConnections, &format!("{flags} --retry-on {on}")).collapse_probability;
        assert_eq!([collapses("any"), collapses("errors")], [Some(1.0), Some(0.0)], "{proxy}");
    }
}

#[test]
fn a_broken_server_draws_what_the_idle_ones_leave() {
    let comparison = compare(&format!("{FLEET} --proxy haproxy"));
    let error = |policy| {
        comparison
            .policies
            .iter()
            .find(|row| row.policy == policy)
            .unwrap()
            .drills
            .as_ref()
            .unwrap()
            .error
            .unwrap()
    };
    assert!((error(Policy::RoundRobin) - 1.0 / 8.0).abs() < 0.001);
    // Each of the other seven gets a request only while it is idle.
    assert!((error(Policy::LeastConnections) - erlang_loss(7, 22.4)).abs() < 0.03);
    assert!(comparison.to_string().lines().all(|line| line.chars().count() <= 100));
}

#[test]
fn the_safeguards_hold_in_a_run_of_their_own() {
    for flags in [
        "--proxy haproxy --max-conns 4",
        "--proxy haproxy --timeout 2s",
        "--proxy nginx --timeout 3s",
        "--proxy envoy",
    ] {
        let comparison = compare(&format!("{FLEET} {flags}"));
        let pick = comparison.policies.iter().find(|row| row.config == comparison.config).unwrap().policy;
        let safeguards = comparison.safeguards.unwrap();
        let under = |event| {
            simulate(
                pick,
                &format!(
                    "{flags} {} --event {event} --horizon 60s --replications 16 --seed 7",
                    safeguards.flags
                ),
            )
        };
        let (broken, doubled) = (under("error"), under("load:for=10s,factor=2"));
        assert!(
            broken.loss_probability.unwrap() < 0.01 && safeguards.drills.error.unwrap() < 0.01,
            "{broken}"
        );
        assert_eq!((doubled.collapse_probability, safeguards.recovers), (Some(0.0), Some(true)), "{doubled}");
        assert_eq!(broken.config, Some(safeguards.config));
        assert!(safeguards.recommendation.contains("safe to retry"));
    }
}

#[test]
fn round_robin_needs_a_timeout_and_a_full_fleet_more_servers() {
    let roomy = compare("--proxy haproxy --servers 8 --workers 32 --load 0.3 --jobs exp:mean=50ms")
        .safeguards
        .unwrap();
    assert!(
        roomy.config.contains("roundrobin") && roomy.config.contains("timeout server"),
        "{}",
        roomy.config
    );
    let full = compare("--proxy nginx --servers 3 --workers 4 --max-conns 6 --load 0.8 --jobs exp:mean=1s")
        .safeguards
        .unwrap();
    assert!(
        full.recommendation.contains("needs more servers")
            && full.drills.error.unwrap() > 1.0 - 2.0 / 3.0 / 0.8 - 0.02
    );
    assert!(compare("--proxy nginx --servers 1 --load 0.5").safeguards.is_none());
}
