//! Pull, water filling and push with an exponential timer, under which the arrivals at a server are a Markov chain.

mod embedded;

use lb_numerics::load_excess;
use ph_core::Rate;

pub(super) use self::embedded::Embedded;
use crate::balance::{Bracket, EstimatedLength, PullReports, lowest_bound};
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::LawWorkload;

pub(crate) fn pull(workload: &LawWorkload, reports: PullReports) -> Result<Limit, Error> {
    solve(workload, Policy::Pull(reports))
}

pub(crate) fn water_filling(workload: &LawWorkload, update_rate: Rate) -> Result<Limit, Error> {
    solve(workload, Policy::WaterFilling { probes: workload.reports(update_rate)? })
}

/// Finds the queue bound, and then the parameter, at which the `policy` carries the load.
pub(super) fn solve(workload: &LawWorkload, policy: Policy) -> Result<Limit, Error> {
    let (sizes, load, tolerance) = (&workload.jobs.relative, workload.load, workload.boundary_tolerance());
    let (lowest, tolerance, name, guess) = match policy {
        Policy::Push { reports } => {
            (lowest_bound(load, reports.recip()), tolerance, "ν", reports.min(load.get()))
        }
        Policy::Pull(reports) => (1, reports.tolerance, "ν", reports.total.min(load.get())),
        Policy::WaterFilling { probes } => (lowest_bound(load, probes.recip()), tolerance, "c", 1.0),
    };
    let embedded = |level, parameter| Embedded::solve(sizes, Chain { policy, level, parameter });
    let excess = |level, parameter| {
        let (busy, idle) = embedded(level, parameter)?.busy_and_idle();
        Ok(load_excess(busy, idle, load.get()))
    };
    let bracket = Bracket::find(tolerance, lowest, |bound| excess(bound as usize, 0.0))?;
    let level = bracket.fill_level();
    let parameter = bracket.parameter(name, guess, |parameter| excess(level, parameter))?;
    let fixed_point = match policy {
        Policy::Push { .. } | Policy::Pull(_) => parameter / workload.mean_size,
        Policy::WaterFilling { .. } => parameter / (1.0 + parameter),
    };
    let limit = embedded(level, parameter)?.queue().into_limit(workload, bracket.bound, 0.0)?;
    Ok(limit.bounded(bracket.bound, Some(fixed_point)))
}

/// A queue length, and the dispatcher's estimate of it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct State {
    length: usize,
    estimate: EstimatedLength,
}

impl State {
    fn lower(length: usize) -> Self {
        Self { length, estimate: EstimatedLength::Lower }
    }

    fn upper(length: usize) -> Self {
        Self { length, estimate: EstimatedLength::Upper }
    }

    /// Numbers the states so that a service with no report leads to a lower number.
    fn index(self) -> usize {
        2 * self.length + 1 - self.estimate as usize
    }

    fn at(index: usize) -> Self {
        if index % 2 == 1 { Self::lower(index / 2) } else { Self::upper(index / 2) }
    }
}

/// A policy with its rate of reports or probes, per mean job size.
#[derive(Clone, Copy)]
pub(crate) enum Policy {
    Push { reports: f64 },
    Pull(PullReports),
    WaterFilling { probes: f64 },
}

/// A server under a policy that fills its queue to m = `level`. No queue is longer than m + 1.
#[derive(Clone, Copy)]
pub(crate) struct Chain {
    pub(crate) policy: Policy,
    pub(crate) level: usize,
    /// The rate ν of extra jobs, or under water filling the odds that a probe fills a queue to m + 1.
    pub(crate) parameter: f64,
}

impl Chain {
    /// The states that a report or an arrival leads to, with their rates. No series of moves returns to a state.
    fn moves(self, from: State) -> impl Iterator<Item = (State, f64)> {
        let Self { policy, level, parameter } = self;
        let extra_rate = if from.estimate == EstimatedLength::Lower { parameter } else { 0.0 };
        let (filled, extra_job) = (State::lower(level), (State::upper(from.length + 1), extra_rate));
        let moves = match policy {
            Policy::Push { reports } => {
                [(if from.length > level { from } else { filled }, reports), extra_job]
            }
            Policy::Pull(reports) => {
                [(filled, if from.length == 0 { reports.idle_rate } else { 0.0 }), extra_job]
            }
            Policy::WaterFilling { probes } => [(level, 1.0), (level + 1, parameter)].map(|(level, odds)| {
                (State::lower(level.max(from.length)), probes * odds / (1.0 + parameter))
            }),
        };
        moves.into_iter().filter(move |&(to, rate)| rate > 0.0 && to != from)
    }

    fn leaving_rate(self, state: State) -> f64 {
        self.moves(state).map(|(_, rate)| rate).sum()
    }

    /// The states just after a completion in this `state`, with their probabilities.
    fn completions(self, state: State) -> impl Iterator<Item = (State, f64)> {
        let reported = if let Policy::Pull(reports) = self.policy { reports.after_job } else { 0.0 };
        let shorter = State { length: state.length - 1, ..state };
        let outcomes = [(shorter, 1.0 - reported), (State::lower(self.level), reported)];
        outcomes.into_iter().filter(|(_, share)| *share > 0.0)
    }
}
