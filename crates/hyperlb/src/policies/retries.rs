//! The exact figures when tries can fail, on top of the limit of any policy.

use cavity::{Retries, RetryState, Storms};

use super::{Detail, Rule};
use crate::answer::{Figures, Measure, Method, Storm};
use crate::cause::Fault;
use crate::question::{Case, Question};

/// The collapse load of a policy whose reports depend on the load is sought to this share of itself, in so many rounds.
const SETTLED: f64 = 1e-6;
const MOST_ROUNDS: usize = 30;

/// Why a `question` whose tries can fail has no exact answer, if its features alone do not show that.
pub(crate) fn beyond_theory(
    question @ Question { jobs, fleet, clients, .. }: &Question,
) -> Option<&'static str> {
    let has_same_sizes =
        clients.has_fresh_sizes.as_ref().is_some_and(|fresh| !fresh.value) && jobs.sizes.scv() > 0.0;
    let reasons = [
        (question.closed_loop().is_some(), "a closed loop whose tries can fail"),
        (fleet.scaling.is_some(), "--scaling with tries that can fail"),
        (clients.timeout.is_some() && !fleet.is_fcfs(), "a --timeout on servers that are not FCFS"),
        (
            fleet.server_limit.is_some() && fleet.is_fcfs() && !jobs.sizes.is_exponential(),
            "a --server-limit with --jobs other than exp",
        ),
        (
            clients.timeout.is_some() && clients.retry_count() > 0 && has_same_sizes,
            "a retry of the same size (--retry-size fresh has one)",
        ),
    ];
    reasons.into_iter().find(|reason| reason.0).map(|reason| reason.1)
}

pub(crate) fn solve(rule: &dyn Rule, case: &Case, detail: Detail) -> Result<Figures, Fault> {
    let Storms { collapse_load, recovery_load, state, .. } = storms(rule, case)?;
    let can_last = recovery_load.is_some_and(|recovery| case.load > recovery);
    let mut figures = match &state {
        Some(state) => of_state(rule, case, state, detail)?,
        None => Figures::collapsed(Method::Limit, None)
            .with(Measure::Tries, 1.0 + case.question.clients.retry_count() as f64),
    };
    if state.is_some() && case.question.may_storm() {
        figures.storm =
            Some(Storm::exact(can_last, collapse_load.is_none_or(|collapse| case.load <= collapse)));
    }
    let goodput = case.question.fleet.capacity().zip(figures[Measure::Throughput]);
    let goodput =
        goodput.map(|(capacity, throughput)| throughput.value * capacity / case.question.jobs.sizes.mean());
    let collapse_load = match collapse_load {
        Some(first) if detail == Detail::Full && case.report_rates.is_some() => {
            Some(own_collapse_load(rule, case, first)?)
        }
        other => other,
    };
    Ok(figures
        .with(Measure::Goodput, goodput)
        .with(Measure::CollapseLoad, collapse_load)
        .with(Measure::RecoveryLoad, recovery_load))
}

fn storms(rule: &dyn Rule, case: &Case) -> Result<Storms, Fault> {
    let clients = &case.question.clients;
    let retries = Retries::new(clients.retry_count() as u32)?
        .with_timeout(clients.timeout.as_ref().map_or(f64::INFINITY, |timeout| timeout.mean))?
        .with_backoff(clients.retries.as_ref().map_or(0.0, |retries| retries.backoff))?;
    retries.storms(case.load, |tries| {
        let limit = rule.solve(&rule.as_tries_see_it(case, tries)?, Detail::NoQuantiles)?.limit;
        Ok(std::sync::Arc::unwrap_or_clone(limit.expect("a policy with this feature has a limit")))
    })
}

/// A budget, and pull's rate of idle reports, follow the load. So this is the load that collapses under its own reports.
fn own_collapse_load(rule: &dyn Rule, case: &Case, first: f64) -> Result<f64, Fault> {
    let excess =
        |load: f64| Ok::<_, Fault>(storms(rule, &case.at_load(load)?)?.collapse_load.unwrap_or(load) - load);
    let (mut before, mut load) = ((case.load, first - case.load), first);
    for _ in 0..MOST_ROUNDS {
        let own = excess(load)?;
        if own.abs() < SETTLED * load {
            return Ok(load + own);
        }
        // The secant step is taken only where it is plausible.
        let slope = Some((own - before.1) / (load - before.0)).filter(|slope| *slope < -0.2).unwrap_or(-1.0);
        (before, load) = ((load, own), (load - own / slope).clamp(load / 2.0, load.midpoint(1.0)));
    }
    Err(cavity::Error::from(ph_core::Error::NoConvergence { quantity: "the collapse load" }).into())
}

fn of_state(rule: &dyn Rule, case: &Case, state: &RetryState, detail: Detail) -> Result<Figures, Fault> {
    let (clients, loss, tries) = (&case.question.clients, state.loss_probability(), state.tries_per_job());
    let of_tries = rule.solve(&rule.as_tries_see_it(case, case.load * tries)?, Detail::NoQuantiles)?;
    let messages = of_tries
        .value(Measure::Messages)
        .filter(|_| loss < 1.0)
        .map(|messages| messages * tries / (1.0 - loss));
    let mut figures = of_tries
        .with_loss(loss, loss.log10(), case.load * (1.0 - loss))
        .with(Measure::Tries, tries)
        .with(Measure::Messages, messages);
    // What a try finds at its server is no longer what a job with a reply has met.
    if clients.timeout.is_some() || clients.retry_count() > 0 {
        figures =
            figures.with(Measure::Wait, None).with(Measure::Waiting, None).with(Measure::JobsAhead, None);
    }
    for (measure, level) in
        Measure::quantiles().filter(|_| detail != Detail::NoQuantiles && case.question.fleet.is_fcfs())
    {
        figures =
            figures.with(measure, super::limit::if_affordable(state.response_quantile(level))?.flatten());
    }
    Ok(figures.with(Measure::Mean, state.mean_response()?))
}
