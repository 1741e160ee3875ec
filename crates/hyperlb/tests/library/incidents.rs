//! Events as they are typed, and what an answer says of them.

use hyperlb::{Answer, Monitor, Policy};

use crate::typed;

const FLEET: &str = "--servers 8 --workers 4 --rps 112 --jobs exp:mean=200ms";

fn simulate(policy: Policy, flags: &str) -> Result<Answer, hyperlb::Error> {
    hyperlb::simulate(policy, &typed(&format!("{FLEET} {flags}")), &Monitor::default())
}

#[test]
fn several_events_take_units_and_count_servers_from_one() {
    let events = "error:at=10s,for=10s,first=8,error:at=20s,servers=2,load:at=0.5min,factor=0.5";
    let answer =
        simulate(Policy::RoundRobin, &format!("--event {events} --horizon 40s --step 10s --precision 0.04"))
            .unwrap();
    for (step, (loss, rate)) in
        answer.timeline.iter().zip([(0.0, 112.0), (0.125, 112.0), (0.25, 112.0), (0.25, 56.0)])
    {
        assert!((step.loss_probability.unwrap() - loss).abs() < 0.005, "{answer}");
        assert!((1e3 * step.arrival_rate / rate - 1.0).abs() < 0.04, "{answer}");
    }
    assert_eq!((answer.timeline.len(), &answer.model["event"]), (4, &events.into()));
}

#[test]
fn an_answer_says_whether_the_fleet_recovers() {
    let spike = "--event load:at=10s,for=10s,factor=2 --timeout 2s --precision 0.05";
    let calm = simulate(Policy::LeastConnections, spike).unwrap();
    // The spike leaves 4 s of work, which the spare 30% of the fleet does in 13 s.
    assert!(
        (3.2e4..3.9e4).contains(&calm.recovered_at.unwrap()) && calm.to_string().contains("recovers by"),
        "{calm}"
    );
    let storm = simulate(Policy::LeastConnections, &format!("{spike} --retries 1")).unwrap();
    assert_eq!((storm.collapse_probability, storm.recovered_at), (Some(1.0), None));
    assert!(storm.warnings.iter().any(|warning| warning.contains("the fleet collapses")));
}

#[test]
fn every_policy_keeps_away_from_a_drained_server() {
    for &policy in Policy::ALL {
        let own = match policy {
            Policy::Push | Policy::Pull => "--budget 0.5",
            Policy::Strict => "--budget 5 --queue-limit 5",
            Policy::Cooldown => "--cooldowns 0.1,0.1,0.1",
            Policy::Token => "--slots 9",
            Policy::Pool => "--central 0.1",
            Policy::Water => "--budget 1 --batch 3",
            _ => "",
        };
        let flags =
            format!("--servers 6 --load 0.2 --event drain,error --horizon 300 --replications 4 {own}");
        let answer = hyperlb::simulate(policy, &typed(&flags), &Monitor::default()).unwrap();
        assert!(answer.loss_probability.unwrap() < 0.02, "{answer}");
    }
}

#[test]
fn each_mistake_is_named() {
    let mistakes = [
        ("--event crash", "no kind of event"),
        ("--event down:until=3", "only at, for, servers, first"),
        ("--event down:at=1,at=2", "twice"),
        ("--event load:at=1", "needs factor="),
        ("--event slow:speed=0", "from 1e-6"),
        ("--event down:at=soon", "must be a number"),
        ("--event down:first=8,servers=2", "of the 8 servers"),
        ("--event hang", "an end or a timeout"),
        ("--event down:servers=8", "every server is down"),
        ("--event down:at=9s --horizon 5s", "before the run ends"),
        ("--step 1ms --horizon 60s", "at most 10000"),
        ("--event error --check-interval 1s", "down or hang"),
        ("--eject-after 3 --eject-for 1s", "something that fails tries"),
        ("--slow-start 1s", "leaves a server out"),
        ("--event down --check-interval 1s --proxy nginx", "no health checks"),
        ("--slow-start 1s --proxy nginx", "no slow start"),
        ("--eject-for 1.5s --proxy nginx", "whole number of seconds"),
        ("--eject-after 0 --eject-for 1s --proxy nginx", "above 0"),
        ("--eject-for 5s --check-interval 2s --proxy haproxy", "whole number of checks"),
        ("--timeout 0.5ms --proxy haproxy", "whole number of milliseconds"),
        ("--timeout exp:mean=1s --proxy haproxy", "one constant time"),
        ("--retries 1 --backoff 1s --proxy haproxy", "at once"),
        ("--retries 1 --retry-budget 0.1 --proxy envoy", "own rules"),
        ("--retry-on errors --proxy envoy", "--retries"),
        ("--event hang --proxy haproxy", "an end or a timeout"),
    ];
    for (flags, cause) in mistakes {
        let error = simulate(Policy::LeastConnections, flags).unwrap_err().to_string();
        assert!(error.contains(cause), "{flags}: {error}");
    }
}
