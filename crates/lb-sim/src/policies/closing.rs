//! What the strict limit and the cool-downs share: servers that are open, or closed for a fixed time.

use std::collections::VecDeque;

use super::lottery::Lottery;
use crate::Fleet;

/// How many servers ahead in a line are fetched early.
const LOOKAHEAD: usize = 8;

/// A job that needs exactly the time for which its server is closed must end within it, however the
/// two sums of times are rounded. So that time is longer by this share of the clock.
pub(super) const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// Which open server takes a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// One chosen uniformly.
    #[default]
    Random,
    /// The one that has gone longest without a job or a report.
    Oldest,
}

/// The open servers, each with the dispatcher's count of its jobs.
#[derive(Clone, Debug)]
pub(super) struct Open {
    selection: Selection,
    servers: VecDeque<(u32, u32)>,
    lottery: Lottery,
}

impl Open {
    pub(super) fn new(selection: Selection) -> Self {
        Self { selection, servers: VecDeque::new(), lottery: Lottery::default() }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, server: usize, count: usize) {
        self.servers.push_back((server as u32, count as u32));
    }

    /// Removes the server that is to take a job.
    #[inline(always)]
    pub(super) fn take(&mut self, fleet: &mut Fleet) -> Option<(usize, usize)> {
        let (taken, later) = match self.selection {
            Selection::Random => {
                let (drawn, guess) = self.lottery.draw(self.servers.len(), fleet.random());
                (self.servers.swap_remove_back(drawn), guess)
            }
            Selection::Oldest => (self.servers.pop_front(), Some(LOOKAHEAD)),
        };
        if let Some(&(server, _)) = later.and_then(|place| self.servers.get(place)) {
            fleet.prefetch(server as usize);
        }
        taken.map(|(server, count)| (server as usize, count as usize))
    }
}

/// Servers that are all closed for the same time, and so come due in the order in which they closed.
#[derive(Clone, Debug)]
pub(super) struct Closed {
    pub(super) duration: f64,
    servers: VecDeque<(f64, u32)>,
}

impl Closed {
    pub(super) fn new(duration: f64) -> Self {
        Self { duration, servers: VecDeque::new() }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, server: usize, now: f64) {
        self.servers.push_back(((now + self.duration) * (1.0 + ROUNDING), server as u32));
    }

    #[inline(always)]
    pub(super) fn next_due(&self) -> f64 {
        self.servers.front().map_or(f64::INFINITY, |entry| entry.0)
    }

    #[inline(always)]
    pub(super) fn take(&mut self, fleet: &Fleet) -> Option<usize> {
        if let Some(&(_, server)) = self.servers.get(LOOKAHEAD) {
            fleet.prefetch(server as usize);
        }
        self.servers.pop_front().map(|entry| entry.1 as usize)
    }
}
