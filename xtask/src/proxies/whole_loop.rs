//! From a real proxy's own log to the lines that `compare --log` prints, and the same requests again under those.

use std::time::Duration;

use hyperlb::{Flag, Monitor, Scenario};
use rayon::prelude::*;

use super::backends::Backends;
use super::client::{self, Trace};
use super::program::Running;
use super::trials::{LOGGED, Trial};
use crate::Outcome;

pub(crate) fn from_logs(seconds: u64) -> Outcome {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(LOGGED.len()).build()?;
    let draw = |(seed, trial)| Ok((trial, Trace::draw(trial, Duration::from_secs(seconds), seed)?));
    let trials: Vec<(&Trial, Trace)> = (1..).zip(LOGGED).map(draw).collect::<Outcome<_>>()?;
    let logs: Vec<Vec<u8>> =
        pool.install(|| trials.par_iter().with_max_len(1).map(log_of).collect::<Outcome<_>>())?;
    // All that takes the processor is done while no clock runs.
    let advice: Vec<Advice> = logs.iter().map(|log| Advice::from(log)).collect::<Outcome<_>>()?;
    let again = || {
        trials
            .par_iter()
            .zip(&advice)
            .with_max_len(1)
            .map(|(trial, advice)| mean_under(trial, &advice.lines))
            .collect()
    };
    let measured: Outcome<Vec<f64>> = pool.install(again);

    println!(
        "| Proxy | Workers | Learnt | Logged mean | Advice | Predicted mean | Measured | Error |\n|{}",
        " --- |".repeat(8)
    );
    for (((trial, _), advice), measured) in trials.iter().zip(&advice).zip(measured?) {
        let Advice { workers, logged, setting, predicted, .. } = advice;
        println!(
            "| {} | {} | {workers} | {logged:.1} ms | `{setting}` | {predicted:.1} ms | {measured:.1} ms | {:+.1}% |",
            trial.program.title(),
            trial.servers[0].workers,
            100.0 * (predicted / measured - 1.0),
        );
    }
    Ok(())
}

fn log_of((trial, trace): &(&Trial, Trace)) -> Outcome<Vec<u8>> {
    let backends = Backends::start(trial.servers)?;
    let proxy = Running::logging(trial.program, &backends.ports())?;
    trace.play(proxy.port())?;
    proxy.log()
}

/// Its means are in milliseconds.
struct Advice {
    workers: u64,
    logged: f64,
    setting: String,
    predicted: f64,
    lines: String,
}

impl Advice {
    fn from(log: &[u8]) -> Outcome<Self> {
        let scenario = Scenario::new().with_file("log", log).with(Flag::Log, "log").with(Flag::Unit, "ms");
        let (learnt, comparison) = (
            hyperlb::learn(&scenario, &Monitor::default())?,
            hyperlb::compare(&scenario, &Monitor::default())?,
        );
        let lacking = "the answer lacks a figure";
        let pick = comparison.policies.iter().find(|row| row.config == comparison.config).ok_or(lacking)?;
        Ok(Self {
            workers: learnt.workers.ok_or(lacking)?,
            logged: learnt.logged.mean_response,
            setting: pick.policy.label(&pick.model),
            predicted: pick.mean_response.ok_or(lacking)?,
            lines: pick.config.clone().ok_or(lacking)?,
        })
    }
}

fn mean_under((trial, trace): &(&Trial, Trace), lines: &str) -> Outcome<f64> {
    let backends = Backends::start(trial.servers)?;
    let proxy = Running::start(trial.program, lines, &backends.ports(), 1)?;
    let overhead = client::overhead(proxy.port())?;
    let times: Vec<f64> = trace.play(proxy.port())?.into_iter().flatten().collect();
    Ok(times.iter().sum::<f64>() / times.len() as f64 - overhead)
}
