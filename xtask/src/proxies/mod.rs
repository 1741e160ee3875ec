//! `cargo xtask proxies`: real nginx and HAProxy on loopback, beside the prediction for the same requests.

mod backends;
mod client;
pub(crate) mod incidents;
mod pasting;
mod program;
mod strike;
mod syntax;
mod trials;
mod whole_loop;

use std::time::Duration;

use hyperlb::{Flag, Monitor};
use rayon::prelude::*;

use self::backends::Backends;
use self::client::Trace;
use self::program::{Program, Running};
pub(crate) use self::syntax::check;
use self::trials::{Group, TRIALS, Trial};
pub(crate) use self::whole_loop::from_logs;
use crate::Outcome;
use crate::ask::parsed;

/// More trials at once would disturb each other's timing on a small machine.
const AT_ONCE: usize = 3;

/// Of `docs/proxies.csv`, which is what goes to standard output.
const HEADER: &str = "proxy,setting,fleet,mean_ms,predicted_mean_ms,mean_error,p99_ms,predicted_p99_ms,p99_error,lost,predicted_lost";

/// Times are in milliseconds, and are those of the requests that were served.
struct Figures {
    mean: f64,
    p99: f64,
    loss: f64,
}

struct Row {
    trial: &'static Trial,
    setting: String,
    measured: Figures,
    predicted: Figures,
    overhead: f64,
}

pub(crate) fn measure(only: Option<&str>, seconds: u64) -> Outcome {
    let is_chosen = |trial: &&Trial| only.is_none_or(|words| trial.command().contains(words));
    let chosen: Vec<(u64, &Trial)> = (1..).zip(TRIALS).filter(|(_, trial)| is_chosen(trial)).collect();
    if chosen.is_empty() {
        return Err("--only must be part of a trial's command, such as haproxy or least-connections".into());
    }
    for program in
        Program::ALL.into_iter().filter(|program| chosen.iter().any(|(_, trial)| trial.program == *program))
    {
        eprintln!("{}", program.version()?);
    }
    let handoff = chosen.iter().any(|(_, trial)| trial.has_queue()).then(handoff).transpose()?;
    handoff.inspect(|handoff| {
        eprintln!("A worker behind maxconn idles for {handoff:.2} ms between two requests.")
    });
    // All that takes the processor is done before any clock runs.
    let predict = |&(seed, trial): &(u64, &'static Trial)| {
        let trace = Trace::draw(trial, Duration::from_secs(seconds), seed)?;
        let (policy, scenario) = parsed(&trial.command())?;
        let replay = scenario
            .with_file("trace", trace.to_csv())
            .with(Flag::Jobs, "trace")
            .with(Flag::ArrivalRate, "trace");
        let replay = handoff
            .filter(|_| trial.has_queue())
            .into_iter()
            .fold(replay, |replay, delay| replay.with(Flag::Delay, delay));
        let answer =
            hyperlb::simulate(policy[1].parse()?, &replay.with(Flag::Precision, 0.002), &Monitor::default())?;
        Ok((trial, trace, answer))
    };
    let predictions = chosen.iter().map(predict).collect::<Outcome<Vec<_>>>()?;

    let mut table = csv::Writer::from_writer(std::io::stdout());
    table.write_record(HEADER.split(','))?;
    let (pool, mut rows) = (rayon::ThreadPoolBuilder::new().num_threads(AT_ONCE).build()?, Vec::new());
    for some in predictions.chunks(AT_ONCE) {
        let run = |(trial, trace, answer): &(_, _, _)| Row::measured(trial, trace, answer);
        for row in pool.install(|| some.par_iter().with_max_len(1).map(run).collect::<Outcome<Vec<_>>>())? {
            table.write_record(row.cells())?;
            table.flush()?;
            rows.push(row);
        }
    }
    summarise(&rows);
    Ok(())
}

/// Measured on a fleet of its own, and so apart from any trial that it is used for.
fn handoff() -> Outcome<f64> {
    let backends = Backends::start(&[Group { count: 1, workers: 1, speed: 1.0 }])?;
    let proxy = Running::start(
        Program::Haproxy,
        "timeout queue 20s\ndefault-server maxconn 1\n",
        &backends.ports(),
        1,
    )?;
    client::handoff(proxy.port())
}

impl Row {
    fn measured(trial: &&'static Trial, trace: &Trace, answer: &hyperlb::Answer) -> Outcome<Self> {
        let lacking = "the answer lacks a figure";
        let backends = Backends::start(trial.servers)?;
        let proxy = Running::start(
            trial.program,
            answer.config.as_deref().ok_or(lacking)?,
            &backends.ports(),
            trial.processes,
        )?;
        let overhead = client::overhead(proxy.port())?;
        let outcomes = trace.play(proxy.port())?;
        let mut times: Vec<f64> = outcomes.iter().flatten().map(|time| time - overhead).collect();
        times.sort_by(f64::total_cmp);
        let measured = Figures {
            mean: times.iter().sum::<f64>() / times.len() as f64,
            p99: *times.get(times.len() * 99 / 100).ok_or("no request was served")?,
            loss: 1.0 - times.len() as f64 / outcomes.len() as f64,
        };
        let predicted = Figures {
            mean: answer.mean_response.ok_or(lacking)?,
            p99: answer.response_p99.ok_or(lacking)?,
            loss: answer.loss_probability.ok_or(lacking)?,
        };
        Ok(Self { trial, setting: answer.policy.label(&answer.model), measured, predicted, overhead })
    }

    /// Those of the predicted mean and p99, in per cent.
    fn errors(&self) -> [f64; 2] {
        let Self { measured, predicted, .. } = self;
        [predicted.mean / measured.mean, predicted.p99 / measured.p99].map(|ratio| 100.0 * (ratio - 1.0))
    }

    fn cells(&self) -> [String; 11] {
        let (Self { trial, setting, measured, predicted, .. }, [mean_error, p99_error]) =
            (self, self.errors());
        let loss = |figures: &Figures| {
            if predicted.loss + measured.loss > 0.0 {
                format!("{:.2}%", 100.0 * figures.loss)
            } else {
                String::new()
            }
        };
        [
            trial.program.title().to_owned(),
            format!("{setting}{}", trial.remark),
            trial.fleet_in_words(),
            format!("{:.1}", measured.mean),
            format!("{:.1}", predicted.mean),
            format!("{mean_error:+.1}%"),
            format!("{:.0}", measured.p99),
            format!("{:.0}", predicted.p99),
            format!("{p99_error:+.1}%"),
            loss(measured),
            loss(predicted),
        ]
    }
}

fn summarise(rows: &[Row]) {
    let spread = |of: &dyn Fn(&Row) -> f64| {
        let mut values: Vec<f64> = rows.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        (values[values.len() / 2], values[values.len() - 1])
    };
    for (place, name) in ["mean", "p99"].into_iter().enumerate() {
        let (median, worst) = spread(&|row| row.errors()[place].abs());
        eprintln!("\nError of the {name}: {median:.1}% at the median, {worst:.1}% at worst.");
    }
    let (median, worst) = spread(&|row| row.overhead);
    eprintln!("\nOverhead taken off: {median:.2} ms at the median, {worst:.2} ms at most.");
}
