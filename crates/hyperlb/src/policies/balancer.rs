//! Weights, caps and a backlog, for the policies that take them.

use lb_sim::policies::Balancer;

use super::Simulator;
use crate::cause::{Cause, Fault};
use crate::question::{Backlog, Case, Feature};

/// Whether `case` has none of them, so that a simpler and faster policy of the simulator will do.
pub(super) fn is_plain(case: &Case) -> bool {
    !case.question.features().any(Feature::needs_balancer)
}

pub(crate) fn simulator(mut balancer: Balancer, case: &Case) -> Result<Simulator, Fault> {
    let kinds = case.question.fleet.kinds()?;
    let caps: Vec<usize> = kinds.iter().filter_map(|kind| Some(kind.value.max_conns? as usize)).collect();
    if !caps.is_empty() {
        balancer = balancer.with_max_conns(&caps);
    }
    let backlog = case.question.dispatch.backlog;
    if let Some(most) = backlog.and_then(|backlog| backlog.most) {
        balancer = balancer.with_backlog(most as usize);
    }
    if let Some(timeout) = backlog.and_then(|backlog| backlog.timeout) {
        balancer = match &case.question.clients.patience {
            Some(patience) => balancer.with_random_queue_timeout(patience.to_law()?),
            None => balancer.with_queue_timeout(timeout),
        };
    }
    let is_bounded = case.question.fails_tries() || case.question.closed_loop().is_some();
    if case.load >= 1.0 && !is_bounded && backlog.is_some_and(|backlog| !backlog.loses_jobs()) {
        return Err(Cause::EndlessBacklog { load: case.load }.into());
    }
    let dispatchers = case.question.dispatch.network.dispatchers;
    let max_queue = caps.iter().max().map(|&cap| cap as u64 * dispatchers);
    Ok(Simulator::new(balancer.over(case.network()?))
        .capped(max_queue, backlog.is_some_and(Backlog::loses_jobs)))
}
