//! Push, pull and water filling. As with one worker, each finds its queue bound and then one real parameter.

use ctmc_solve::Timer;
use ph_core::{PhaseType, Rate};

use super::cycle::{Cycle, Reports, Server};
use super::{check_exponential, limit};
use crate::balance::{Bracket, EstimatedLength, PullReports};
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::PhaseWorkload;

/// The real parameter that balances the load.
#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    /// ν, the rate of extra jobs.
    ExtraRate,
    /// The odds of c, the probability that a probe fills a queue to m + 1.
    UpperOdds,
}

pub(crate) fn push(workload: &PhaseWorkload, timer: &Timer) -> Result<Limit, Error> {
    let interval = workload.reports(timer.update_rate())?.recip();
    let Some(shape) = timer.shape() else {
        return solve(workload, Parameter::ExtraRate, |server, start| server.periodic_cycle(interval, start));
    };
    with_reports(workload, Parameter::ExtraRate, &Reports::Timer(shape.with_mean(interval)?))
}

pub(crate) fn pull(workload: &PhaseWorkload, reports: PullReports) -> Result<Limit, Error> {
    let PullReports { spare, after_job, .. } = reports;
    let free_rate = spare / (workload.workers as f64 * (1.0 - workload.load.get()));
    with_reports(workload, Parameter::ExtraRate, &Reports::Pull { free_rate, after_job })
}

pub(crate) fn water_filling(workload: &PhaseWorkload, update_rate: Rate) -> Result<Limit, Error> {
    let timer = PhaseType::exponential().with_mean(workload.reports(update_rate)?.recip())?;
    with_reports(workload, Parameter::UpperOdds, &Reports::Timer(timer))
}

fn with_reports(workload: &PhaseWorkload, parameter: Parameter, reports: &Reports) -> Result<Limit, Error> {
    solve(workload, parameter, |server, start| Ok(server.cycle(reports, start)))
}

fn solve(
    workload: &PhaseWorkload,
    kind: Parameter,
    cycle_from: impl Fn(Server, EstimatedLength) -> Result<Cycle, Error>,
) -> Result<Limit, Error> {
    check_exponential(workload)?;
    let (workers, load) = (workload.workers, workload.load.get());
    let is_rate = kind == Parameter::ExtraRate;
    let split = |parameter| if is_rate { (parameter, 0.0) } else { (0.0, parameter) };
    let cycle = |level: usize, parameter: f64| {
        let (extra_rate, upper_odds) = split(parameter);
        let server = Server { workers, level, extra_rate };
        let lower = cycle_from(server, EstimatedLength::Lower)?;
        if parameter == 0.0 {
            return Ok::<_, Error>(lower);
        }
        Ok(Cycle::blend([lower, cycle_from(server, EstimatedLength::Upper)?], upper_odds))
    };
    let excess = |level, parameter| Ok(cycle(level, parameter)?.excess(workers, load));
    let bracket = Bracket::find(workload.boundary_tolerance(), 1, |bound| excess(bound as usize, 0.0))?;
    let (level, name) = (bracket.fill_level(), if is_rate { "ν" } else { "c" });
    let parameter = bracket.parameter(name, 1.0, |parameter| excess(level, parameter))?;

    let (cycle, (extra_rate, upper_odds)) = (cycle(level, parameter)?, split(parameter));
    let (upper_fill, mut reported) = (upper_odds / (1.0 + upper_odds), 0.0);
    let joining = |ahead: usize| {
        reported += cycle.reported[ahead];
        reported * if ahead < level { 1.0 } else { upper_fill } + extra_rate * cycle.time[0][ahead]
    };
    let bound = bracket.bound as usize;
    let joins: Vec<f64> = (0..bound).map(joining).collect();
    let fixed_point = if is_rate { extra_rate / workload.mean_size } else { upper_fill };
    Ok(limit(workload, cycle.lengths()[..=bound].to_vec(), &joins)?.bounded(bracket.bound, Some(fixed_point)))
}
