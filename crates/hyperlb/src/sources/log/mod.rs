//! What `--log` shows: the fleet, its setting, and the jobs without their waits.

mod files;
mod pictures;
mod setting;
mod stretch;

use std::sync::{Arc, OnceLock};

use lb_learn::{Fleet, Log, Server, Workers};
use lb_text::rounded;
use lb_trace::{Request, Sizes, Unit, Visits};
use serde::Serialize;

use self::files::Files;
use self::pictures::Pictures;
use self::setting::LoggedSetting;
use super::{File, Store};
use crate::cause::Cause;

/// A prime step, so that the sizes which refused requests borrow are spread over the whole log.
const BORROWING_STEP: usize = 1_000_000_007;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LogRequest {
    /// With commas between them.
    pub(crate) paths: String,
    pub(crate) rows: Request,
    pub(crate) unit: Option<Unit>,
    pub(crate) since: Option<String>,
    pub(crate) until: Option<String>,
}

/// How the requests of a log fared, or would in its model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Experience {
    /// The mean time of those that were served, any wait in the proxy included.
    pub mean_response: f64,
    /// Its 99th percentile.
    pub response_p99: f64,
    /// The share that got no answer from a server.
    pub loss_probability: f64,
}

/// The model's figures on the log's own requests.
#[derive(Clone, Debug)]
pub(crate) struct Replay {
    pub(crate) experience: Experience,
    /// The response time that is exceeded by one request in so many, and its half-width.
    pub(crate) tail: Vec<(f64, f64, f64)>,
}

#[derive(Debug)]
pub(crate) struct Learnt {
    pub(crate) paths: String,
    /// The sizes without their waits, and the arrivals.
    pub(crate) jobs: Arc<File>,
    pub(crate) unit: Unit,
    /// The name and the speed of each server that the model has, in the order of their names.
    pub(crate) servers: Vec<(String, f64)>,
    /// All that took a request. They are more if some came or went.
    pub(crate) servers_seen: usize,
    /// The longest: its server, its start and its end, in words.
    pub(crate) outage: Option<[String; 3]>,
    pub(crate) workers: Workers,
    pub(crate) largest_crowd: u32,
    pub(crate) setting: LoggedSetting,
    pub(crate) per_second: f64,
    pub(crate) logged: Experience,
    /// The ends of the stretch that is used, in words. If it is only the busiest part of what was asked for, its share of that.
    pub(crate) stretch: ([String; 2], Option<f64>),
    pub(crate) pictures: Pictures,
    /// The back-test, or why there is none. A command runs it, since that takes the simulator.
    pub(crate) replay: OnceLock<Result<Replay, String>>,
}

impl Learnt {
    pub(super) fn new(request: &LogRequest, store: &Store) -> Result<Self, Cause> {
        let Files { visits, sizes, spans } = Files::read(request, store)?;
        let logs = stretch::choose(&visits, request)?;
        let [all, asked, used] = &logs;
        let fleet = used.fleet().map_err(refusal)?;
        let unit = request.unit.or(sizes.series.unit).unwrap_or(Unit::SECOND);
        let scale = Unit::SECOND.convert(1e-6, unit);

        let response = |&(row, _): &(u32, f64)| {
            scale
                * (visits.ends[row as usize] - visits.starts[row as usize]
                    + wait_in_proxy(&visits, row as usize))
        };
        let mut responses: Vec<f64> = fleet.sizes.iter().map(response).collect();
        responses.sort_unstable_by(f64::total_cmp);
        let (served, arrived) = (responses.len() as f64, used.rows().count() as f64);
        let logged = Experience {
            mean_response: responses.iter().sum::<f64>() / served,
            response_p99: responses[(0.99 * served) as usize],
            loss_probability: 1.0 - served / arrived,
        };

        let (servers, window) = (longest_there(&fleet, &visits.names), used.window());
        let named =
            |server: &Server| (visits.names[server.number as usize].clone(), rounded(server.speed, 3));
        let setting = LoggedSetting::new(used, &visits, &fleet, &servers, &spans);
        let in_words = |time| Visits::in_words(time, all.window().start);
        let outage =
            setting.routing.outage.filter(|outage| outage.to > window.start && outage.from < window.end);
        Ok(Self {
            paths: request.paths.clone(),
            jobs: Arc::new(jobs(used, &visits, &fleet, sizes, unit)?),
            unit,
            servers: servers.iter().map(named).collect(),
            servers_seen: fleet.servers.len(),
            outage: outage.map(|outage| {
                [visits.names[outage.server as usize].clone(), in_words(outage.from), in_words(outage.to)]
            }),
            workers: fleet.workers,
            largest_crowd: fleet.largest_crowd,
            setting,
            per_second: rounded(1e6 * arrived / (window.end - window.start), 5),
            logged,
            stretch: (
                [window.start, window.end].map(in_words),
                Some((window.end - window.start) / (asked.window().end - asked.window().start))
                    .filter(|share| *share < 1.0),
            ),
            pictures: Pictures::new(&logs, &visits, &fleet, &responses, scale),
            replay: OnceLock::new(),
        })
    }

    pub(crate) fn has_one_speed(&self) -> bool {
        self.servers.iter().all(|server| server.1 == 1.0)
    }

    /// The workers and the discipline, if the log shows them.
    pub(crate) fn model(&self) -> Option<(u32, &'static str)> {
        let Workers::Seen { best, discipline, .. } = self.workers else { return None };
        Some((best, if discipline == lb_learn::Discipline::Fcfs { "fcfs" } else { "ps" }))
    }
}

/// As many servers as were there on average, in the order of their names.
fn longest_there(fleet: &Fleet, names: &[String]) -> Vec<Server> {
    let mut servers = fleet.servers.clone();
    servers.sort_by(|a, b| b.presence.total_cmp(&a.presence));
    servers
        .truncate(fleet.servers.iter().map(|server| server.presence).sum::<f64>().round().max(1.0) as usize);
    servers.sort_by_key(|server| &names[server.number as usize]);
    servers
}

/// The requests of the stretch, as a trace to replay. One that was turned away takes the size and the class of another.
fn jobs(log: &Log, visits: &Visits, fleet: &Fleet, mut sizes: Sizes, unit: Unit) -> Result<File, Cause> {
    let served = fleet.sizes.iter().map(|&(row, size)| (row, row, size));
    let lost =
        log.rows().filter(|&row| visits.servers[row] == Visits::LOST).enumerate().map(|(count, row)| {
            let (other, size) = fleet.sizes[count * BORROWING_STEP % fleet.sizes.len()];
            (row as u32, other, size)
        });
    let mut jobs: Vec<(u32, u32, f64)> = served.chain(lost).collect();
    jobs.sort_unstable_by_key(|job| job.0);

    let (stated, first) = (sizes.series.unit.unwrap_or(unit), log.window().start);
    let arrival = |row: usize| visits.starts[row] - wait_in_proxy(visits, row);
    let mut times = sizes.series.clone();
    (times.column, times.unit) = ("time".to_owned(), Some(Unit::SECOND));
    times.values = jobs.iter().map(|job| (arrival(job.0 as usize) - first) / 1e6).collect();
    sizes.series.values = jobs.iter().map(|job| Unit::SECOND.convert(job.2 / 1e6, stated)).collect();
    sizes.classes.iter_mut().zip(&visits.classes).for_each(|(own, all)| {
        own.names.clone_from(&all.names);
        own.of_job = jobs.iter().map(|job| all.of_job[job.1 as usize]).collect();
    });
    // The list is long, and its memory is needed for what follows.
    drop(jobs);
    sizes.reading.missing = 0;
    File::of_series(Some(sizes), Some(times), true, Some(unit), Vec::new(), Some(1.0))
}

/// The mean of the logged times over that of the sizes without their waits, if the `visits` show it.
pub(super) fn queueing(visits: &Visits) -> Option<f64> {
    let fleet = stretch::whole(visits)
        .ok()?
        .fleet()
        .ok()
        .filter(|fleet| !matches!(fleet.workers, Workers::Unexplained(..)))?;
    let speeds: std::collections::BTreeMap<u32, f64> =
        fleet.servers.iter().map(|server| (server.number, server.speed)).collect();
    let add = |(stays, sizes), &(row, size): &(u32, f64)| {
        let row = row as usize;
        (stays + (visits.ends[row] - visits.starts[row]), sizes + size / speeds[&visits.servers[row]])
    };
    let (stays, sizes) = fleet.sizes.iter().fold((0.0, 0.0), add);
    Some(stays / sizes).filter(|ratio| ratio.is_finite())
}

fn wait_in_proxy(visits: &Visits, row: usize) -> f64 {
    visits.waits.get(row).copied().map_or(0.0, f64::from)
}

fn refusal(problem: impl ToString) -> Cause {
    Cause::NotLearnt { problem: problem.to_string() }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
