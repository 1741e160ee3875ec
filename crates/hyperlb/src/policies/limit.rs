//! The figures of a many-server limit, for the policies that have one.

use cavity::Limit;

use super::Detail;
use crate::answer::{Figures, FixedPoint, Method};
use crate::cause::Fault;

/// The law of the queue length is not given if its list leaves out more than this.
const MOST_UNLISTED: f64 = 1e-12;

/// `symbol` is the papers' name for the fixed point, where an answer gives that.
pub(super) fn figures(
    limit: &Limit,
    detail: Detail,
    messages_per_job: Option<f64>,
    symbol: Option<FixedPoint>,
) -> Result<Figures, Fault> {
    let quantiles =
        match (detail == Detail::Full).then(|| limit.response_time().quantiles(&[0.5, 0.9, 0.99, 0.999])) {
            // The other figures are still worth having.
            None | Some(Err(cavity::Error::Law(ph_core::Error::TooMuchWork { .. }))) => Vec::new(),
            Some(quantiles) => quantiles?,
        };
    let [p50, p90, p99, p999] = std::array::from_fn(|place| quantiles.get(place).map(|&time| time.into()));
    Ok(Figures {
        messages_per_job: messages_per_job.map(Into::into),
        mean_response: Some(limit.response_time().mean().into()),
        p50,
        p90,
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
