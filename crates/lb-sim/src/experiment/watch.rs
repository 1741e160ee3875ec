//! Tells when a replication has fallen into a [storm](super::storms).

use crate::fleet::Fleet;

/// A fleet that is above the mark at so many looks in a row has fallen.
const LOOKS_TO_FALL: u32 = 20;

#[derive(Clone, Copy, Debug)]
pub(super) struct Watch {
    /// A [`level`] between those of the calm and the storm.
    pub(super) mark: f64,
    /// The time between two looks.
    pub(super) step: f64,
    /// Whether the queues of a storm grow without bound.
    pub(super) is_endless: bool,
}

pub(super) struct Watching {
    watch: Watch,
    looks: f64,
    total_level: f64,
    looks_above: u32,
    /// The latest look that found no more than the mean level so far. A rise into a storm starts after that.
    pub(super) last_calm: f64,
}

impl Watching {
    pub(super) fn new(watch: Watch) -> Self {
        Self { watch, looks: 0.0, total_level: 0.0, looks_above: 0, last_calm: 0.0 }
    }

    pub(super) fn next_look(&self) -> f64 {
        (self.looks + 1.0) * self.watch.step
    }

    /// Whether it is too early to tell if the fleet is falling.
    pub(super) fn is_in_doubt(&self) -> bool {
        self.looks_above > 0
    }

    /// If the fleet has fallen, the time at which it passed the mark. One that `is_overfull` is not watched any longer.
    pub(super) fn look(&mut self, fleet: &mut Fleet, is_overfull: bool) -> Option<f64> {
        let Watch { mark, step, is_endless } = self.watch;
        // One server behind a huge job is no storm, so none counts for more than twice the mark.
        let level = level(fleet, is_endless.then_some(2.0 * mark));
        (self.looks, self.total_level) = (self.looks + 1.0, self.total_level + level);
        self.looks_above = if level > mark { self.looks_above + 1 } else { 0 };
        if level <= mark.min(self.total_level / self.looks) {
            self.last_calm = fleet.now;
        }
        let has_fallen = self.looks_above >= LOOKS_TO_FALL || self.is_in_doubt() && is_overfull;
        has_fallen.then_some(fleet.now - (f64::from(self.looks_above) - 0.5) * step)
    }
}

/// The open tries for each server. With a `most` for one server, those that were given up count too.
pub(super) fn level(fleet: &mut Fleet, most: Option<f64>) -> f64 {
    let (servers, backlog) = (fleet.servers(), fleet.backlog() as f64);
    let tries = |server| match most {
        Some(most) => most.min(fleet.queue_length(server) as f64),
        None => fleet.open_length(server) as f64,
    };
    ((0..servers).map(tries).sum::<f64>() + backlog) / servers as f64
}
