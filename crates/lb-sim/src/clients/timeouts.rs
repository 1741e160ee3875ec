//! When a try is given up: at its client's timeout, or sooner if it waits too long in a backlog.

use ph_core::Law;
use rand::RngExt;

use crate::fleet::{Fleet, Whereabouts};
use crate::model::{Model, Proxy};
use crate::scheduler::{EventKind, Timer};
use crate::structures::Growing;

pub(super) struct Timeouts {
    /// The law of a timeout that is random, and the length of any other.
    law: Option<Law>,
    constant: f64,
    /// Whether a timeout runs only once its try is at a server.
    leaves_out_backlog: bool,
    /// By the ticket of each open try.
    clocks: Growing<Clock>,
}

#[derive(Default)]
struct Clock {
    timeout: f64,
    /// When the try is given up if it has no server by then.
    end_of_patience: f64,
    timer: Option<Timer>,
}

impl Timeouts {
    pub(super) fn new(model: &Model) -> Self {
        let timeout = model.clients.timeout.clone();
        Self {
            constant: timeout.as_ref().map_or(f64::INFINITY, Law::mean),
            law: timeout.filter(|timeout| timeout.scv() > 0.0),
            leaves_out_backlog: model.is_behind(Proxy::Haproxy),
            clocks: Growing::default(),
        }
    }

    /// For a try that has just been dispatched, and is sure to be over by `end`. Most are in time, and need no timer:
    /// it tells whether this one does.
    #[inline(always)]
    pub(super) fn start(&mut self, ticket: u32, end: f64, fleet: &mut Fleet) -> bool {
        let timeout = self.law.as_ref().map_or(self.constant, |law| fleet.random.sample(law));
        if end < fleet.now + timeout {
            return false;
        }
        let end_of_patience = fleet.now + fleet.draw_patience(ticket);
        let timer = set_timer(ticket, end_of_patience.min(fleet.now + timeout), fleet);
        *self.clocks.at(ticket) = Clock { timeout, end_of_patience, timer };
        true
    }

    #[inline(always)]
    pub(super) fn stop(&mut self, ticket: u32, fleet: &mut Fleet) {
        self.clocks.at(ticket).timer.take().into_iter().for_each(|timer| fleet.scheduler.cancel(timer));
    }

    /// Tells whether a try whose timer has come must be given up, and else sets the next.
    pub(super) fn has_expired(&mut self, ticket: u32, fleet: &mut Fleet) -> bool {
        let (clock, now) = (self.clocks.at(ticket), fleet.now);
        let next = match (fleet.whereabouts(ticket), self.leaves_out_backlog) {
            (Whereabouts::Server { arrival, .. }, false) => arrival + clock.timeout,
            (Whereabouts::Server { sent, .. }, true) => sent + clock.timeout,
            // Nobody tells this clock when the try is sent, so it looks again before a timeout from then could end.
            (Whereabouts::Backlog, true) => clock.end_of_patience.min(now + clock.timeout),
            (Whereabouts::Reconnecting, _) => (now + clock.timeout).max(now.next_up()),
            (Whereabouts::Backlog, false) => now,
        };
        clock.timer = if next > now { set_timer(ticket, next, fleet) } else { None };
        next <= now
    }
}

#[inline(always)]
fn set_timer(ticket: u32, time: f64, fleet: &mut Fleet) -> Option<Timer> {
    time.is_finite().then(|| fleet.scheduler.set_timer(EventKind::Timeout, time, ticket as usize))
}
