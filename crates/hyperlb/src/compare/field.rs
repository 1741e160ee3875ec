//! The policies that a comparison takes in, each with its own flags.

use rayon::prelude::*;

use super::ROUNDING;
use crate::dispatcher::Dispatcher;
use crate::inputs::{LOAD_FLAGS, REPORT_FLAGS, read_reports, read_workload};
use crate::reader::Reader;
use crate::simulate::{
    DEFAULT_PRECISION, RUN_FLAGS, Simulation, first_look, read_fleet, read_network, read_run,
};
use crate::solve::{self, Detail};
use crate::{Answer, Error, Flag, Model, Monitor, Policy, Scenario, jobs};

const DEFAULT_LOAD: f64 = 0.9;
const DEFAULT_BUDGET: f64 = 0.5;
const EXAMPLE_JOBS: &str = "hyperexp:scv=4";

/// A policy that is this many times slower than the best, and would take this many jobs, is left at the first look.
const FAR_BEHIND: f64 = 1.5;
const MANY_JOBS: f64 = 5e7;

/// The flags that only a fleet of a given size can honour, beside those of its run.
const FLEET_FLAGS: [Flag; 5] = [Flag::Dispatchers, Flag::Delay, Flag::Stale, Flag::Synchronous, Flag::Batch];

pub(super) struct Field {
    /// With the defaults filled in.
    pub(super) scenario: Scenario,
    pub(super) model: Model,
    pub(super) entries: Vec<Entry>,
    pub(super) is_simulated: bool,
    pub(super) load: f64,
    pub(super) budget: f64,
}

pub(super) struct Entry {
    pub(super) policy: Policy,
    pub(super) scenario: Scenario,
    pub(super) model: Model,
}

impl Field {
    pub(super) fn read(scenario: &Scenario) -> Result<Self, Error> {
        let scenario = with_defaults(scenario.clone());
        let is_simulated = scenario.has(&[Flag::Servers, Flag::Speeds]);
        let mut entries = entries(&scenario, is_simulated);
        let mut reader = Reader::new(&scenario, "compare");
        let model = if is_simulated { read_simulated } else { read_solved }(&mut reader, &mut entries)?;
        reader.finish()?;
        let [load, budget] = ["load", "budget"].map(|key| model[key].as_f64().unwrap_or_default());
        Ok(Self { scenario, model, entries, is_simulated, load, budget })
    }

    pub(super) fn answer(
        &self,
        detail: Detail,
        policy: Policy,
        scenario: &Scenario,
        monitor: &Monitor,
    ) -> Result<Answer, Error> {
        monitor.check()?;
        if self.is_simulated {
            Simulation::read(policy, &scenario.without(&[Flag::Phases]))?.run(monitor)
        } else {
            solve::solve_in(detail, policy, scenario)
        }
    }

    /// Unequal servers and other orders of service have no limit to show.
    pub(super) fn limit_beside(&self, entry: &Entry) -> Option<Box<Answer>> {
        let ideal =
            entry.scenario.without(&[&FLEET_FLAGS[..], &RUN_FLAGS, &LOAD_FLAGS, &[Flag::Servers]].concat());
        let limit = self
            .is_simulated
            .then(|| solve::limit(Detail::Full, entry.policy, &ideal.with(Flag::Load, self.load)));
        limit?.ok().map(Box::new)
    }

    /// A count of messages has noise, so it is over the budget only if it clearly is.
    pub(super) fn affords(&self, answer: &Answer) -> Option<bool> {
        let least = answer.nominal_messages()? - answer.half_width("messages_per_job").unwrap_or_default();
        Some(least <= self.budget * (1.0 + ROUNDING))
    }

    /// For each entry, its first look if that is precise already, or if a precise run would take long and
    /// could change no decision.
    pub(super) fn settled(&self, monitor: &Monitor) -> Vec<Option<Answer>> {
        let look = |entry: &Entry| {
            let scenario = self.is_simulated.then(|| entry.scenario.without(&[Flag::Phases]))?;
            first_look(entry.policy, &scenario, monitor)?.ok()
        };
        let looks: Vec<_> = self.entries.par_iter().with_max_len(1).map(look).collect();
        let affordable = looks.iter().flatten().filter(|(look, _)| self.affords(look) == Some(true));
        let best = affordable.filter_map(|(look, _)| look.mean_response).fold(f64::INFINITY, f64::min);
        let is_outsider = |look: &Answer| {
            let jobs_needed =
                look.jobs_simulated? as f64 * (look.relative_noise()? / DEFAULT_PRECISION).powi(2);
            Some(look.mean_response? > FAR_BEHIND * best && jobs_needed > MANY_JOBS)
        };
        let settled =
            |(look, is_full): (Answer, bool)| (is_full || is_outsider(&look) == Some(true)).then_some(look);
        looks.into_iter().map(|look| look.and_then(settled)).collect()
    }
}

fn read_solved(reader: &mut Reader, entries: &mut [Entry]) -> Result<Model, Error> {
    let mut flags = FLEET_FLAGS.into_iter().chain(RUN_FLAGS).chain([Flag::Arrivals]);
    flags.try_for_each(|flag| reader.refuse(flag, "--servers, which simulates a fleet"))?;
    let workload = read_workload(reader)?;
    read_reports(reader, workload.arrival_rate())?;
    let shared = reader.take_model();
    for entry in entries {
        entry.model = shared.clone();
        if let Some(timer) = entry.scenario.get(Flag::Timer).filter(|_| entry.policy == Policy::Push) {
            entry.model.insert(Flag::Timer.key(), timer.into());
        } else {
            Dispatcher::read(entry.policy, reader, &workload)?;
            entry.model.extend(reader.take_model());
        }
    }
    reader.pass_on(&[Flag::Central]);
    Ok(shared)
}

fn read_simulated(reader: &mut Reader, entries: &mut [Entry]) -> Result<Model, Error> {
    reader.refuse(Flag::Timer, "solve or simulate, since compare shows push with two timers")?;
    reader.refuse(Flag::QueueLimit, "solve or simulate, since no policy here loses jobs")?;
    if reader.peek(Flag::Phases).is_some() {
        jobs::read(reader)?;
        reader.take_model();
    }
    let (fleet, _) = read_fleet(reader)?;
    read_reports(reader, fleet.arrival_rate() / fleet.servers() as f64)?;
    read_network(reader, true)?;
    reader.recorded_switch(Flag::Synchronous)?;
    reader.recorded_switch(Flag::Stale)?;
    read_run(reader)?;
    reader.pass_on(&[Flag::CompletionProb, Flag::Central, Flag::Choices, Flag::Sampling, Flag::Batch]);
    for entry in entries {
        entry.model = Simulation::read(entry.policy, &entry.scenario.without(&[Flag::Phases]))?.model;
    }
    Ok(reader.take_model())
}

fn entries(scenario: &Scenario, is_simulated: bool) -> Vec<Entry> {
    use Policy::{Jiq, JsqD, LeastRequest, Pool, Pull, Push, Random, RoundRobin, Water};
    let takes_part = |policy: &Policy| match policy {
        // It needs other hardware.
        Pool => scenario.has(&[Flag::Central]),
        // It needs other arrivals.
        Water => !is_simulated || scenario.has(&[Flag::Batch]),
        // Its limit is that of power of d.
        LeastRequest => is_simulated,
        _ => true,
    };
    let pushes = ["det", "exp"].map(|timer| (Push, flags_of(Push, scenario).with(Flag::Timer, timer)));
    let others =
        [Pull, Water, Pool, JsqD, LeastRequest, Jiq, RoundRobin, Random].into_iter().filter(takes_part);
    let all = pushes.into_iter().chain(others.map(|policy| (policy, flags_of(policy, scenario))));
    all.map(|(policy, scenario)| Entry { policy, scenario, model: Model::new() }).collect()
}

pub(super) fn takes_budget(policy: Policy) -> bool {
    matches!(policy, Policy::Push | Policy::Pull | Policy::Water)
}

/// The scenario without the flags of the other policies.
fn flags_of(policy: Policy, scenario: &Scenario) -> Scenario {
    scenario.only(|flag| match flag {
        Flag::Stale | Flag::Synchronous => policy == Policy::Push,
        Flag::CompletionProb => policy == Policy::Pull,
        Flag::Batch => policy == Policy::Water,
        Flag::Central => policy == Policy::Pool,
        Flag::Choices | Flag::Sampling => matches!(policy, Policy::JsqD | Policy::LeastRequest),
        Flag::Delay => policy.hears_from_servers(),
        _ if REPORT_FLAGS.contains(&flag) => takes_budget(policy),
        _ => true,
    })
}

fn with_defaults(scenario: Scenario) -> Scenario {
    let scenario =
        if scenario == Scenario::new() { scenario.with(Flag::Jobs, EXAMPLE_JOBS) } else { scenario };
    scenario.or(Flag::Load, DEFAULT_LOAD, &LOAD_FLAGS).or(Flag::Budget, DEFAULT_BUDGET, &REPORT_FLAGS)
}
