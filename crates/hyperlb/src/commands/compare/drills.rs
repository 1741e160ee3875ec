//! Short runs of a proxy's setting in which one server fails or is slow, or the load doubles.

use lb_sim::Trouble;
use lb_text::rounded;

use super::Row;
use crate::answer::{Figures, Measure, typed_time};
use crate::methods::{Evaluation, Problem, Simulation};
use crate::monitor::Monitor;
use crate::output::Drills;
use crate::proxies::{Guards, Setting};
use crate::question::{Arrivals, Event, Group, Length, RunSettings, ServerKind};

/// A drill lasts for so many mean service times, or on a large fleet for about so many jobs, but at least for the fewest.
const SERVICE_TIMES: f64 = 100.0;
const JOBS_OF_A_DRILL: f64 = 5e3;
const FEWEST_SERVICE_TIMES: f64 = 10.0;

/// Each drill gets this share of the jobs that the whole comparison took, within these bounds. A job costs several times
/// as much here, and there are about twenty drills.
const SHARE_OF_JOBS: f64 = 0.008;
const FEWEST_JOBS: f64 = 1e4;
const MOST_JOBS: f64 = 5e5;

/// The rows get this share of the effort, and the drills the rest: two for each row, and about this many more.
pub(super) const SHARE_OF_ROWS: f64 = 0.6;
const DRILLS_OF_SAFEGUARDS: usize = 8;

/// A comparison that has to save time leaves out drills in which more jobs than this arrive.
const MOST_JOBS_IN_A_HURRY: f64 = 4e5;

/// The speed of the slow server, and the replications that give its p99 an interval of some use. A loss needs only two.
pub(super) const SLOW: f64 = 0.25;
const FEWEST_FOR_A_P99: f64 = 4.0;

/// A drill whose p99 is below this share of the calm one has not filled its queues.
const UNFILLED: f64 = 0.95;

/// A spike lasts for half a drill, or for up to so many drills if it would not reach the timeout otherwise.
const LONGEST_SPIKE: f64 = 5.0;

/// What the drills of all rows have in common.
pub(super) struct Drill<'a> {
    length: f64,
    /// The server that is struck, counted from 1.
    server: u64,
    /// The jobs per time unit.
    pub(super) rate: f64,
    jobs: f64,
    /// That of one drill.
    effort: Option<f64>,
    seed: u64,
    monitor: &'a Monitor,
}

impl<'a> Drill<'a> {
    /// `None` unless these `rows` are settings of a proxy that has a choice of servers.
    pub(super) fn for_rows(rows: &[Row], effort: Option<f64>, monitor: &'a Monitor) -> Option<Self> {
        let first = &rows.first().filter(|row| row.candidate.setting.is_some())?.evaluation;
        let (fleet, mean_size) = (&first.case.question.fleet, first.case.question.jobs.sizes.mean());
        let kinds = fleet.kinds().ok().filter(|_| fleet.servers() > Some(1))?;
        let total = |of: fn(&ServerKind) -> f64| {
            kinds.iter().map(|kind| kind.count as f64 * of(&kind.value)).sum::<f64>()
        };
        let service_time = mean_size * total(|_| 1.0) / total(|kind| kind.speed);
        let rate = first.case.load * fleet.capacity()? / mean_size;
        let length =
            (JOBS_OF_A_DRILL / rate).clamp(FEWEST_SERVICE_TIMES * service_time, SERVICE_TIMES * service_time);
        let jobs: f64 = rows.iter().filter_map(|row| Some(row.evaluation.figures.run?.jobs as f64)).sum();
        Some(Self {
            length: rounded(length, 1),
            server: strongest(&kinds),
            rate,
            jobs: (SHARE_OF_JOBS * jobs).clamp(FEWEST_JOBS, MOST_JOBS),
            effort: effort.map(|effort| {
                (1.0 - SHARE_OF_ROWS) * effort / (2 * rows.len() + DRILLS_OF_SAFEGUARDS) as f64
            }),
            seed: first.run?.seed,
            monitor,
        })
    }

    pub(super) fn is_too_costly(&self) -> bool {
        self.effort.is_some() && self.rate * self.length > MOST_JOBS_IN_A_HURRY
    }

    /// What the columns of the drills mean.
    pub(super) fn note(&self, row: &Row) -> String {
        let question = &row.evaluation.case.question;
        let is_replay = matches!(question.arrivals, Arrivals::Replay { .. });
        format!(
            "1 fails: the requests lost while server {} fails each at once. 1 is slow: the p99 while it runs at a quarter of its speed. \
             Each drill lasts {}{}.",
            self.server,
            typed_time(self.length, question.jobs.unit()),
            if is_replay { ", with Poisson arrivals at the mean rate" } else { "" }
        )
    }

    pub(super) fn calm(&self, row: &Row, guards: Guards) -> Option<Figures> {
        match is_like_a_drill(&row.evaluation) {
            true => Some(row.evaluation.figures.clone()),
            false => self.run(row, guards, None, self.length),
        }
    }

    pub(super) fn error(&self, row: &Row, guards: Guards) -> Option<Figures> {
        self.run(row, guards, Some((Trouble::Error, f64::INFINITY)), self.length)
    }

    pub(super) fn slow(&self, row: &Row, guards: Guards) -> Option<Figures> {
        let slow = self.run(row, guards, Some((Trouble::Slow(SLOW), f64::INFINITY)), self.length)?;
        // A p99 below the calm one, with nothing lost, shows only that the queues had no time to fill.
        let calm = Some(&row.evaluation)
            .filter(|calm| is_like_a_drill(calm))
            .and_then(|calm| calm.figures[Measure::P99]);
        let is_too_low = slow[Measure::P99]
            .zip(calm)
            .is_some_and(|(slow, calm)| slow.shifted(1.0) < UNFILLED * calm.shifted(-1.0));
        Some(if is_too_low && slow.value(Measure::Loss) == Some(0.0) {
            slow.with(Measure::P99, None)
        } else {
            slow
        })
    }

    /// How long the load doubles, so that the waits pass this `timeout`.
    pub(super) fn length_of_spike(&self, row: &Row, timeout: Option<f64>) -> f64 {
        let excess = 2.0 * row.evaluation.case.load - 1.0;
        let needed = timeout.filter(|_| excess > 0.0).map_or(0.0, |timeout| 2.0 * timeout / excess);
        rounded(needed.clamp(self.length / 2.0, LONGEST_SPIKE * self.length), 1)
    }

    /// The loss at the end of a run that leaves time to work off a spike of this `length`.
    pub(super) fn loss_after_spike(&self, row: &Row, guards: Guards, length: f64) -> Option<f64> {
        let load = row.evaluation.case.load;
        let working_off = length * (2.0 * load - 1.0).max(0.0) / (1.0 - load).max(0.05);
        let duration = length + 1.5 * working_off + self.length;
        self.run(row, guards, Some((Trouble::Load(2.0), length)), duration)?
            .timeline?
            .steps
            .last()?
            .loss_probability
    }

    /// The setting of a `row` under these `guards` and `events`, in place of its own.
    pub(super) fn problem(row: &Row, guards: Guards, events: Vec<Event>) -> Option<Problem> {
        let (Problem { policy, mut question, .. }, setting) =
            (row.candidate.problem.clone(), row.candidate.setting?);
        question.incidents.events = events;
        // A replay would give every drill the first moments of its trace.
        if matches!(question.arrivals, Arrivals::Replay { .. }) {
            question.arrivals = Arrivals::poisson()?;
        }
        Some(Problem::of_proxy(policy, Setting { guards, ..setting }, question))
    }

    /// The `trouble` starts at once, and lasts for its time.
    fn run(
        &self,
        row: &Row,
        guards: Guards,
        trouble: Option<(Trouble, f64)>,
        horizon: f64,
    ) -> Option<Figures> {
        let event = |(trouble, duration)| Event {
            trouble,
            start: 0.0,
            duration,
            first: self.server,
            servers: 1,
            text: String::new(),
        };
        let warmup = row.evaluation.figures.run?.warmup.min(self.length / 3.0);
        let fewest = if let Some((Trouble::Slow(_), _)) = trouble { FEWEST_FOR_A_P99 } else { 2.0 };
        let replications = (self.jobs / (self.rate * (warmup + horizon))).round().max(fewest) as u64;
        let run = RunSettings {
            length: Length::Fixed { horizon, replications },
            effort: self.effort,
            warmup: Some(warmup),
            seed: self.seed,
            has_timeline: true,
            duration: None,
            step: Some(horizon / 10.0),
        };
        let simulation =
            Simulation::new(Self::problem(row, guards, trouble.map(event).into_iter().collect())?).ok()?;
        Some(simulation.run_to_any_end(run, self.monitor).ok()?.figures)
            .filter(|figures| !figures.is_partial() || figures.lacks_effort())
    }
}

/// Whether its figures are for the arrivals of a drill, with no events.
fn is_like_a_drill(Evaluation { case, figures, .. }: &Evaluation) -> bool {
    figures.timeline.is_none() && !matches!(case.question.arrivals, Arrivals::Replay { .. })
}

pub(super) fn summary(error: Option<&Figures>, slow: Option<&Figures>) -> Drills {
    let of_slow = |measure| slow.and_then(|figures| figures[measure]);
    Drills::new([
        error.and_then(|figures| figures[Measure::Loss]),
        of_slow(Measure::P99),
        of_slow(Measure::Loss),
    ])
}

/// The first of the servers in use that can do the most.
fn strongest(kinds: &[Group<ServerKind>]) -> u64 {
    let strength = |place: &usize| {
        let ServerKind { speed, workers, weight, .. } = kinds[*place].value;
        if weight > 0.0 { speed * workers as f64 } else { 0.0 }
    };
    let place = (0..kinds.len()).rev().max_by(|a, b| strength(a).total_cmp(&strength(b))).unwrap_or_default();
    1 + kinds[..place].iter().map(|kind| kind.count).sum::<u64>()
}
