//! All that can set one server apart from another.

use super::{Group, PerServer};
use crate::cause::Cause;
use crate::settings::is_word;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ServerKind {
    /// That of each worker.
    pub(crate) speed: f64,
    pub(crate) workers: u64,
    /// How many times the speed of one job it has at most. That is its workers, unless it slows down as it fills.
    pub(crate) top_speed: f64,
    pub(crate) weight: f64,
    pub(crate) max_conns: Option<u64>,
}

#[derive(Clone, Debug)]
pub(crate) enum Weights {
    Listed(PerServer<f64>),
    /// Each server's workers times its speed.
    Capacity,
}

impl ServerKind {
    pub(crate) const PLAIN: Self =
        Self { speed: 1.0, workers: 1, top_speed: 1.0, weight: 1.0, max_conns: None };

    pub(crate) fn capacity(self) -> f64 {
        self.top_speed * self.speed
    }
}

impl Group<ServerKind> {
    pub(super) fn to_simulated(self) -> lb_sim::ServerGroup {
        let ServerKind { speed, workers, weight, .. } = self.value;
        lb_sim::ServerGroup::new(self.count as usize)
            .with_speed(speed)
            .with_workers(workers as usize)
            .with_weight(weight)
    }
}

impl Weights {
    pub(crate) const CAPACITY: &str = "capacity";

    pub(super) fn parse(text: &str) -> Result<Self, Cause> {
        if is_word(text, Self::CAPACITY) {
            Ok(Self::Capacity)
        } else {
            PerServer::parse_weights(text).map(Self::Listed)
        }
    }

    pub(crate) fn listed(&self) -> Option<&PerServer<f64>> {
        if let Self::Listed(weights) = self { Some(weights) } else { None }
    }

    /// As an answer repeats them.
    pub(crate) fn name(&self) -> &str {
        self.listed().map_or(Self::CAPACITY, |weights| &weights.name)
    }
}

/// The value that `of` gives, if it is the same for all servers.
pub(crate) fn common<T: PartialEq>(kinds: &[Group<ServerKind>], of: impl Fn(&ServerKind) -> T) -> Option<T> {
    Some(of(&kinds.first()?.value)).filter(|first| kinds.iter().all(|kind| of(&kind.value) == *first))
}
