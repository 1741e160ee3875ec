//! Which servers each dispatcher leaves out, and which are still in their slow start.

use rand::RngExt;

use super::ejection::{Ejection, OfTry, Record};
use crate::model::{Model, Proxy};
use crate::structures::{Growing, Random};

/// The share of its weight with which a server starts slowly, and that under HAProxy.
const LEAST_WARMTH: f64 = 0.1;
const HAPROXY_LEAST_WARMTH: f64 = 1.0 / 16.0;

/// Envoy ejects one server in so many, or one.
const ENVOY_SERVERS_PER_EJECTION: usize = 10;

/// What all dispatchers know of a server.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    Present,
    Unhealthy,
    Drained,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    standing: Standing,
    /// Since when it has been present. It is infinite while it is not.
    back_since: f64,
    /// Its checks, or the ticks of the clock that ends its ejections, come at this share of each interval.
    phase: f64,
}

#[derive(Debug)]
pub(crate) struct Roster {
    proxy: Option<Proxy>,
    slow_start: Option<f64>,
    ejection: Option<Ejection>,
    servers: Vec<Entry>,
    /// By dispatcher and then by server, as far as any try has failed.
    records: Vec<Record>,
    /// Whether each dispatcher has so few healthy servers that it uses the others too.
    panics: Growing<bool>,
}

impl Roster {
    pub(crate) fn new(model: &Model, random: &mut Random) -> Self {
        let shared = matches!(model.proxy, Some(Proxy::Nginx | Proxy::Envoy)).then(|| random.random());
        let entry = |_| Entry {
            standing: Standing::Present,
            back_since: f64::NEG_INFINITY,
            phase: shared.unwrap_or_else(|| random.random()),
        };
        Self {
            proxy: model.proxy,
            slow_start: model.health.slow_start,
            ejection: Ejection::of(model),
            servers: (0..model.servers()).map(entry).collect(),
            records: Vec::new(),
            panics: Growing::default(),
        }
    }

    pub(crate) fn phase(&self, server: usize) -> f64 {
        self.servers[server].phase
    }

    fn pair(&self, dispatcher: u32, server: usize) -> usize {
        dispatcher as usize * self.servers.len() + server
    }

    fn record(&self, dispatcher: u32, server: usize) -> Record {
        *self.records.get(self.pair(dispatcher, server)).unwrap_or(&Record::CLEAN)
    }

    fn is_healthy(&self, dispatcher: u32, server: usize, now: f64) -> bool {
        now >= self.servers[server].back_since.max(self.record(dispatcher, server).ejected_until)
    }

    pub(crate) fn leaves_out(&self, dispatcher: u32, server: usize, now: f64) -> bool {
        !self.is_healthy(dispatcher, server, now)
            && (self.servers[server].standing == Standing::Drained
                || self.panics.get(dispatcher) != Some(&true))
    }

    pub(crate) fn leaves_out_all(&self, dispatcher: u32, now: f64) -> bool {
        (0..self.servers.len()).all(|server| self.leaves_out(dispatcher, server, now))
    }

    /// Lets Envoy's `dispatcher` panic or calm down as its servers demand, and tells whether that is a change.
    pub(crate) fn review_panic(&mut self, dispatcher: u32, now: f64) -> bool {
        let known =
            || (0..self.servers.len()).filter(|&server| self.servers[server].standing != Standing::Drained);
        let panics = self.proxy == Some(Proxy::Envoy)
            && 2 * known().filter(|&server| self.is_healthy(dispatcher, server, now)).count()
                < known().count();
        std::mem::replace(self.panics.at(dispatcher), panics) != panics
    }

    /// The share of its weight that `server` has.
    pub(crate) fn warmth(&self, dispatcher: u32, server: usize, now: f64) -> f64 {
        let Some(time) = self.slow_start else { return 1.0 };
        let since = self.servers[server].back_since;
        let grown = |since: f64| ((now - since) / time).clamp(0.0, 1.0);
        let since_ejection = grown(since.max(self.record(dispatcher, server).ejected_until));
        match self.proxy {
            Some(Proxy::Haproxy) => since_ejection.max(HAPROXY_LEAST_WARMTH),
            Some(Proxy::Envoy) if since == f64::INFINITY => 1.0,
            Some(Proxy::Envoy) => grown(since).max(LEAST_WARMTH),
            _ => LEAST_WARMTH + (1.0 - LEAST_WARMTH) * since_ejection,
        }
    }

    /// What is left of the `cap` of `server` while it starts slowly.
    #[cold]
    pub(crate) fn cap(&self, cap: u32, dispatcher: u32, server: usize, now: f64) -> u32 {
        match self.proxy {
            Some(Proxy::Haproxy) => {
                ((f64::from(cap) * self.warmth(dispatcher, server, now) + 1e-9) as u32).max(1)
            }
            _ => cap,
        }
    }

    /// Tells whether this `standing` of `server` is a change.
    pub(crate) fn set_standing(&mut self, server: usize, standing: Standing, now: f64) -> bool {
        let entry = &mut self.servers[server];
        let is_change = std::mem::replace(&mut entry.standing, standing) != standing;
        if is_change {
            entry.back_since = if standing == Standing::Present { now } else { f64::INFINITY };
        }
        is_change
    }

    /// If this `news` starts an ejection of `server` or moves its end, it gives that end.
    pub(crate) fn hear(&mut self, dispatcher: u32, server: usize, news: OfTry, now: f64) -> Option<f64> {
        let (ejection, pair) = (self.ejection?, self.pair(dispatcher, server));
        if matches!(news, OfTry::Failed { .. }) {
            self.records.resize(self.records.len().max(pair + 1), Record::CLEAN);
        }
        let mut record = *self.records.get(pair)?;
        let may_not_go = || {
            let ejected =
                (0..self.servers.len()).filter(|&other| self.record(dispatcher, other).ejected_until > now);
            ejected.count() >= (self.servers.len() / ENVOY_SERVERS_PER_EJECTION).max(1)
        };
        ejection.hear(&mut record, news, [now, self.phase(server)], may_not_go);
        let before = std::mem::replace(&mut self.records[pair], record);
        Some(record.ejected_until).filter(|end| *end != before.ejected_until)
    }
}
