//! `cargo xtask proxies --incidents`: a bad minute on a real proxy, beside the prediction for the same requests.

use std::time::{Duration, Instant};

use hyperlb::{Answer, Flag, Monitor};
use lb_sim::Trouble;
use rayon::prelude::*;

use super::backends::Backends;
use super::client::{self, Trace};
use super::program::Program::{self, Haproxy, Nginx};
use super::program::Running;
use super::strike::Strike;
use super::trials::BAD_DAY;
use crate::Outcome;
use crate::ask::parsed;

const FLEET: &str = "--servers 8 --workers 4";

/// In seconds: a run, each step of its timeline, and the time for a proxy to start.
const DURATION: f64 = 60.0;
const STEP: f64 = 2.0;
const LEAD: u64 = 3;

const AT_ONCE: usize = 4;

/// Of `docs/incidents.csv`, which is what goes to standard output.
const HEADER: &str = "proxy,event,setting,lost,predicted_lost,mean_ms,predicted_mean_ms,ending,predicted_ending,percent_lost_by_step";

const ERROR: Strike = Strike { trouble: Trouble::Error, start: 10.0, end: 50.0 };
const DOWN: Strike = Strike { trouble: Trouble::Down, ..ERROR };
const HANG: Strike = Strike { trouble: Trouble::Hang, ..ERROR };
const SLOW: Strike = Strike { trouble: Trouble::Slow(0.25), ..ERROR };
const SPIKE: Strike = Strike { trouble: Trouble::Load(2.0), start: 10.0, end: 20.0 };

/// A proxy, an event, and the policy and the flags of `simulate`. The policy `pick` is what `compare` picks, with its safeguards.
type Case = (Program, Strike, &'static str);

const CASES: &[Case] = &[
    (Haproxy, ERROR, "roundrobin"),
    (Haproxy, ERROR, "leastconn"),
    (Haproxy, ERROR, "shared-queue --retries 1"),
    (Haproxy, ERROR, "leastconn --eject-after 10 --eject-for 4s"),
    (Haproxy, DOWN, "leastconn"),
    (Haproxy, DOWN, "roundrobin --retries 0 --check-interval 2s --slow-start 5s"),
    (Haproxy, HANG, "roundrobin --timeout 2s"),
    (Haproxy, HANG, "roundrobin --timeout 2s --check-interval 2s"),
    (Haproxy, SLOW, "roundrobin --timeout 2s"),
    (Haproxy, SPIKE, "leastconn --timeout 2s"),
    (Haproxy, SPIKE, "leastconn --timeout 2s --retries 1"),
    (Haproxy, SPIKE, "shared-queue --queue-timeout 1s --timeout 2s --retries 1"),
    (Haproxy, ERROR, "pick"),
    (Haproxy, SPIKE, "pick"),
    (Haproxy, ERROR, "pick --max-conns 4"),
    (Haproxy, SPIKE, "pick --max-conns 4"),
    (Nginx, ERROR, "least_conn"),
    (Nginx, DOWN, "round-robin --retries 0 --eject-after 20 --eject-for 5s"),
    (Nginx, HANG, "round-robin --timeout 2s --retries 0"),
    (Nginx, SLOW, "round-robin --timeout 2s --retries 0 --eject-after 0"),
    (Nginx, SLOW, "least_conn --timeout 1s"),
    (Nginx, SPIKE, "least_conn --timeout 3s"),
    (Nginx, SPIKE, "least_conn --timeout 2s --retries 1 --eject-after 0"),
    (Nginx, SPIKE, "least_conn --timeout 2s --retries 1 --retry-on errors --eject-after 0"),
    (Nginx, ERROR, "pick"),
    (Nginx, SPIKE, "pick"),
];

/// A case with its requests, and the prediction for those.
struct Rehearsal {
    program: Program,
    strike: Strike,
    setting: String,
    trace: Trace,
    lines: String,
    answer: Answer,
}

pub(crate) fn measure(only: Option<&str>) -> Outcome {
    let is_chosen = |(_, (program, strike, setting)): &(u64, &Case)| {
        only.is_none_or(|words| format!("{} {} {setting}", program.name(), strike.event()).contains(words))
    };
    // All that takes the processor is done before any clock runs.
    let rehearsals = (1..).zip(CASES).filter(is_chosen).map(Rehearsal::new).collect::<Outcome<Vec<_>>>()?;
    if rehearsals.is_empty() {
        return Err("--only must be part of a case, such as nginx, hang or leastconn".into());
    }
    let mut table = csv::Writer::from_writer(std::io::stdout());
    table.write_record(HEADER.split(','))?;
    let (pool, mut errors) = (rayon::ThreadPoolBuilder::new().num_threads(AT_ONCE).build()?, Vec::new());
    for some in rehearsals.chunks(AT_ONCE) {
        let rows = pool
            .install(|| some.par_iter().with_max_len(1).map(Rehearsal::play).collect::<Outcome<Vec<_>>>())?;
        for (cells, error) in rows {
            table.write_record(cells)?;
            table.flush()?;
            errors.extend(error);
        }
    }
    errors.sort_by(f64::total_cmp);
    if let Some((median, worst)) = errors.get(errors.len() / 2).zip(errors.last()) {
        eprintln!(
            "\nError of the loss in the {} cases that lose any: {median:.1}% at the median, {worst:.1}% at worst.",
            errors.len()
        );
    }
    Ok(())
}

/// The policy and the flags of the pick with its safeguards, and their lines.
fn pick(program: Program, flags: &str) -> Outcome<(String, String)> {
    let (_, scenario) =
        parsed(&format!("--proxy {} {FLEET} --rps 112 --jobs exp:mean=200ms{flags}", program.name()))?;
    let comparison = hyperlb::compare(&scenario, &Monitor::default())?;
    let row = comparison.policies.iter().find(|row| row.config == comparison.config);
    let (row, safeguards) = row.zip(comparison.safeguards).ok_or("the comparison has no safeguards")?;
    Ok((format!("{}{flags} {}", row.policy.name(), safeguards.flags), safeguards.config))
}

impl Rehearsal {
    fn new((seed, &(program, strike, setting)): (u64, &Case)) -> Outcome<Self> {
        let pick = setting.strip_prefix("pick").map(|flags| pick(program, flags)).transpose()?;
        let setting = pick.as_ref().map_or(setting, |(setting, _)| setting);
        let trace = Trace::draw(&BAD_DAY, Duration::from_secs_f64(2.0 * DURATION), seed)?;
        let run = format!(
            "--event {} --horizon {DURATION}s --step {STEP}s --warmup 0 --replications 200",
            strike.event()
        );
        let (policy, scenario) = parsed(&format!("{setting} --proxy {} {FLEET} {run}", program.name()))?;
        let replay = scenario
            .with_file("trace", trace.to_csv())
            .with(Flag::Jobs, "trace")
            .with(Flag::ArrivalRate, "trace");
        let answer = hyperlb::simulate(policy[0].parse()?, &replay, &Monitor::default())?;
        let (setting, lines) = match pick.clone() {
            Some((setting, lines)) => (format!("the pick: {setting}"), lines),
            None => (setting.to_owned(), answer.config.clone().ok_or("the answer has no lines")?),
        };
        Ok(Self { program, strike, setting, trace, lines, answer })
    }

    /// Its row of the table, and the error of the predicted loss in per cent, if any request was lost.
    fn play(&self) -> Outcome<([String; 10], Option<f64>)> {
        let origin = Instant::now() + Duration::from_secs(LEAD);
        let backends = Backends::struck(BAD_DAY.servers, self.strike, origin)?;
        let proxy = Running::start(self.program, &self.lines, &backends.ports(), 1)?;
        // Later requests compete with the retries of the last ones that count.
        let requests = Vec::from_iter(
            self.trace.under(self.strike).take_while(|(time, _)| *time < 1e3 * (DURATION + 2.0 * STEP)),
        );
        let times = client::send(requests.iter().copied(), proxy.port(), origin)?;
        let between = |start: f64, end: f64| {
            let is_within = move |((due, _), _): &(&(f64, f64), _)| (1e3 * start..1e3 * end).contains(due);
            requests.iter().zip(&times).filter(is_within).map(|(_, time)| *time)
        };
        let loss = |start, end| {
            between(start, end).filter(Option::is_none).count() as f64 / between(start, end).count() as f64
        };
        let mean =
            between(0.0, DURATION).flatten().sum::<f64>() / between(0.0, DURATION).flatten().count() as f64;
        let steps = (0..(DURATION / STEP) as u32).map(|step| STEP * f64::from(step));

        let Answer { loss_probability, mean_response, collapse_probability, .. } = self.answer;
        let ((predicted, predicted_mean), collapses) = loss_probability
            .zip(mean_response)
            .zip(collapse_probability)
            .ok_or("the answer lacks a figure")?;
        let (lost, ending) =
            (loss(0.0, DURATION), |collapses| if collapses { "collapses" } else { "recovers" }.to_owned());
        let cells = [
            self.program.title().to_owned(),
            self.strike.event(),
            self.setting.clone(),
            format!("{:.2}%", 100.0 * lost),
            format!("{:.2}%", 100.0 * predicted),
            format!("{mean:.0}"),
            format!("{predicted_mean:.0}"),
            ending(loss(0.9 * DURATION, DURATION) > 0.5),
            ending(collapses > 0.5),
            Vec::from_iter(steps.map(|start| format!("{:.0}", 100.0 * loss(start, start + STEP)))).join(" "),
        ];
        Ok((cells, (lost > 0.0).then(|| 100.0 * (predicted / lost - 1.0).abs())))
    }
}
