//! `--log`: fills in the flags that the user has left to the log, and back-tests its model.

use std::sync::Arc;

use lb_learn::{Rule, Workers};

use super::simulate;
use crate::answer::Measure;
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::methods::Simulation;
use crate::monitor::Monitor;
use crate::policies::Policy;
use crate::proxies::{Proxy, Setting};
use crate::question::{self, LOAD_FLAGS};
use crate::settings::{Error, Reader, Scenario};
use crate::sources::numbers::whole_number;
use crate::sources::{Experience, Learnt, Replay};

/// The back-test warns at 15%, so this is precise enough.
const PRECISION: f64 = 0.015;

/// Where no request waited, a replay gets this many times the workers that were ever in use.
const AMPLE: u32 = 2;

/// What the scenario is for.
#[derive(Clone, Copy)]
pub(super) enum Asked {
    Comparison,
    Simulation(Policy),
    /// A plan, and the flag that it finds.
    Plan(Policy, Flag),
    Exact,
}

impl Asked {
    fn policy(self) -> Option<Policy> {
        if let Self::Simulation(policy) | Self::Plan(policy, _) = self { Some(policy) } else { None }
    }

    fn seeks(self, flag: Flag) -> bool {
        matches!(self, Self::Plan(_, sought) if sought == flag)
    }
}

/// `scenario`, with what its log shows in place of each flag that it lacks. Without `--log` it is unchanged.
pub(super) fn completed(scenario: &Scenario, asked: Asked, monitor: &Monitor) -> Result<Scenario, Error> {
    let Some(log) = tested(scenario, monitor)? else { return Ok(scenario.clone()) };
    let mut full = with_workers(with_fleet(scenario, asked, &log), asked, &log)?;
    if asked.seeks(Flag::Clients) || scenario.has(&[Flag::Clients]) {
        // A closed loop makes its own arrivals.
        full = full.or(Flag::Arrivals, "exp", &[]);
    } else if !LOAD_FLAGS.iter().any(|&flag| asked.seeks(flag)) {
        full = full.or(Flag::Rps, log.per_second, LOAD_FLAGS);
    }
    let is_as_logged =
        asked.policy() == Some(policy(&log)) && !asked.seeks(Flag::Servers) && !scenario.names_a_fleet();
    if let Some(weights) =
        log.setting.weights.as_ref().filter(|_| is_as_logged && log.setting.routing.is_clear)
    {
        full = full.or(Flag::Weights, listed(weights.iter().copied()), &[]);
    }
    Ok(if matches!(asked, Asked::Exact) { full } else { with_dispatchers(full, &log, asked.policy()) })
}

/// With the log's servers, unless the question is about others.
fn with_fleet(scenario: &Scenario, asked: Asked, log: &Learnt) -> Scenario {
    let has_its_count = scenario.get(Flag::Servers).and_then(whole_number) == Some(log.servers.len() as u64);
    let has_others = asked.seeks(Flag::Servers) || scenario.names_a_fleet() && !has_its_count;
    // A load on equal servers has an exact answer with no number of them.
    let is_limit = matches!(asked, Asked::Exact) && scenario.has(&[Flag::Load]) && log.has_one_speed();
    if has_others || is_limit { scenario.clone() } else { with_servers(scenario.clone(), log) }
}

fn with_workers(mut scenario: Scenario, asked: Asked, log: &Learnt) -> Result<Scenario, Error> {
    match log.model() {
        _ if asked.seeks(Flag::Workers) || scenario.has(&[Flag::Workers, Flag::Scaling]) => {}
        Some((1, _)) if !matches!(asked, Asked::Comparison) => {}
        Some((workers, _)) => scenario = scenario.with(Flag::Workers, workers),
        None => return Err(Error::invalid(&scenario.only(|flag| flag == Flag::Log), unknown_workers(log))),
    }
    Ok(match log.model() {
        Some((_, discipline @ "ps")) => scenario.or(Flag::Discipline, discipline, &[]),
        _ => scenario,
    })
}

fn unknown_workers(log: &Learnt) -> Cause {
    let reason = match log.workers {
        Workers::AtLeast(least) => format!("no request was seen to wait at a server, so the log shows only that each runs at least {least} at once"),
        _ => "the log fits neither FCFS nor processor sharing, so it does not show how many requests a server runs at once".to_owned(),
    };
    Cause::NotLearnt { problem: format!("{reason}: give --workers") }
}

fn with_servers(scenario: Scenario, log: &Learnt) -> Scenario {
    match log.has_one_speed() {
        true => scenario.or(Flag::Servers, log.servers.len(), &[]),
        false => scenario.or(Flag::Speeds, listed(log.servers.iter().map(|server| server.1)), &[]),
    }
}

/// With the log's proxy, if that has the `policy` and takes the other flags.
fn with_dispatchers(mut scenario: Scenario, log: &Learnt, policy: Option<Policy>) -> Scenario {
    if log.setting.dispatchers > 1 {
        scenario = scenario.or(Flag::Dispatchers, log.setting.dispatchers, &[]);
    }
    let Some(with_proxy) = log.setting.proxy.map(|proxy| scenario.clone().or(Flag::Proxy, proxy, &[])) else {
        return scenario;
    };
    let mut reader = Reader::new(&with_proxy, "--log");
    let proxy = Proxy::read(&mut reader).ok().flatten().filter(|_| !scenario.has(question::REPORT_FLAGS));
    let suits = proxy
        .is_some_and(|proxy| policy.is_none_or(|policy| Setting::read(proxy, policy, &mut reader).is_ok()));
    if suits { with_proxy } else { scenario }
}

fn listed(numbers: impl Iterator<Item = f64>) -> String {
    Vec::from_iter(numbers.map(|number| number.to_string())).join(",")
}

/// The policy that is nearest to the choices in the log.
pub(super) fn policy(log: &Learnt) -> Policy {
    match log.setting.routing.rule {
        Rule::LeastConnections => Policy::LeastConnections,
        Rule::TwoChoices => Policy::LeastRequest,
        Rule::Random => Policy::Random,
        _ => Policy::RoundRobin,
    }
}

/// `scenario` with the cap, the timeout and the weights that the log shows, unless it has its own.
pub(super) fn with_setting(mut scenario: Scenario, log: &Learnt) -> Scenario {
    let setting = &log.setting;
    if let Some(cap) = setting.cap {
        scenario = scenario.or(Flag::MaxConns, cap, &[]);
    }
    if let Some(timeout) = setting.queue_timeout {
        scenario = scenario.or(Flag::QueueTimeout, format!("{timeout}us"), &[]);
    }
    match &setting.weights {
        Some(weights) => scenario.or(Flag::Weights, listed(weights.iter().copied()), &[]),
        None => scenario,
    }
}

/// What the log of `scenario` shows, with its back-test.
pub(super) fn tested(scenario: &Scenario, monitor: &Monitor) -> Result<Option<Arc<Learnt>>, Error> {
    let Some(log) = question::log(&mut Reader::new(scenario, "--log"))? else { return Ok(None) };
    if log.replay.get().is_none() {
        let replay = replay(scenario, &log, monitor).map_err(|error| match error {
            // Its flags are none of the user's.
            Error::Invalid { cause, .. } => cause.to_string(),
            other => other.to_string(),
        });
        monitor.check()?;
        log.replay.get_or_init(|| replay);
    }
    Ok(Some(log))
}

/// The log's own requests, on its own fleet and under its own setting.
fn replay(scenario: &Scenario, log: &Learnt, monitor: &Monitor) -> Result<Replay, Error> {
    let (workers, discipline) = match (log.model(), log.workers) {
        (Some(model), _) => model,
        (_, Workers::Unexplained(lb_learn::Discipline::Fcfs, workers)) => (workers, "fcfs"),
        (_, Workers::Unexplained(_, workers)) => (workers, "ps"),
        _ => ((AMPLE * log.largest_crowd).min(lb_sim::MAX_WORKERS as u32), "fcfs"),
    };
    let (policy, reading) = (policy(log), question::reading_flags());
    let own = with_setting(
        with_servers(scenario.only(|flag| reading.contains(&flag) || flag == Flag::Unit), log),
        log,
    );
    let own = with_dispatchers(own, log, Some(policy))
        .with(Flag::Workers, workers)
        .with(Flag::Discipline, discipline);
    // Requests that were refused for a cause which the model lacks did no work.
    let served = if log.setting.queue_timeout.is_some() { 1.0 } else { 1.0 - log.logged.loss_probability };
    let own = own.with(Flag::Rps, served * log.per_second).with(Flag::Precision, PRECISION);
    let (problem, run) = simulate::read(policy, Reader::new(&own, "the replay"))?;
    let evaluation = Simulation::new(problem).and_then(|simulation| simulation.run(run, monitor));
    let figures = evaluation.map_err(|fault: Fault| Scenario::new().explain(fault))?.figures;

    let [mean_response, response_p99, loss_probability] = [Measure::Mean, Measure::P99, Measure::Loss]
        .map(|measure| figures.value(measure).unwrap_or_default());
    let point = |(measure, level): (Measure, f64)| {
        figures[measure]
            .map(|figure| ((1.0 - level).recip(), figure.value, figure.half_width.unwrap_or_default()))
    };
    Ok(Replay {
        experience: Experience { mean_response, response_p99, loss_probability },
        tail: Measure::quantiles().filter_map(point).collect(),
    })
}
