//! `simulate`: the figures of any policy for a fleet of a given size.

mod figures;
mod fleet;
mod policies;

use lb_sim::Run;

pub(crate) use self::fleet::{read_fleet, read_network};
use self::policies::Runner;
use crate::reader::Reader;
use crate::sources::numbers::whole_number;
use crate::{Answer, Cause, Error, Flag, Model, Monitor, Policy, Scenario, threads, warnings};

/// The flags that say how long to simulate, and from which seed.
pub(crate) const RUN_FLAGS: [Flag; 5] =
    [Flag::Precision, Flag::Horizon, Flag::Replications, Flag::Warmup, Flag::Seed];

pub(crate) const DEFAULT_PRECISION: f64 = 0.01;
const ROUGH_PRECISION: f64 = 0.04;
const DEFAULT_REPLICATIONS: u64 = 8;

/// What a suggested command has where the scenario does not say.
const SUGGESTED_SERVERS: u64 = 1000;
const SUGGESTED_BATCH: u64 = 20;

/// A simulation whose flags have all been checked.
pub(crate) struct Simulation {
    policy: Policy,
    scenario: Scenario,
    pub(crate) model: Model,
    fleet: lb_sim::Model,
    runner: Runner,
    run: Run,
}

impl Simulation {
    pub(crate) fn read(policy: Policy, scenario: &Scenario) -> Result<Self, Error> {
        let mut reader = Reader::new(scenario, format!("simulate {policy}"));
        let (fleet, speeds) = read_fleet(&mut reader)?;
        let runner = policies::read(policy, &mut reader, &fleet, &speeds)?;
        let run = read_run(&mut reader)?;
        Ok(Self { policy, scenario: scenario.clone(), model: reader.finish()?, fleet, runner, run })
    }

    pub(crate) fn run(&self, monitor: &Monitor) -> Result<Answer, Error> {
        let outcome = (self.runner.run)(&self.fleet, &self.run.clone().with_monitor(&monitor.runs));
        let figures =
            |outcome| figures::answer(self.policy, self.model.clone(), &outcome, self.runner.max_queue);
        outcome.and_then(figures).map(warnings::simulated).map_err(|cause| match cause {
            lb_sim::Error::Interrupted => Error::Interrupted,
            cause => Error::invalid(&self.scenario, cause),
        })
    }
}

/// The scenario at a sixteenth of the work, unless it has a horizon.
pub(crate) fn roughly(scenario: &Scenario) -> Scenario {
    scenario.without(&[Flag::Precision]).or(Flag::Precision, ROUGH_PRECISION, &[Flag::Horizon])
}

/// A rough run, if the user has left the length of the run open, and whether it is the full run already.
pub(crate) fn first_look(
    policy: Policy,
    scenario: &Scenario,
    monitor: &Monitor,
) -> Option<Result<(Answer, bool), Error>> {
    let look = || {
        let mut answer = Simulation::read(policy, &roughly(scenario))?.run(monitor)?;
        let is_full = answer.relative_noise().is_some_and(|noise| noise <= DEFAULT_PRECISION);
        if is_full {
            answer.model.insert(Flag::Precision.key(), DEFAULT_PRECISION.into());
        }
        Ok((answer, is_full))
    };
    (!scenario.has(&[Flag::Precision, Flag::Horizon])).then(look)
}

/// The command line that simulates what `solve` was asked.
pub(crate) fn command(policy: Policy, scenario: &Scenario) -> String {
    let scenario = scenario.without(&[Flag::Phases]).or(Flag::Servers, SUGGESTED_SERVERS, &[Flag::Speeds]);
    let scenario =
        if policy == Policy::Water { scenario.or(Flag::Batch, SUGGESTED_BATCH, &[]) } else { scenario };
    format!("hyperlb simulate {policy} {}", scenario.command_line())
}

pub(crate) fn read_run(reader: &mut Reader) -> Result<Run, Error> {
    let run = if reader.text(Flag::Horizon).is_some() {
        reader.one_of(&[Flag::Precision, Flag::Horizon])?;
        let replications = reader.count(Flag::Replications, 1_000_000)?.unwrap_or(DEFAULT_REPLICATIONS);
        reader.record(Flag::Replications.key(), replications);
        reader.number_or(Flag::Horizon, 0.0, |horizon| Run::for_horizon(horizon, replications))?
    } else {
        reader.refuse(Flag::Replications, "--horizon, since --precision decides how many are needed")?;
        reader.number_or(Flag::Precision, DEFAULT_PRECISION, Run::to_precision)?
    };
    let run = reader.number(Flag::Warmup, |warmup| run.clone().with_warmup(warmup))?.unwrap_or(run);
    let seed = reader.parsed(Flag::Seed, "1", |text| {
        text.trim().parse().ok().or_else(|| whole_number(text)).ok_or(Cause::NotASeed)
    })?;
    reader.record(Flag::Seed.key(), seed);
    Ok(run.with_seed(seed))
}
