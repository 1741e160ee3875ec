//! The figures of a many-server limit, for the policies that have one.

use std::sync::Arc;

use cavity::{Limit, ResponseTime};
use lb_numerics::Steps;

use super::Detail;
use crate::answer::{Figures, Measure, Method, wait_beyond};
use crate::cause::Fault;
use crate::question::Case;

/// A list of the queue lengths that leaves out more than this is not complete.
const MOST_UNLISTED: f64 = 1e-12;

/// `symbol` is the papers' name for the fixed point, where an answer gives that.
pub(super) fn figures(
    case: &Case,
    limit: &Limit,
    detail: Detail,
    messages_per_job: Option<f64>,
    symbol: Option<Measure>,
) -> Result<Figures, Fault> {
    // Under another order of service, only the lengths and the mean are those of FCFS.
    let detail = if case.question.fleet.is_fcfs() { detail } else { Detail::NoQuantiles };
    // The tail of a phase-type law ends, so a cut list is a rare extreme. Under a heavy tail it is the rule.
    let unlisted = Some(limit.unlisted_probability()).filter(|unlisted| *unlisted > MOST_UNLISTED);
    let is_listed = unlisted.is_none() || case.solved_sizes().any_law().is_some();
    let figures = Figures {
        max_queue: limit.max_queue(),
        queue_pmf: is_listed.then(|| limit.queue_pmf().to_vec().into()),
        unlisted_probability: unlisted.filter(|_| is_listed),
        grid_error: limit.grid_error(),
        limit: case.question.fails_tries().then(|| Arc::new(limit.clone())),
        ..response_figures(case, limit.response_time(), detail, Method::Limit)?
    };
    let figures = with_speeds(case, limit, figures);
    let figures =
        symbol.into_iter().fold(figures, |figures, symbol| figures.with(symbol, limit.fixed_point()));
    Ok(figures
        .with(Measure::Messages, messages_per_job)
        .with(Measure::Waiting, limit.wait_probability())
        .with(Measure::JobsAhead, limit.mean_jobs_ahead()))
}

/// If the servers have speeds: the figures of each kind, and the wait beyond the service that their jobs get.
fn with_speeds(case: &Case, limit: &Limit, figures: Figures) -> Figures {
    let Some(speeds) = case.question.fleet.speeds() else { return figures };
    let kinds = if speeds.len() == 1 { std::slice::from_ref(limit) } else { limit.kinds() };
    let workers = case.question.fleet.most_workers() as f64;
    let busy_share = |kind: &Limit| {
        let listed = kind
            .queue_pmf()
            .iter()
            .enumerate()
            .map(|(jobs, chance)| chance * (jobs as f64 / workers).min(1.0));
        listed.sum::<f64>() + kind.unlisted_probability()
    };
    let busy: Vec<f64> = kinds.iter().map(busy_share).collect();
    let by_kind =
        || speeds.iter().zip(&busy).map(|(&(count, speed), busy)| (count as f64, *busy, speed * busy));
    let [all_busy, all_work] = by_kind()
        .fold([0.0; 2], |sums, (count, busy, work)| [sums[0] + count * busy, sums[1] + count * work]);
    let service = case.solved_sizes().mean(&case.question.jobs) * all_busy / all_work;
    Figures {
        share: Some(Vec::from_iter(by_kind().map(|(_, _, work)| work / all_work)).into()),
        mean_jobs: Some(Vec::from_iter(kinds.iter().map(Limit::mean_jobs)).into()),
        utilization: Some(busy.into()),
        ..figures.with(Measure::Wait, wait_beyond(limit.response_time().mean(), service))
    }
}

/// The figures that follow from the law of the response time.
pub(super) fn response_figures(
    case: &Case,
    law: &ResponseTime,
    detail: Detail,
    method: Method,
) -> Result<Figures, Fault> {
    let wait = wait_beyond(law.mean(), case.solved_sizes().mean(&case.question.jobs));
    let mut figures = Figures::new(method).with(Measure::Mean, law.mean()).with(Measure::Wait, wait);
    let (measures, levels): (Vec<Measure>, Vec<f64>) = Measure::quantiles().unzip();
    if detail != Detail::NoQuantiles && case.solved_sizes().any_law().is_some() {
        let mut steps = Steps::new("finding percentiles");
        // Each has its own grid, so one may be in reach while the next is not.
        for (place, (measure, level)) in Measure::quantiles().enumerate() {
            steps.begin((levels.len() - place) as f64);
            if !matches!(detail, Detail::Quantiles(wanted) if !wanted[measure as usize]) {
                figures = figures.with(measure, if_affordable(law.quantile(level))?);
            }
        }
    } else if detail != Detail::NoQuantiles {
        for (&measure, time) in
            measures.iter().zip(if_affordable(law.quantiles(&levels))?.unwrap_or_default())
        {
            figures = figures.with(measure, time);
        }
    }
    figures.are_quantiles_too_costly =
        detail == Detail::Full && measures.iter().any(|&measure| figures[measure].is_none());
    Ok(figures)
}

/// The other figures are still worth having if the quantiles are too much work.
pub(super) fn if_affordable<T>(quantiles: Result<T, cavity::Error>) -> Result<Option<T>, cavity::Error> {
    match quantiles {
        Err(cavity::Error::Law(ph_core::Error::TooMuchWork { .. })) => Ok(None),
        other => other.map(Some),
    }
}

/// For a policy that takes the shortest of so many `choices`. One is random routing.
pub(super) fn power_of_d(
    case: &Case,
    choices: u64,
    detail: Detail,
    messages_per_job: f64,
) -> Result<Figures, Fault> {
    let (fleet, choices) = (&case.question.fleet, choices as u32);
    let limit = match fleet.server_limit {
        Some(most) => cavity::power_of_d_with_server_limit(
            case.solved_sizes().phase_type()?,
            case.load,
            fleet.most_workers(),
            choices,
            most,
        )?,
        None => cavity::power_of_d(&case.workload()?, choices)?,
    };
    figures(case, &limit, detail, Some(messages_per_job), None)
}

/// For a policy that takes any free worker if there is one, as among very many there always is.
pub(super) fn always_idle(case: &Case, detail: Detail, messages_per_job: f64) -> Result<Figures, Fault> {
    figures(case, &cavity::join_idle_queue(&case.workload()?)?, detail, Some(messages_per_job), None)
}

/// For a policy that takes the shortest of all queues, which keeps them within one job of each other.
pub(super) fn shortest_of_all(case: &Case, detail: Detail, messages_per_job: f64) -> Result<Figures, Fault> {
    let figures = always_idle(case, detail, messages_per_job)?;
    let work = lb_text::rounded(case.load * case.question.fleet.most_workers() as f64, 15);
    if case.question.fleet.most_workers() == 1 {
        return Ok(figures);
    }
    let (shorter, longer_share) = (work.floor(), work.fract());
    let mut pmf = vec![0.0; shorter as usize];
    pmf.extend([1.0 - longer_share, longer_share].into_iter().filter(|share| *share > 0.0));
    // Queues rise to each length as often as they fall from it, which they do in proportion to that length.
    let ahead =
        ((1.0 - longer_share) * shorter * (shorter - 1.0) + longer_share * (shorter + 1.0) * shorter) / work;
    Ok(Figures {
        max_queue: Some(work.ceil() as u64),
        queue_pmf: Some(pmf.into()),
        ..figures.with(Measure::JobsAhead, ahead)
    })
}
