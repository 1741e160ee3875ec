//! The figures of a many-server limit, for the policies that have one.

use cavity::Limit;

use super::Detail;
use crate::answer::{Figures, FixedPoint, Method, wait_beyond};
use crate::cause::Fault;
use crate::question::Case;

/// The law of the queue length is not given if its list leaves out more than this.
const MOST_UNLISTED: f64 = 1e-12;

/// `symbol` is the papers' name for the fixed point, where an answer gives that.
pub(super) fn figures(
    case: &Case,
    limit: &Limit,
    detail: Detail,
    messages_per_job: Option<f64>,
    symbol: Option<FixedPoint>,
) -> Result<Figures, Fault> {
    let quantiles = match (detail == Detail::Full)
        .then(|| limit.response_time().quantiles(&[0.5, 0.9, 0.95, 0.99, 0.999]))
    {
        // The other figures are still worth having.
        None | Some(Err(cavity::Error::Law(ph_core::Error::TooMuchWork { .. }))) => Vec::new(),
        Some(quantiles) => quantiles?,
    };
    let [p50, p90, p95, p99, p999] =
        std::array::from_fn(|place| quantiles.get(place).map(|&time| time.into()));
    Ok(Figures {
        messages_per_job: messages_per_job.map(Into::into),
        mean_response: Some(limit.response_time().mean().into()),
        mean_wait: Some(wait_beyond(limit.response_time().mean(), case.phase_type_jobs()?.mean()).into()),
        p50,
        p90,
        p95,
        p99,
        p999,
        wait_probability: Some(limit.wait_probability().into()),
        mean_jobs_ahead: Some(limit.mean_jobs_ahead().into()),
        max_queue: limit.max_queue(),
        fixed_point: symbol.zip(limit.fixed_point()),
        queue_pmf: (limit.unlisted_probability() <= MOST_UNLISTED).then(|| limit.queue_pmf().to_vec().into()),
        ..Figures::new(Method::Limit)
    })
}

/// For a policy that finds an idle server if there is one, as among very many there always is.
pub(super) fn always_idle(case: &Case, detail: Detail, messages_per_job: f64) -> Result<Figures, Fault> {
    figures(case, &cavity::join_idle_queue(&case.workload()?)?, detail, Some(messages_per_job), None)
}
