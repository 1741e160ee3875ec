//! When a job's first try is joined by a second.

use crate::fleet::Fleet;
use crate::scheduler::{EventKind, Timer};
use crate::structures::Growing;

pub(super) struct Hedges {
    delay: f64,
    /// By the place of each job.
    timers: Growing<Option<Timer>>,
}

impl Hedges {
    pub(super) fn new(delay: f64) -> Self {
        Self { delay, timers: Growing::default() }
    }

    pub(super) fn start(&mut self, job: u32, fleet: &mut Fleet) {
        *self.timers.at(job) =
            Some(fleet.scheduler.set_timer(EventKind::Hedge, fleet.now + self.delay, job as usize));
    }

    pub(super) fn stop(&mut self, job: u32, fleet: &mut Fleet) {
        self.timers.at(job).take().into_iter().for_each(|timer| fleet.scheduler.cancel(timer));
    }

    /// Forgets the timer that has just come.
    pub(super) fn on_timer(&mut self, job: u32) {
        *self.timers.at(job) = None;
    }
}
