use cavity::Workload;

use crate::dispatcher::Dispatcher;
use crate::inputs::read_workload;
use crate::reader::Reader;
use crate::{Answer, Error, Flag, Method, Model, Policy, Scenario, schemes, theory, tokens, warnings};

/// A list of queue lengths that leaves out more than this is not given.
const MOST_UNLISTED: f64 = 1e-12;

/// Quantiles can cost many times what all other figures do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    Full,
    NoQuantiles,
}

pub(crate) fn solve_in(detail: Detail, policy: Policy, scenario: &Scenario) -> Result<Answer, Error> {
    let scenario = &theory::within(policy, scenario)?;
    match policy {
        // The tokens need no more of a saved fit than its mean.
        Policy::Token => tokens::solve(scenario).map(warnings::poisson),
        Policy::Strict | Policy::Cooldown => {
            Ok(warnings::exact(schemes::solve(policy, scenario)?, || scenario.clone()))
        }
        _ => Ok(warnings::exact(limit(detail, policy, scenario)?, || scenario.clone())),
    }
}

/// The limit for Poisson arrivals. Of a trace in [`Flag::Arrivals`] it takes only the sizes.
pub(crate) fn limit(detail: Detail, policy: Policy, scenario: &Scenario) -> Result<Answer, Error> {
    let mut reader = Reader::new(scenario, policy);
    if scenario.has(&[Flag::Arrivals]) {
        reader.pass_on(&[Flag::Arrivals, Flag::TimeColumn]);
    }
    let workload = read_workload(&mut reader)?;
    let dispatcher = Dispatcher::read(policy, &mut reader, &workload)?;
    answer(detail, &dispatcher, &workload, reader.finish()?).map_err(|cause| Error::invalid(scenario, cause))
}

fn answer(
    detail: Detail,
    dispatcher: &Dispatcher,
    workload: &Workload,
    model: Model,
) -> Result<Answer, cavity::Error> {
    let limit = dispatcher.limit(workload)?;
    let quantiles =
        match (detail == Detail::Full).then(|| limit.response_time().quantiles(&[0.5, 0.9, 0.99, 0.999])) {
            // The other figures are still worth having.
            None | Some(Err(cavity::Error::Law(ph_core::Error::TooMuchWork { .. }))) => Vec::new(),
            Some(quantiles) => quantiles?,
        };
    let fixed_point_of =
        |policies: &[Policy]| limit.fixed_point().filter(|_| policies.contains(&dispatcher.policy));
    Ok(Answer {
        messages_per_job: dispatcher.messages_per_job,
        mean_response: Some(limit.response_time().mean()),
        response_p50: quantiles.first().copied(),
        response_p90: quantiles.get(1).copied(),
        response_p99: quantiles.get(2).copied(),
        response_p999: quantiles.get(3).copied(),
        wait_probability: Some(limit.wait_probability()),
        mean_jobs_ahead: Some(limit.mean_jobs_ahead()),
        max_queue: limit.max_queue(),
        nu: fixed_point_of(&[Policy::Push, Policy::Pull]),
        c: fixed_point_of(&[Policy::Water]),
        omega: fixed_point_of(&[Policy::Pool]),
        queue_pmf: (limit.unlisted_probability() <= MOST_UNLISTED).then(|| limit.queue_pmf().to_vec()),
        ..Answer::new(dispatcher.policy, model, Method::Limit)
    })
}
