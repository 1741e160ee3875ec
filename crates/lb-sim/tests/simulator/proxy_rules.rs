//! What each proxy does about tries that fail, against closed forms. The time unit is a second.

use lb_sim::policies::{Balancer, Network};
use lb_sim::{Clients, Failure, Health, Incident, Model, Outcome, Proxy, ServerGroup, Trouble};
use ph_core::Law;

use crate::incidents::{ample, assert_steps, loss, run};

fn behind(proxy: Proxy, model: Model, clients: Clients, health: Health) -> Model {
    model.with_clients(clients).unwrap().with_health(health).unwrap().behind(proxy, 1.0).unwrap()
}

fn retries(count: u32) -> Clients {
    Clients::new().with_retries(count)
}

fn ejecting(failures: u32, time: f64) -> Health {
    Health::default().with_ejection(failures, time)
}

fn for_good(trouble: Trouble, servers: usize) -> [Incident; 1] {
    [Incident::new(trouble).on(0..servers)]
}

#[track_caller]
fn assert_further_tries(outcome: &Outcome, expected: f64, slack: f64) {
    let further = outcome.tries_per_job.value - 1.0;
    assert!((further / expected - 1.0).abs() < slack, "{further}, not {expected}");
}

#[test]
fn nginx_probes_a_banned_server_once_in_every_second_more_than_the_ban() {
    let model = behind(Proxy::Nginx, ample(2, 100.0), Clients::new(), ejecting(3, 4.0));
    let outcome = run(model, &for_good(Trouble::Down, 1), &Balancer::round_robin(), [100.0, 50.0]);
    assert!((loss(&outcome.timeline.unwrap().steps[1]) * 100.0 * 5.0 - 1.0).abs() < 0.02);
}

#[test]
fn nginx_takes_a_server_back_as_soon_as_a_probe_succeeds() {
    // The outage ends within the ban, which ends 4 to 5 s after it began. The probe then takes 1 s.
    let incidents = [Incident::new(Trouble::Down).lasting(1.0), Incident::new(Trouble::Drain).on(1..2)];
    let model = Model::with_groups(Law::constant(), &[ServerGroup::new(2).with_workers(1000)], 0.05).unwrap();
    let model = behind(Proxy::Nginx, model, Clients::new(), ejecting(1, 4.0));
    assert_steps(&run(model, &incidents, &Balancer::round_robin(), [20.0, 10.0]), loss, &[0.55, 0.0], 0.007);
}

#[test]
fn nginx_counts_failures_that_are_not_in_a_row_and_can_ban_all_servers() {
    // One try in e² times out. No ten in a row do, but any ten ban a server for longer than the run.
    let clients = Clients::new().with_timeout(Law::constant().with_mean(2.0).unwrap());
    let model = behind(Proxy::Nginx, ample(2, 50.0), clients.clone(), ejecting(10, 100.0));
    let from_empty = crate::horizon(20.0, 20).with_warmup(0.0).unwrap().with_step(10.0).unwrap();
    let timeline = lb_sim::simulate(&model, &Balancer::random(), &from_empty).unwrap().timeline.unwrap();
    assert_eq!(loss(&timeline.steps[1]), 1.0);
    let lone = behind(Proxy::Nginx, ample(1, 50.0), clients, ejecting(10, 100.0));
    assert_steps(&run(lone, &[], &Balancer::random(), [10.0, 10.0]), loss, &[(-2_f64).exp()], 0.005);
}

#[test]
fn an_error_reply_ejects_under_nginx_only_if_it_is_retried_and_under_haproxy_only_if_it_is_not() {
    let outcome = |proxy, clients| {
        let model = behind(proxy, ample(4, 100.0), clients, ejecting(1, 1000.0));
        run(model, &for_good(Trouble::Error, 1), &Balancer::random(), [10.0, 10.0])
    };
    assert_steps(&outcome(Proxy::Nginx, retries(0)), loss, &[0.25], 0.005);
    assert_further_tries(&outcome(Proxy::Nginx, retries(1)), 0.001, 0.02);
    assert_steps(&outcome(Proxy::Haproxy, retries(0)), loss, &[0.001], 0.0001);
    assert_further_tries(&outcome(Proxy::Haproxy, retries(1)), 0.25, 0.02);
}

#[test]
fn nginx_tries_each_server_once_and_haproxy_avoids_only_the_previous_one() {
    let outcome = |proxy, count| {
        let model = behind(proxy, ample(3, 100.0), retries(count), Health::default());
        run(model, &for_good(Trouble::Error, 2), &Balancer::random(), [10.0, 10.0])
    };
    assert_steps(&outcome(Proxy::Nginx, 2), loss, &[0.0], 0.0);
    assert_steps(&outcome(Proxy::Haproxy, 2), loss, &[2.0 / 3.0 / 4.0], 0.004);
    let all_fail = [Incident::new(Trouble::Error).on(0..3).lasting(5.0)];
    let model = behind(Proxy::Nginx, ample(3, 100.0), retries(9), Health::default());
    assert_further_tries(&run(model, &all_fail, &Balancer::random(), [10.0, 10.0]), 1.0, 0.02);
}

#[test]
fn haproxy_by_default_holds_a_refused_try_at_its_server_for_three_seconds() {
    let model = behind(
        Proxy::Haproxy,
        ample(2, 100.0),
        retries(3).retrying_after(&[Failure::Refusal]),
        Health::default(),
    );
    let outage = [Incident::new(Trouble::Down).lasting(10.0)];
    let outcome = run(model.clone(), &outage, &Balancer::random(), [10.0, 1.0]);
    assert_steps(&outcome, loss, &[0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.0, 0.0, 0.0], 0.015);
    let waits = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.0, 2.0, 1.0];
    assert_steps(&outcome, |step| step.mean_response.unwrap(), &waits.map(|wait| 1.0 + wait / 2.0), 0.04);
    // Least connections keeps the counts level, so the dead server gets a third of what the other does.
    let outcome = run(model, &for_good(Trouble::Down, 1), &Balancer::haproxy_leastconn(), [60.0, 30.0]);
    assert!((loss(&outcome.timeline.unwrap().steps[1]) - 0.25).abs() < 0.005);
}

#[test]
fn haproxy_leaves_the_wait_in_its_queue_out_of_a_timeout() {
    // Each job that is sent times out with the chance 1/e, however long it has waited.
    let clients = Clients::new().with_timeout(Law::constant()).with_abandoned(lb_sim::Abandoned::Abort);
    let model = behind(Proxy::Haproxy, crate::markov(2, 1.2), clients, Health::default());
    let outcome = run(model, &[], &Balancer::haproxy_leastconn().with_max_conns(&[1]), [400.0, 400.0]);
    assert_steps(&outcome, loss, &[(-1_f64).exp()], 0.004);
}

#[test]
fn haproxy_ends_an_ejection_at_a_check_and_needs_twice_as_long_to_find_a_hang() {
    let model = behind(Proxy::Haproxy, ample(2, 100.0), Clients::new(), ejecting(5, 4.0).with_checks(1.0));
    let outcome = run(model, &for_good(Trouble::Error, 1), &Balancer::round_robin(), [80.0, 40.0]);
    assert!((loss(&outcome.timeline.unwrap().steps[1]) * 100.0 * 4.0 / 5.0 - 1.0).abs() < 0.02);

    let clients = Clients::new().with_timeout(Law::constant().with_mean(30.0).unwrap());
    let model = behind(Proxy::Haproxy, ample(2, 20.0), clients, Health::default().with_checks(2.0));
    let outcome = run(model, &for_good(Trouble::Hang, 1), &Balancer::round_robin(), [20.0, 20.0]);
    assert_steps(&outcome, loss, &[0.5 * 5.5 * 2.0 / 20.0], 0.005);
}

#[test]
fn haproxy_starts_a_server_slowly_by_its_weight_and_by_its_cap() {
    // Its errors show which jobs it gets.
    let incidents = [Incident::new(Trouble::Drain).lasting(10.0), Incident::new(Trouble::Error)];
    let slowly = Health::default().with_slow_start(10.0);
    let model = behind(Proxy::Haproxy, ample(2, 100.0), Clients::new(), slowly);
    let outcome = run(model.clone(), &incidents, &Balancer::haproxy_roundrobin(), [30.0, 10.0]);
    assert_steps(&outcome, loss, &[0.0, 1.0 - 2_f64.ln(), 0.5], 0.006);

    // Under a load that fills both, it holds as many jobs as its cap of the moment.
    let policy = Balancer::haproxy_leastconn().with_max_conns(&[20]).with_queue_timeout(1.0);
    let outcome = run(model, &incidents[..1], &policy, [20.0, 5.0]);
    assert_steps(&outcome, |step| 2.0 * step.mean_jobs - 20.0, &[0.0, 0.0, 9.0, 19.0], 0.3);
}

#[test]
fn a_proxy_counts_a_refused_try_until_it_hears_of_that() {
    // With no backlog, the broken server is a loss system of one place that is held for the delay. Half of the jobs get it.
    let policy = Balancer::random().with_max_conns(&[1]).with_backlog(0);
    let policy = policy.over(Network::default().with_delay(0.02).unwrap());
    let broken = [Incident::new(Trouble::Error).at(1.0).lasting(99.0)];
    let model = behind(Proxy::Haproxy, ample(1, 50.0), retries(1), Health::default());
    assert_further_tries(&run(model, &broken, &policy, [100.0, 100.0]), 0.49, 0.02);
}

#[test]
fn envoy_ejects_for_longer_each_time_and_only_a_tenth_of_the_servers() {
    let model = behind(Proxy::Envoy, ample(4, 20.0), Clients::new(), ejecting(5, 30.0));
    // Each ejection ends at the sweep after its time, so they start at about 0, 35, 105, 205 and 335 s. The first
    // takes more than five errors, since older requests still succeed in between.
    let outcome =
        run(model.clone(), &for_good(Trouble::Error, 1), &Balancer::envoy_round_robin(), [320.0, 80.0]);
    let lost = |step: &lb_sim::Step| if step.start > 0.0 { loss(step) * 20.0 * 80.0 } else { 0.0 };
    assert_steps(&outcome, lost, &[0.0, 5.0, 5.0, 0.0], 0.2);
    let outcome = run(model, &for_good(Trouble::Error, 2), &Balancer::random(), [20.0, 10.0]);
    assert!((loss(&outcome.timeline.unwrap().steps[1]) - 1.0 / 3.0).abs() < 0.01);
}

#[test]
fn envoy_uses_all_servers_when_under_half_are_healthy() {
    let model = behind(Proxy::Envoy, ample(4, 50.0), Clients::new(), Health::default().with_checks(1.0));
    for (down, lost) in [(2, 0.0), (3, 0.75)] {
        for policy in [Balancer::envoy_round_robin(), Balancer::random()] {
            let outcome = run(model.clone(), &for_good(Trouble::Down, down), &policy, [10.0, 5.0]);
            assert!((loss(&outcome.timeline.unwrap().steps[1]) - lost).abs() < 0.01);
        }
    }
}

#[test]
fn a_server_of_weight_0_that_is_drained_takes_no_turn_from_haproxy() {
    let groups = [ServerGroup::new(1).with_weight(0.0), ServerGroup::new(1).with_workers(1000)];
    let model = Model::with_groups(Law::constant(), &groups, 0.01).unwrap();
    let outcome = run(model, &for_good(Trouble::Drain, 1), &Balancer::haproxy_roundrobin(), [5.0, 5.0]);
    assert_steps(&outcome, loss, &[0.0], 0.0);
}
