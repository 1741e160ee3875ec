//! The dispatchers as a real proxy, which has its own rules for tries that fail.

use super::{Error, Failure, Model, check_positive};

const GOOD_CHECKS: u32 = 2;

/// Whose rules the timeouts and retries of the [`Clients`](super::Clients), and the [`Health`](super::Health), follow.
///
/// None retries a try that found no server, and each counts a refused try until the [delay](super::Network::with_delay) is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Proxy {
    /// A retry needs an untried server. Failures need not be in a row to eject, and an error reply counts only if it is retried.
    /// An ejection ends on a whole second, and one try then probes the server. A lone server is never ejected.
    Nginx,
    /// A timeout leaves out the wait in the backlog, and a retry avoids only the previous server. If refusals alone are retried,
    /// the try keeps its place at that server, and pauses for a second. A reply or a timeout that is retried does not count
    /// towards ejection, which ends at a check, and takes as many good checks as fit in its time. A slow start begins near 0,
    /// and lowers the cap too.
    Haproxy,
    /// A back-off grows to 10 times the first at most. Ejections in a row get longer, up to 300 s, and end at a sweep every
    /// 10 s. They take a tenth of the servers at most, or one. With under half of the servers healthy, all are used.
    Envoy,
}

impl Model {
    /// Lets the dispatchers follow the rules of this `proxy`, where a second is so many time units.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless the `second` is finite and above 0.
    pub fn behind(self, proxy: Proxy, second: f64) -> Result<Self, Error> {
        Ok(Self { proxy: Some(proxy), second: check_positive("a second", second)?, ..self })
    }

    pub(crate) fn is_behind(&self, proxy: Proxy) -> bool {
        self.proxy == Some(proxy)
    }

    /// HAProxy cannot eject a server without checks.
    pub(crate) fn check_interval(&self) -> Option<f64> {
        let ejection = self.health.ejection.filter(|_| self.is_behind(Proxy::Haproxy));
        self.health.check_interval.or(ejection.map(|(_, time)| time / f64::from(GOOD_CHECKS)))
    }

    /// The good checks in a row that bring a server back.
    pub(crate) fn good_checks(&self) -> u32 {
        let ejection = self.health.ejection.filter(|_| self.is_behind(Proxy::Haproxy));
        ejection
            .zip(self.check_interval())
            .map_or(GOOD_CHECKS, |((_, time), interval)| (time / interval).round().max(1.0) as u32)
    }

    /// Whether a try that is refused stays at its server, and is sent to it again.
    pub(crate) fn reconnects(&self) -> bool {
        let is_retried = |failure| self.clients.retries_after(failure) > 0;
        self.is_behind(Proxy::Haproxy)
            && is_retried(Failure::Refusal)
            && ![Failure::Reset, Failure::Error, Failure::Timeout].into_iter().any(is_retried)
    }

    /// The retries that are dispatched afresh for a job whose tries all end in this `failure`.
    pub(crate) fn retries_after(&self, failure: Failure) -> u32 {
        let most = match self.proxy {
            Some(_) if failure == Failure::NoServer || self.reconnects() => 0,
            Some(Proxy::Nginx) => self.servers() as u32 - 1,
            _ => u32::MAX,
        };
        self.clients.retries_after(failure).min(most)
    }

    /// Whether a retry passes over servers that its job has tried.
    pub(crate) fn retries_elsewhere(&self) -> bool {
        self.clients.retry_untried || self.proxy.is_some() && self.clients.retries > 0
    }

    /// Whether a further try may have to avoid some servers.
    pub(crate) fn avoids_tried_servers(&self) -> bool {
        self.retries_elsewhere() || self.clients.hedge.is_some()
    }
}
