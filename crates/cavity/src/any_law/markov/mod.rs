//! Pull, water filling and push with an exponential timer, under which the arrivals at a server are a Markov chain.

mod chain;
mod embedded;

use lb_numerics::load_excess;
use ph_core::Rate;

pub(super) use self::chain::{Chain, Policy};
pub(super) use self::embedded::Embedded;
use crate::balance::{Bracket, PullReports, lowest_bound};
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
    embedded(level, parameter)?.queue().into_limit(workload, bracket.bound, fixed_point, None, 0.0)
}
