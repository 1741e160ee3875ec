//! `simulate`: the figures of any policy for a fleet of a given size.

mod figures;
mod policies;

use lb_sim::{Discipline, Monitor, Run};
use ph_core::Law;

use crate::inputs::read_load;
use crate::reader::{Reader, whole_number};
use crate::runs::{self, Run as Servers};
use crate::{Answer, Cause, Error, Flag, Policy, Scenario, jobs, warnings};

const DEFAULT_PRECISION: f64 = 0.01;
const DEFAULT_REPLICATIONS: u64 = 8;
const MAX_THREADS: u64 = 1024;

/// What a suggested command has where the scenario does not say.
const SUGGESTED_SERVERS: u64 = 1000;
const SUGGESTED_BATCH: u64 = 20;

/// The figures of `policy` by simulation, with 95% confidence intervals.
///
/// Jobs are drawn from their real law, or from the raw trace. `monitor` shows the progress, and can
/// cancel the run, which then gives a [partial](Answer::partial) answer.
///
/// ```
/// use hyperlb::{Flag, Monitor, Policy, Scenario};
///
/// let scenario = Scenario::new().with(Flag::Servers, 20).with(Flag::Load, 0.5).with(Flag::Jobs, "det");
/// let answer = hyperlb::simulate(Policy::RoundRobin, &scenario, &Monitor::default())?;
/// assert!(answer.mean_response.is_some_and(|mean| mean < 1.01));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is missing, invalid or of no use to `policy`, or the model is unstable or past a limit.
pub fn simulate(policy: Policy, scenario: &Scenario, monitor: &Monitor) -> Result<Answer, Error> {
    let mut reader = Reader::new(scenario, format!("simulate {policy}"));
    let speeds = read_speeds(&mut reader)?;
    let fleet = read_fleet(&mut reader, &speeds)?;
    let simulation = policies::read(policy, &mut reader, &fleet, &speeds)?;
    let run = read_run(&mut reader)?.with_monitor(monitor);
    let threads = reader.count(Flag::Threads, MAX_THREADS)?;
    let mut model = reader.finish()?;
    // The same input gives the same bytes at any number of threads.
    model.shift_remove(&Flag::Threads.key());

    let invalid = |cause: Cause| Error::invalid(scenario, cause);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0) as usize)
        .build()
        .map_err(|_| invalid(Cause::NoThreads))?;
    let outcome = pool.install(|| (simulation.run)(&fleet, &run)).map_err(|cause| invalid(cause.into()))?;
    figures::answer(policy, model, &outcome, simulation.max_queue)
        .map(warnings::simulated)
        .map_err(|cause| invalid(cause.into()))
}

/// The command line that simulates what `solve` was asked.
pub(crate) fn command(policy: Policy, scenario: &Scenario) -> String {
    let scenario = scenario.without(&[Flag::Phases]).or(Flag::Servers, SUGGESTED_SERVERS, &[Flag::Speeds]);
    let scenario =
        if policy == Policy::Water { scenario.or(Flag::Batch, SUGGESTED_BATCH, &[]) } else { scenario };
    format!("hyperlb simulate {policy} {}", scenario.command_line())
}

fn read_speeds(reader: &mut Reader) -> Result<Vec<Servers<f64>>, Error> {
    let count = reader.count(Flag::Servers, lb_sim::MAX_SERVERS as u64)?;
    if reader.text(Flag::Speeds).is_none() {
        return Ok(vec![Servers {
            count: count.ok_or_else(|| reader.missing(&[Flag::Servers, Flag::Speeds]))?,
            value: 1.0,
        }]);
    }
    let speeds = reader.required(Flag::Speeds, runs::speeds)?;
    let listed = runs::servers(&speeds);
    if let Some(count) = count.filter(|&count| count != listed) {
        return Err(reader
            .blame(&[Flag::Servers, Flag::Speeds], Cause::UnequalLists { first: count, second: listed }));
    }
    reader.record(Flag::Servers.key(), listed);
    Ok(speeds)
}

fn read_fleet(reader: &mut Reader, speeds: &[Servers<f64>]) -> Result<lb_sim::Model, Error> {
    let jobs = jobs::read_unfitted(reader)?;
    let in_range = |load| lb_sim::Model::new(Law::constant(), 1, load).map(|model| model.load());
    let load = read_load(reader, jobs.mean(), Some(runs::total(speeds)), in_range)?;
    let discipline = match reader.word(Flag::Discipline, &["fcfs", "ps", "lcfs"])? {
        "ps" => Discipline::ProcessorSharing,
        "lcfs" => Discipline::Lcfs,
        _ => Discipline::Fcfs,
    };
    let flags = [Flag::Servers, Flag::Speeds];
    let model = lb_sim::Model::with_speeds(jobs, &runs::groups(speeds), load)
        .map_err(|cause| reader.blame(&flags, cause))?;
    Ok(model.with_discipline(discipline))
}

fn read_run(reader: &mut Reader) -> Result<Run, Error> {
    let run = if reader.text(Flag::Horizon).is_some() {
        reader.one_of(&[Flag::Precision, Flag::Horizon])?;
        let replications = reader.count(Flag::Replications, 1_000_000)?.unwrap_or(DEFAULT_REPLICATIONS);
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
