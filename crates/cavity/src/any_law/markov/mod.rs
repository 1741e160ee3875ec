//! The chains of push with an exponential timer, of pull and of water filling.

pub(super) mod embedded;

use ph_core::Rate;

use self::embedded::{Chain, State, balance};
use crate::balance;
use crate::balance::{EstimatedLength, PullReports};
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::LawWorkload;

/// The move by which a server with the lower estimate gets its extra job.
fn extra_job(state: State, rate: f64) -> (State, f64) {
    (State::upper(state.length + 1), if state.estimate == EstimatedLength::Lower { rate } else { 0.0 })
}

/// Where the search for the queue bound starts, and its tolerance.
fn lowest_bound(workload: &LawWorkload, reports: f64) -> (u64, f64) {
    (balance::lowest_bound(workload.load, reports.recip()), workload.boundary_tolerance())
}

pub(super) struct Push {
    pub(super) level: usize,
    pub(super) reports: f64,
    pub(super) extra_rate: f64,
}

impl Chain for Push {
    fn level(&self) -> usize {
        self.level
    }

    fn arrivals(&self, state: State) -> [(State, f64); 2] {
        let reported = if state.length > self.level { state } else { State::lower(self.level) };
        [(reported, self.reports), extra_job(state, self.extra_rate)]
    }
}

pub(super) fn push(workload: &LawWorkload, reports: f64) -> Result<Limit, Error> {
    let guess = ("ν", reports.min(workload.load.get()));
    let chain = |level, extra_rate| Push { level, reports, extra_rate };
    let (limit, extra_rate) = balance(workload, lowest_bound(workload, reports), guess, chain)?;
    Ok(limit.with_fixed_point(extra_rate / workload.mean_size))
}

struct Pull {
    level: usize,
    reports: PullReports,
    extra_rate: f64,
}

impl Chain for Pull {
    fn level(&self) -> usize {
        self.level
    }

    fn arrivals(&self, state: State) -> [(State, f64); 2] {
        let report_rate = if state.length == 0 { self.reports.idle_rate } else { 0.0 };
        [(State::lower(self.level), report_rate), extra_job(state, self.extra_rate)]
    }

    fn after_completion(&self, left: State) -> [(State, f64); 2] {
        [(left, 1.0 - self.reports.after_job), (State::lower(self.level), self.reports.after_job)]
    }
}

pub(crate) fn pull(workload: &LawWorkload, reports: PullReports) -> Result<Limit, Error> {
    let guess = ("ν", reports.total.min(workload.load.get()));
    let chain = |level, extra_rate| Pull { level, reports, extra_rate };
    let (limit, extra_rate) = balance(workload, (1, reports.tolerance), guess, chain)?;
    Ok(limit.with_fixed_point(extra_rate / workload.mean_size))
}

struct WaterFilling {
    level: usize,
    probes: f64,
    /// The odds that a probed queue is filled to m + 1.
    odds: f64,
}

impl Chain for WaterFilling {
    fn level(&self) -> usize {
        self.level
    }

    fn arrivals(&self, state: State) -> [(State, f64); 2] {
        [(self.level, 1.0), (self.level + 1, self.odds)].map(|(level, odds)| {
            (State::lower(level.max(state.length)), self.probes * odds / (1.0 + self.odds))
        })
    }
}

pub(crate) fn water_filling(workload: &LawWorkload, update_rate: Rate) -> Result<Limit, Error> {
    let probes = workload.reports(update_rate)?;
    let chain = |level, odds| WaterFilling { level, probes, odds };
    let (limit, odds) = balance(workload, lowest_bound(workload, probes), ("c", 1.0), chain)?;
    Ok(limit.with_fixed_point(odds / (1.0 + odds)))
}
