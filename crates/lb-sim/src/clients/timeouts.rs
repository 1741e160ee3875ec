//! When a try is given up: at its client's timeout, or sooner if it waits too long in a backlog.

use ph_core::Law;
use rand::RngExt;

use crate::fleet::Fleet;
use crate::scheduler::{EventKind, Timer};
use crate::structures::Growing;

pub(super) struct Timeouts {
    /// The law of a timeout that is random, and the length of any other.
    law: Option<Law>,
    constant: f64,
    /// By the ticket of each open try: its client's deadline, and the timer for that or for its patience.
    timers: Growing<(f64, Option<Timer>)>,
}

impl Timeouts {
    pub(super) fn new(timeout: Option<Law>) -> Self {
        let constant = timeout.as_ref().map_or(f64::INFINITY, Law::mean);
        Self { law: timeout.filter(|timeout| timeout.scv() > 0.0), constant, timers: Growing::default() }
    }

    /// For a try that has just been dispatched, and is sure to be over by `end`. Most are in time, and need no timer:
    /// it tells whether this one does.
    #[inline(always)]
    pub(super) fn start(&mut self, ticket: u32, end: f64, fleet: &mut Fleet) -> bool {
        let timeout = self.law.as_ref().map_or(self.constant, |law| fleet.random.sample(law));
        if end < fleet.now + timeout {
            return false;
        }
        let wait = timeout.min(fleet.draw_patience(ticket));
        *self.timers.at(ticket) = (fleet.now + timeout, set_timer(ticket, fleet.now + wait, fleet));
        true
    }

    #[inline(always)]
    pub(super) fn stop(&mut self, ticket: u32, fleet: &mut Fleet) {
        self.timers.at(ticket).1.take().into_iter().for_each(|timer| fleet.scheduler.cancel(timer));
    }

    /// Tells whether a try whose timer has come must be given up. One that has got a server has until its deadline.
    pub(super) fn has_expired(&mut self, ticket: u32, fleet: &mut Fleet) -> bool {
        let (deadline, timer) = self.timers.at(ticket);
        let goes_on = fleet.now < *deadline && fleet.server_of(ticket).is_some();
        *timer = if goes_on { set_timer(ticket, *deadline, fleet) } else { None };
        !goes_on
    }
}

#[inline(always)]
fn set_timer(ticket: u32, time: f64, fleet: &mut Fleet) -> Option<Timer> {
    time.is_finite().then(|| fleet.scheduler.set_timer(EventKind::Timeout, time, ticket as usize))
}
