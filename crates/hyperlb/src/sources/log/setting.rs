//! How the dispatcher of a log was set up.

use lb_learn::{Fleet, Log, Routing, Rule, Server};
use lb_trace::Visits;

use super::{median, wait_in_proxy};

/// A proxy had a cap if this share of the requests waited in it, for longer than rounding explains.
const WAITING_SHARE: f64 = 0.01;
const LEAST_WAIT: f64 = 2e3;

/// Servers had weights if a count is this far from their mean, as a share of it and in standard errors.
const UNEQUAL_SHARE: f64 = 0.1;
const CLEARLY: f64 = 5.0;

/// The weight of the server with the fewest requests. The others are rounded to match.
const LEAST_WEIGHT: f64 = 10.0;

#[derive(Debug)]
pub(crate) struct LoggedSetting {
    pub(crate) routing: Routing,
    pub(crate) proxy: Option<&'static str>,
    /// The files that were written at the same time.
    pub(crate) dispatchers: u32,
    pub(crate) cap: Option<u32>,
    /// In microseconds.
    pub(crate) queue_timeout: Option<f64>,
    pub(crate) weights: Option<Vec<f64>>,
}

impl LoggedSetting {
    /// `servers` are those that the model has, and `spans` the first and last time of each file.
    pub(super) fn new(
        log: &Log,
        visits: &Visits,
        fleet: &Fleet,
        servers: &[Server],
        spans: &[[f64; 2]],
    ) -> Self {
        let (routing, middle) = (log.routing(), log.window().start.midpoint(log.window().end));
        let dispatchers =
            spans.iter().filter(|[first, last]| (*first..=*last).contains(&middle)).count().max(1) as u32;
        let wait = |row: usize| Some(wait_in_proxy(visits, row)).filter(|wait| *wait >= LEAST_WAIT);

        // A request that has waited takes the last free place at its server.
        let crowds =
            fleet.sizes.iter().zip(&fleet.found).filter(|((row, _), _)| wait(*row as usize).is_some());
        let crowds: Vec<f64> = crowds.map(|(_, found)| f64::from(found + 1)).collect();
        let has_cap = crowds.len() as f64 > WAITING_SHARE * fleet.sizes.len() as f64;
        let lost = log.rows().filter(|&row| has_cap && visits.servers[row] == Visits::LOST);
        let is_blind = matches!(routing.rule, Rule::RoundRobin | Rule::Random);
        let weights = weights(servers).filter(|_| is_blind && !has_cap && routing.outage.is_none());
        Self {
            routing,
            proxy: visits.proxy,
            dispatchers,
            cap: median(crowds).filter(|_| has_cap).map(|crowd| (crowd as u32).div_ceil(dispatchers)),
            queue_timeout: median(lost.filter_map(wait).collect()),
            weights,
        }
    }
}

fn weights(servers: &[Server]) -> Option<Vec<f64>> {
    let counts: Vec<f64> = servers.iter().map(|server| server.requests as f64 / server.presence).collect();
    let (mean, least) =
        (counts.iter().sum::<f64>() / counts.len() as f64, counts.iter().copied().reduce(f64::min)?);
    let is_unequal =
        |count: &f64| (count - mean).abs() > f64::max(UNEQUAL_SHARE * mean, CLEARLY * mean.sqrt());
    let are_all_there = servers.iter().all(|server| server.presence == 1.0);
    (are_all_there && counts.iter().any(is_unequal))
        .then(|| counts.iter().map(|count| (LEAST_WEIGHT * count / least).round()).collect())
}
