//! Servers that take any number of tries, and finish all in their order. Once those are far enough behind, every try is late.
//! So a storm lasts just if the tries of jobs that all fail are more than the servers can do, whatever the policy.

use ph_core::Law;

use super::{Forecast, Storm, full_capacity, retries_in_a_storm};
use crate::experiment::watch::Watch;
use crate::model::{Abandoned, Discipline, Error, Model, Profile};

/// A server must hold at least this many tries more than it runs, to count as behind.
const FEW_TRIES: f64 = 3.0;

pub(super) fn applies(model: &Model, profile: Profile) -> bool {
    let clients = &model.clients;
    let finishes_all = match clients.abandoned {
        Abandoned::Finish => model.discipline != Discipline::Lcfs,
        Abandoned::Skip => model.discipline == Discipline::ProcessorSharing,
        Abandoned::Abort => false,
    };
    let takes_all = model.server_limit.is_none()
        && !model.leaves_servers_out()
        && !profile.loses_jobs
        && !profile.caps_queues
        && !profile.controls_servers;
    // Under a blind policy, the weaker servers can have a storm of their own.
    let is_of_all = !(profile.is_blind && model.groups.len() > 1);
    takes_all
        && is_of_all
        && (finishes_all || !clients.give_up())
        && (clients.count.is_none() || clients.timeout.is_some())
}

pub(super) fn forecast(model: &Model) -> Result<Forecast, Error> {
    let (clients, timeout) = (&model.clients, model.clients.timeout.as_ref());
    let (retries, backoff) = timeout.map_or((0.0, 0.0), |_| retries_in_a_storm(clients));
    let is_hedged = |delay| timeout.map_or(Ok(1.0), |timeout| timeout.tail(delay));
    let tries = 1.0 + retries + clients.hedge.map_or(Ok(0.0), is_hedged)?;
    let patience = timeout.map(Law::mean).or(clients.hedge).unwrap_or_default();
    let cycle = clients.mean_think() + (1.0 + retries) * patience + backoff;
    let jobs = clients.count.map_or(model.arrival_rate(), |count| count as f64 / cycle);
    if jobs * tries < full_capacity(model) {
        return Ok(Forecast::without_watch(Storm::Passes));
    }
    if clients.count.is_none() && model.load >= 1.0 {
        return Err(Error::Collapsed { time: None });
    }
    let (servers, slowest_crowd) =
        (model.servers() as f64, model.scaling.as_ref().map_or(usize::MAX, |scaling| scaling.last_crowd()));
    let running: f64 =
        model.groups.iter().map(|group| group.count as f64 * group.workers.min(slowest_crowd) as f64).sum();
    let mark = running / servers + FEW_TRIES.max(patience * full_capacity(model) / servers);
    Ok(Forecast::lasting(Watch { mark, step: patience.max(model.service_time()), is_endless: true }, 0.0))
}
