//! How many replications to run at once, and when to stop.

use std::ops::Range;

use super::timing::{MANY_SERVERS, Timing};
use crate::experiment::effort::Effort;
use crate::experiment::statistics::{Ending, Pool};
use crate::model::{MAX_SERVERS, Model, Profile, Run, StoppingRule};

/// A precision that needs more events than this is out of reach: they take minutes.
pub(crate) const MOST_EVENTS_FOR_PRECISION: f64 = 2e10;

/// Where clients lose more of their jobs than this, the times of the rest are not worth a longer run.
const MOST_LOSS: f64 = 0.9;

const ENOUGH_FOR_DRIFT: u64 = 32;

/// Decides how many replications to run.
pub(super) struct Stopping {
    rule: StoppingRule,
    fewest: u64,
    /// Up to this many, the run goes on while it cannot rule out a drift.
    enough_for_drift: u64,
    most: f64,
    pub(super) effort: Effort,
    /// How many replications there is memory for.
    at_once: u64,
    /// How many the run seems to need, and after how many it next looks at its precision.
    expected: f64,
    next_look: u64,
    jobs_each: f64,
    has_clients: bool,
}

impl Stopping {
    pub(super) fn new(model: &Model, profile: Profile, run: &Run, timing: &Timing) -> Self {
        let (fewest, duration) = (timing.fewest_replications, timing.warmup + timing.horizon);
        Self {
            rule: run.length,
            fewest,
            // A small fleet has a margin on its warm-up, and a horizon long enough to dilute what is left.
            enough_for_drift: if model.size() >= MANY_SERVERS { ENOUGH_FOR_DRIFT } else { 0 },
            most: MOST_EVENTS_FOR_PRECISION / (duration * profile.event_rate(model)),
            effort: Effort::new(model, profile, run),
            at_once: (2 * MAX_SERVERS / model.servers()) as u64,
            expected: fewest as f64,
            next_look: fewest,
            jobs_each: duration * model.arrival_rate(),
            has_clients: model.clients.give_up(),
        }
    }

    pub(super) fn expected_jobs(&self) -> f64 {
        self.expected * self.jobs_each
    }

    /// The indices of the replications to run side by side, once so many are `done`.
    pub(super) fn next_wave(&self, done: u64) -> Range<u64> {
        let threads = rayon::current_num_threads() as u64;
        // Several replications for each thread balance the threads' work.
        let balanced = (self.next_look - done).min(16 * threads).next_multiple_of(threads);
        let end = done + if self.at_once < threads { self.at_once } else { balanced };
        done..if done < self.fewest { end.min(self.fewest) } else { end }
    }

    pub(super) fn is_look_due(&self, pool: &Pool) -> bool {
        pool.replications >= self.next_look
    }

    /// Why the run ends with the replications in this `pool`, if it does.
    pub(super) fn ending(&mut self, pool: &Pool) -> Option<Ending> {
        if !self.is_look_due(pool) {
            return None;
        }
        let StoppingRule::Precision(precision) = self.rule else { return Some(Ending::Complete) };
        let shortfall = pool.precision(precision) / precision;
        self.expected = pool.replications as f64 * shortfall * shortfall;
        let may_drift = pool.replications < self.enough_for_drift && pool.drift.may_exceed(2.0 * precision);
        let affordable = (self.effort.jobs_after(pool) / self.jobs_each) as u64;
        if shortfall <= 1.0 && (!may_drift || affordable == 0) {
            return Some(Ending::Complete);
        }
        let total = pool.total();
        if shortfall.is_nan()
            || self.expected > self.most
            || total.lost as f64 > MOST_LOSS * total.arrived as f64 && self.has_clients
        {
            return Some(Ending::OutOfReach { jobs_needed: self.expected_jobs() });
        }
        if affordable == 0 {
            return Some(Ending::OutOfEffort { jobs_needed: Some(self.expected_jobs()) });
        }
        // The next look comes only part of the way to the expected end, since that is itself an estimate.
        let look = self.next_look;
        self.next_look += ((self.expected as u64).saturating_sub(look) / 4)
            .clamp(look.div_ceil(32), look / 4)
            .min(affordable);
        None
    }
}
