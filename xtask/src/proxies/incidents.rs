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
pub(crate) const STEP: f64 = 2.0;
const LEAD: u64 = 3;

const AT_ONCE: usize = 4;

/// Where a run of all cases leaves the measured timelines, for the figure.
const TIMELINES: &str = "docs/incidents.csv";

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
    is_pick: bool,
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
    println!(
        "| Proxy | Event | `simulate` | Lost | Predicted | Mean (ms) | Predicted | Ending |\n|{}",
        " --- |".repeat(8)
    );
    let mut timelines = csv::Writer::from_writer(Vec::new());
    timelines.write_record(["proxy", "event", "setting", "percent_lost_by_step"])?;
    let (pool, mut errors) = (rayon::ThreadPoolBuilder::new().num_threads(AT_ONCE).build()?, Vec::new());
    for some in rehearsals.chunks(AT_ONCE) {
        let runs = pool
            .install(|| some.par_iter().with_max_len(1).map(Rehearsal::play).collect::<Outcome<Vec<_>>>())?;
        for (rehearsal, run) in some.iter().zip(runs) {
            errors.extend(rehearsal.print_row(&run)?);
            let steps = (0..(DURATION / STEP) as u32).map(|step| STEP * f64::from(step));
            let losses =
                Vec::from_iter(steps.map(|start| format!("{:.0}", 100.0 * run.loss(start, start + STEP))));
            let Rehearsal { program, strike, setting, .. } = rehearsal;
            timelines.write_record([program.title(), &strike.event(), setting, &losses.join(" ")])?;
        }
    }
    if only.is_none() {
        std::fs::write(crate::in_repository(TIMELINES), timelines.into_inner()?)?;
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
        let lines = pick
            .as_ref()
            .map(|(_, lines)| lines)
            .or(answer.config.as_ref())
            .ok_or("the answer has no lines")?
            .clone();
        Ok(Self {
            program,
            strike,
            setting: setting.to_owned(),
            is_pick: pick.is_some(),
            trace,
            lines,
            answer,
        })
    }

    fn play(&self) -> Outcome<Run> {
        let origin = Instant::now() + Duration::from_secs(LEAD);
        let backends = Backends::struck(BAD_DAY.servers, self.strike, origin)?;
        let proxy = Running::start(self.program, &self.lines, &backends.ports(), 1)?;
        // Later requests compete with the retries of the last ones that count.
        let requests = Vec::from_iter(
            self.trace.under(self.strike).take_while(|(time, _)| *time < 1e3 * (DURATION + 2.0 * STEP)),
        );
        let times = client::send(requests.iter().copied(), proxy.port(), origin)?;
        Ok(Run(requests.iter().map(|(due, _)| due / 1e3).zip(times).collect()))
    }

    /// It gives the error of the predicted loss in per cent, if any request was lost.
    fn print_row(&self, run: &Run) -> Outcome<Option<f64>> {
        let Answer { loss_probability, mean_response, collapse_probability, .. } = self.answer;
        let ((predicted, predicted_mean), chance) = loss_probability
            .zip(mean_response)
            .zip(collapse_probability)
            .ok_or("the answer lacks a figure")?;
        let (lost, collapses) = (run.loss(0.0, DURATION), run.loss(0.9 * DURATION, DURATION) > 0.5);
        let times = Vec::from_iter(run.between(0.0, DURATION).flatten());
        println!(
            "| {} | {} | {}`{}` | {:.2}% | {:.2}% | {:.0} | {predicted_mean:.0} | {}{} |",
            self.program.title(),
            self.strike.event().split(':').next().unwrap_or_default(),
            if self.is_pick { "The pick: " } else { "" },
            self.setting,
            100.0 * lost,
            100.0 * predicted,
            times.iter().sum::<f64>() / times.len() as f64,
            if collapses { "collapses" } else { "recovers" },
            if collapses == (chance > 0.5) { "" } else { ", **not as predicted**" },
        );
        Ok((lost > 0.0).then(|| 100.0 * (predicted / lost - 1.0).abs()))
    }
}

/// When each request was due, in seconds, and its response time in milliseconds unless it was lost.
struct Run(Vec<(f64, Option<f64>)>);

impl Run {
    fn between(&self, start: f64, end: f64) -> impl Iterator<Item = Option<f64>> {
        self.0.iter().filter(move |(due, _)| (start..end).contains(due)).map(|(_, time)| *time)
    }

    fn loss(&self, start: f64, end: f64) -> f64 {
        self.between(start, end).filter(Option::is_none).count() as f64
            / self.between(start, end).count() as f64
    }
}
