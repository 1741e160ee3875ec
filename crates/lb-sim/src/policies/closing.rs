//! What the strict limit and the cool-downs share: servers that are open, or closed for a fixed time.

use std::collections::VecDeque;

use crate::Random;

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
}

impl Open {
    pub(super) fn new(selection: Selection) -> Self {
        Self { selection, servers: VecDeque::new() }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, server: usize, count: usize) {
        self.servers.push_back((server as u32, count as u32));
    }

    /// Removes the server that is to take a job.
    #[inline(always)]
    pub(super) fn take(&mut self, random: &mut Random) -> Option<(usize, usize)> {
        let taken = match self.selection {
            Selection::Random => self.servers.swap_remove_back(random.below(self.servers.len())),
            Selection::Oldest => self.servers.pop_front(),
        };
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
        self.servers.push_back((now + self.duration, server as u32));
    }

    #[inline(always)]
    pub(super) fn next_due(&self) -> f64 {
        self.servers.front().map_or(f64::INFINITY, |entry| entry.0)
    }

    #[inline(always)]
    pub(super) fn take(&mut self) -> Option<usize> {
        self.servers.pop_front().map(|entry| entry.1 as usize)
    }
}
