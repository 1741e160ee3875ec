//! How reports and arrivals move a server under each policy.

use crate::balance::{EstimatedLength, PullReports};

/// A queue length, and the dispatcher's estimate of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct State {
    pub(super) length: usize,
    estimate: EstimatedLength,
}

impl State {
    pub(super) fn lower(length: usize) -> Self {
        Self { length, estimate: EstimatedLength::Lower }
    }

    fn upper(length: usize) -> Self {
        Self { length, estimate: EstimatedLength::Upper }
    }

    /// Numbers the states so that a service with no report leads to a lower number.
    pub(super) fn index(self) -> usize {
        2 * self.length + 1 - self.estimate as usize
    }

    pub(super) fn at(index: usize) -> Self {
        if index % 2 == 1 { Self::lower(index / 2) } else { Self::upper(index / 2) }
    }
}

/// Rates are per mean job size.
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
    pub(super) fn moves(self, from: State) -> impl Iterator<Item = (State, f64)> {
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

    pub(super) fn leaving_rate(self, state: State) -> f64 {
        self.moves(state).map(|(_, rate)| rate).sum()
    }

    /// The states just after a completion in this `state`, with their probabilities.
    pub(super) fn completions(self, state: State) -> impl Iterator<Item = (State, f64)> {
        let reported = if let Policy::Pull(reports) = self.policy { reports.after_job } else { 0.0 };
        let shorter = State { length: state.length - 1, ..state };
        let outcomes = [(shorter, 1.0 - reported), (State::lower(self.level), reported)];
        outcomes.into_iter().filter(|(_, share)| *share > 0.0)
    }
}
