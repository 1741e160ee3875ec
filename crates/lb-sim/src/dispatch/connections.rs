//! Each dispatcher's count of its unfinished jobs at each server, and which servers are available to it.

use std::collections::VecDeque;

/// A dispatcher now has `count` jobs at a server, and `room` for that many more. With no room it passes that server over.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) dispatcher: u32,
    pub(crate) server: u32,
    pub(crate) count: u32,
    pub(crate) room: u32,
}

#[derive(Debug)]
pub(crate) struct Connections {
    servers: usize,
    /// The counts of all servers, for one dispatcher after another.
    counts: Vec<u32>,
    /// One for each server, or none.
    pub(super) caps: Vec<u32>,
    /// What the policy has still to read, if it keeps the servers in an order of its own. It reads this when it
    /// dispatches, so a policy that wraps it has nothing more to pass on.
    pub(super) changes: Option<VecDeque<Change>>,
}

impl Connections {
    pub(super) fn new(dispatchers: usize, servers: usize) -> Self {
        Self { servers, counts: vec![0; dispatchers * servers], caps: Vec::new(), changes: None }
    }

    #[inline(always)]
    pub(crate) fn count(&self, dispatcher: usize, server: usize) -> u32 {
        self.counts[dispatcher * self.servers + server]
    }

    /// How many more jobs `dispatcher` may send to `server`.
    #[inline(always)]
    pub(crate) fn room(&self, dispatcher: usize, server: usize) -> u32 {
        self.caps.get(server).unwrap_or(&u32::MAX) - self.count(dispatcher, server)
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, dispatcher: usize, server: usize, jobs: i32) {
        let count = self.count(dispatcher, server).wrapping_add_signed(jobs);
        self.counts[dispatcher * self.servers + server] = count;
        let change = Change {
            dispatcher: dispatcher as u32,
            server: server as u32,
            count,
            room: self.room(dispatcher, server),
        };
        self.changes.iter_mut().for_each(|changes| changes.push_back(change));
    }

    #[inline(always)]
    pub(crate) fn next_change(&mut self) -> Option<Change> {
        self.changes.as_mut()?.pop_front()
    }
}
