use lb_learn::Workers;
use lb_text::{listed, short};

use super::{logged, threads};
use crate::answer::{Inputs, Topic, UNSEEN_REQUESTS, Warning, short_time, typed_number};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::monitor::Monitor;
use crate::output::{Curve, LearnAnswer, NotCompared};
use crate::question::Jobs;
use crate::settings::{Error, Reader, Scenario};
use crate::sources::{Learnt, SizeFigures};

/// The table names at most so many servers whose speed is not 1.
const MOST_NAMED: usize = 12;

/// What the log in [`Flag::Log`] shows of its fleet, and how well that model replays it.
///
/// # Errors
///
/// If a flag is invalid or of no use here, or the log does not show its queues: it names no servers, has whole seconds,
/// or has many requests that were given up.
pub fn learn(scenario: &Scenario, monitor: &Monitor) -> Result<LearnAnswer, Error> {
    threads::within(scenario, monitor, |scenario| {
        let mut reader = Reader::exact(scenario, "learn");
        reader.require(&[Flag::Log])?;
        reader.refuse(Flag::Jobs, "another command, since learn takes its sizes from the log")?;
        let jobs = Jobs::read(&mut reader)?;
        let missing = reader.missing(&[Flag::Log]);
        reader.finish()?;
        let log = logged::tested(scenario, monitor)?.ok_or(missing)?;
        answer(&log, &jobs).map_err(|fault| scenario.explain(fault))
    })
}

fn answer(log: &Learnt, jobs: &Jobs) -> Result<LearnAnswer, Fault> {
    let law = jobs.sizes.to_law().blame(&[Flag::Log])?;
    let sizes = SizeFigures::new(law.mean(), law.scv(), |level| law.quantile(level)).blame(&[Flag::Log])?;
    let (server_names, speeds): (Vec<String>, Vec<f64>) = log.servers.iter().cloned().unzip();
    let (arrival_rate, model) = (log.unit.convert(log.per_second, lb_trace::Unit::SECOND), log.model());
    let load = model
        .map(|(workers, _)| arrival_rate * sizes.mean / (f64::from(workers) * speeds.iter().sum::<f64>()));

    let mut inputs = Inputs::default();
    inputs.jobs(jobs);
    let [p50, p90, p99, _] = sizes.quantiles().map(|size| short_time(size, 3, Some(log.unit)));
    inputs.say(Topic::Jobs, "", format!("median {p50}, p90 {p90}, p99 {p99}"));
    let at_load = load.map(|load| format!(", which is a load of {}", short(load, 3))).unwrap_or_default();
    inputs.say(Topic::Load, "Rate", format!("{} jobs per second{at_load}", typed_number(log.per_second)));
    inputs.say(Topic::Servers, "Speeds", speeds_in_words(log));
    inputs.say(Topic::Method, "Limit", UNSEEN_REQUESTS);
    let (inputs_by_key, inputs) = inputs.finish();

    let (pictures, replay) = (&log.pictures, log.replay.get().and_then(|replay| replay.as_ref().ok()));
    let curve = |label: &str, points: Vec<(f64, f64)>| Curve {
        label: label.to_owned(),
        points: points.into_iter().map(|(x, y)| (x, y, 0.0)).collect(),
    };
    let replayed_tail =
        replay.map(|replay| Curve { label: "replayed".to_owned(), points: replay.tail.clone() });
    let (stays, own) =
        pictures.by_crowd.iter().map(|&(found, stay, size)| ((found, stay), (found, size))).unzip();
    Ok(LearnAnswer {
        model: inputs_by_key,
        servers: speeds.len() as u64,
        server_names,
        speeds,
        workers: model.map(|model| model.0.into()),
        least_workers: if let Workers::Seen { least, .. } | Workers::AtLeast(least) = log.workers {
            least.into()
        } else {
            1
        },
        discipline: model.map(|model| model.1.to_owned()),
        sizes,
        arrival_rate,
        load,
        policy: log.setting.routing.is_clear.then(|| logged::policy(log)),
        logged: log.logged,
        replayed: replay.map(|replay| replay.experience),
        warnings: Warning::of_reading(jobs).iter().map(ToString::to_string).collect(),
        tails: [curve("logged", pictures.tail.clone())].into_iter().chain(replayed_tail).collect(),
        by_crowd: vec![curve("logged time", stays), curve("size, without the wait", own)],
        rates: vec![
            curve("the whole log", pictures.rates.clone()),
            curve("the stretch that was used", pictures.stretch.map(|time| (time, log.per_second)).into()),
        ],
        inputs: NotCompared(inputs),
    })
}

fn speeds_in_words(log: &Learnt) -> String {
    let unusual = || log.servers.iter().filter(|server| server.1 != 1.0);
    let mut named: Vec<String> =
        unusual().take(MOST_NAMED).map(|(name, speed)| format!("{name} has {speed}")).collect();
    named
        .extend(unusual().nth(MOST_NAMED).map(|_| format!("{} more differ", unusual().count() - MOST_NAMED)));
    if named.is_empty() {
        "no server is clearly faster or slower than the others".to_owned()
    } else {
        format!("the median is 1, and {}", listed(&named, "and"))
    }
}
