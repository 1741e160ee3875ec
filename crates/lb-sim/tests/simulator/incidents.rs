//! Incidents, health checks and timelines, against closed forms.

use lb_sim::policies::{Balancer, JoinIdleQueue, Network, PowerOfD};
use lb_sim::{
    Arrivals, Clients, Error, Failure, Health, Incident, Model, Outcome, Policy, ServerGroup, Step, Trouble,
    simulate,
};
use ph_core::Law;

use crate::{exponential, from_empty, horizon, markov, precision};

/// Servers with so many workers that no job waits, and this many arrivals per time unit.
pub(crate) fn ample(servers: usize, rate: f64) -> Model {
    let groups = [ServerGroup::new(servers).with_workers(1000)];
    Model::with_groups(exponential(), &groups, rate / (1000 * servers) as f64).unwrap()
}

pub(crate) fn run(
    model: Model,
    incidents: &[Incident],
    policy: &impl Policy,
    [duration, step]: [f64; 2],
) -> Outcome {
    let run = horizon(duration, 200).with_warmup(10.0).unwrap().with_step(step).unwrap();
    simulate(&model.with_incidents(incidents).unwrap(), policy, &run).unwrap()
}

#[track_caller]
pub(crate) fn assert_steps(outcome: &Outcome, figure: fn(&Step) -> f64, expected: &[f64], slack: f64) {
    let figures: Vec<f64> = outcome.timeline.as_ref().unwrap().steps.iter().map(figure).collect();
    let is_near = figures.iter().zip(expected).all(|(figure, expected)| (figure - expected).abs() <= slack);
    assert!(is_near && figures.len() == expected.len(), "{figures:?}, not {expected:?}");
}

pub(crate) fn loss(step: &Step) -> f64 {
    step.loss_probability.unwrap()
}

#[test]
fn a_surge_fills_ample_servers_as_their_equation_says() {
    let surges = [Trouble::Load(2.0), Trouble::Load(1.5)].map(|surge| Incident::new(surge).lasting(2.0));
    let outcome = run(
        ample(1, 100.0),
        &[surges[0].clone().at(1.0), surges[1].clone().at(2.0)],
        &Balancer::random(),
        [5.0, 1.0],
    );
    let rates = [100.0, 200.0, 300.0, 150.0, 100.0];
    assert_steps(&outcome, |step| step.arrival_rate, &rates, 4.0);
    let mut jobs = 100.0;
    let held = rates.map(|rate| {
        jobs = rate + (jobs - rate) / 1_f64.exp();
        jobs
    });
    assert_steps(&outcome, |step| step.mean_jobs, &held, 4.0);
}

#[test]
fn each_trouble_of_a_server_costs_what_it_must() {
    let (model, policy) = (ample(2, 50.0), Balancer::random());
    let struck =
        |trouble| run(model.clone(), &[Incident::new(trouble).at(10.0).lasting(10.0)], &policy, [30.0, 10.0]);
    assert_steps(&struck(Trouble::Error), loss, &[0.0, 0.5, 0.0], 0.005);
    // It also loses the jobs of one mean service time that it holds.
    assert_steps(&struck(Trouble::Down), loss, &[0.05, 0.5, 0.0], 0.005);
    assert_steps(&struck(Trouble::Drain), loss, &[0.0; 3], 0.0);
    // Those wait for the whole hang, and the later ones for half of it.
    assert_steps(&struck(Trouble::Hang), |step| step.mean_response.unwrap(), &[1.5, 3.5, 1.0], 0.05);
    assert_steps(&struck(Trouble::Slow(0.5)), |step| step.mean_jobs, &[25.0, 37.5, 25.0], 1.0);
}

#[test]
fn checks_take_two_and_a_half_intervals_to_leave_a_server_out_and_one_and_a_half_to_bring_it_back() {
    let model = ample(2, 50.0).with_health(Health::default().with_checks(4.0)).unwrap();
    let outage = Incident::new(Trouble::Down).lasting(20.0);
    let later = Incident::new(Trouble::Error).at(20.0);
    let outcome = run(model, &[outage, later], &Balancer::round_robin(), [40.0, 20.0]);
    assert_steps(&outcome, loss, &[0.5 * 10.0 / 20.0, 0.5 * 14.0 / 20.0], 0.007);
}

#[test]
fn each_dispatcher_ejects_a_broken_server_by_itself() {
    let model = ample(4, 40.0).with_health(Health::default().with_ejection(5, 3.0)).unwrap();
    for dispatchers in [1, 2] {
        let policy = Balancer::random().over(Network::default().with_dispatchers(dispatchers).unwrap());
        let outcome = run(model.clone(), &[Incident::new(Trouble::Error)], &policy, [200.0, 100.0]);
        let own_rate = 40.0 / dispatchers as f64;
        let lost = 5.0 / (5.0 * 4.0 + 3.0 * own_rate);
        assert!((loss(&outcome.timeline.unwrap().steps[1]) / lost - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_server_that_starts_slowly_gets_its_growing_share() {
    let model = ample(2, 200.0).with_health(Health::default().with_slow_start(10.0)).unwrap();
    // Its errors show which jobs it gets.
    let incidents = [Incident::new(Trouble::Drain).lasting(5.0), Incident::new(Trouble::Error)];
    let share = |from: f64| {
        (0..10).map(|step| from + 0.045 * f64::from(step)).map(|weight| weight / (1.0 + weight)).sum::<f64>()
            / 10.0
    };
    for policy in [Balancer::random(), Balancer::round_robin()] {
        let outcome = run(model.clone(), &incidents, &policy, [20.0, 5.0]);
        assert_steps(&outcome, loss, &[0.0, share(0.1), share(0.55), 0.5], 0.005);
    }
}

#[test]
fn every_policy_spares_a_drained_server_and_fails_once_all_are() {
    fn check(policy: &impl Policy) {
        let drain = Incident::new(Trouble::Drain);
        let incidents = [
            drain.clone().on(0..3),
            Incident::new(Trouble::Error).on(0..3),
            drain.on(3..8).at(20.0).lasting(10.0),
        ];
        assert_steps(
            &run(markov(8, 0.1), &incidents, policy, [40.0, 10.0]),
            loss,
            &[0.0, 0.0, 1.0, 0.0],
            0.001,
        );
    }
    check(&PowerOfD::distinct(2));
    check(&JoinIdleQueue::default());
    let balancers = [
        Balancer::least_connections(),
        Balancer::peak_ewma(3.0),
        Balancer::shared_queue(),
        Balancer::round_robin().with_max_conns(&[1]),
    ];
    balancers.iter().for_each(check);
}

#[test]
fn retries_turn_a_spike_that_passes_into_a_collapse() {
    let (model, spike) = (markov(16, 0.7), [Incident::new(Trouble::Load(4.0)).at(10.0).lasting(10.0)]);
    let timeline = |retries| {
        let clients =
            Clients::new().with_timeout(Law::constant().with_mean(10.0).unwrap()).with_retries(retries);
        let model = model.clone().with_clients(clients).unwrap().with_incidents(&spike).unwrap();
        simulate(&model, &Balancer::least_connections(), &precision(0.05)).unwrap().timeline.unwrap()
    };
    let (patient, insistent) = (timeline(0), timeline(2));
    assert_eq!(
        (patient.collapse_probability, insistent.collapse_probability, insistent.recovered_at),
        (0.0, 1.0, None)
    );
    // The spike leaves 18 time units of work, which the spare 30% of the fleet does in 60.
    assert!((75.0..115.0).contains(&patient.recovered_at.unwrap()), "{:?}", patient.recovered_at);
}

#[test]
fn a_replay_starts_with_its_timeline() {
    let times = Vec::from_iter((0..200).map(f64::from).map(|job| job.min(75.0 + job / 4.0)));
    let model = ample(1, 1.6).with_arrivals(Arrivals::replay(&times).unwrap());
    let outcome = simulate(&model, &Balancer::random(), &precision(0.1).with_step(25.0).unwrap()).unwrap();
    assert_steps(&outcome, |step| step.arrival_rate, &[1.0, 1.0, 1.0, 1.0, 4.0], 0.2);
}

#[test]
fn a_run_that_could_not_end_is_refused_or_ended() {
    let outcome = |incident: Incident, step| {
        let run = from_empty(100.0, 2).with_step(step)?;
        simulate(&markov(2, 0.5).with_incidents(&[incident])?, &Balancer::shared_queue(), &run)
    };
    let error = |trouble, servers| outcome(Incident::new(trouble).on(servers), 10.0).unwrap_err();
    assert!(matches!(error(Trouble::Hang, 0..1), Error::EndlessHang));
    let crawling = markov(2, 0.5).with_incidents(&[Incident::new(Trouble::Slow(1e-6))]).unwrap();
    assert!(matches!(simulate(&crawling, &Balancer::random(), &precision(0.1)), Err(Error::TooLong { .. })));
    let hasty = markov(2, 0.5).with_clients(Clients::new().in_closed_loop(3, None)).unwrap();
    let hasty = hasty.with_incidents(&[Incident::new(Trouble::Error)]).unwrap();
    assert!(matches!(simulate(&hasty, &Balancer::random(), &precision(0.1)), Err(Error::TimeStandsStill)));
    assert!(matches!(error(Trouble::Down, 0..2), Error::NoServerWorks));
    assert!(matches!(error(Trouble::Drain, 0..2), Error::NoServerWorks));
    assert!(matches!(error(Trouble::Down, 1..3), Error::NoSuchServer { .. }));
    assert!(matches!(
        outcome(Incident::new(Trouble::Down).at(100.0), 10.0),
        Err(Error::EventAfterRun { .. })
    ));
    assert!(outcome(Incident::new(Trouble::Down), 0.001).unwrap_err().to_string().contains("steps"));
}

#[test]
fn policies_get_the_same_jobs_however_long_each_warms_up() {
    let rates = |warmup| {
        let run = horizon(20.0, 2).with_warmup(warmup).unwrap().with_step(5.0).unwrap();
        let timeline = simulate(&markov(4, 0.5), &Balancer::random(), &run).unwrap().timeline.unwrap();
        Vec::from_iter(timeline.steps.iter().map(|step| step.arrival_rate))
    };
    assert_eq!(rates(10.0), rates(77.0));
}

#[test]
fn a_broken_server_takes_turns_with_the_idle_ones_under_the_least_connections_of_a_proxy() {
    for policy in [Balancer::haproxy_leastconn(), Balancer::nginx_least_conn()] {
        let outcome = run(ample(4, 0.01), &[Incident::new(Trouble::Error)], &policy, [1e4, 1e4]);
        assert_steps(&outcome, loss, &[0.25], 0.01);
    }
}

#[test]
fn only_the_kinds_of_failure_that_are_named_are_retried() {
    let incidents = [Trouble::Error, Trouble::Down].map(Incident::new);
    let incidents = [incidents[0].clone().on(0..2), incidents[1].clone().on(2..3)];
    // Of four servers one works, two answer with errors and one is down.
    for (failure, retried) in [(Failure::Error, 0.5), (Failure::Refusal, 0.25), (Failure::Timeout, 0.0)] {
        let clients = Clients::new().with_retries(1).retrying_after(&[failure]);
        let outcome =
            run(ample(4, 50.0).with_clients(clients).unwrap(), &incidents, &Balancer::random(), [20.0, 20.0]);
        assert_steps(&outcome, loss, &[0.75 - retried / 4.0], 0.005);
    }
}
