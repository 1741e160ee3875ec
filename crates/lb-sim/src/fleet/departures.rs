//! FCFS servers as their departure times: the length of a queue is how many of those are still to come.

use std::collections::VecDeque;

use crate::memory::{prefetch, table};

const LINE: usize = 8;

/// The fewest spills between two sweeps of their lists.
const SWEEP_EVERY: usize = 1 << 19;

/// The latest departure times of one server, newest first, in one cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Line([f64; LINE]);

impl Line {
    #[inline(always)]
    fn pending(&self, now: f64) -> usize {
        self.0.iter().map(|&time| usize::from(time > now)).sum()
    }
}

/// The older departure times of the queues that outgrow their line, oldest first.
#[derive(Debug)]
struct Spills {
    // Most servers have none, and a box takes a quarter of the room of an empty list.
    #[allow(clippy::box_collection)]
    lists: Vec<Option<Box<VecDeque<f64>>>>,
    stored: usize,
    pushes_since_sweep: usize,
}

impl Spills {
    #[inline(never)]
    fn pending(&mut self, server: usize, now: f64) -> usize {
        let Some(list) = &mut self.lists[server] else { return 0 };
        while list.pop_front_if(|time| *time <= now).is_some() {
            self.stored -= 1;
        }
        list.len()
    }

    /// Adds `time`, and gives how many were pending before it.
    #[inline(never)]
    fn push(&mut self, server: usize, now: f64, time: f64) -> usize {
        self.pushes_since_sweep += 1;
        if self.pushes_since_sweep > self.lists.len().max(SWEEP_EVERY) {
            self.sweep(now);
        }
        let pending = self.pending(server, now);
        self.lists[server].get_or_insert_default().push_back(time);
        self.stored += 1;
        pending
    }

    /// Gives back what queues no longer need, so that memory does not grow with the length of the run.
    #[cold]
    fn sweep(&mut self, now: f64) {
        self.pushes_since_sweep = 0;
        for server in 0..self.lists.len() {
            let pending = self.pending(server, now);
            self.lists[server].take_if(|list| {
                list.shrink_to(2 * pending.next_power_of_two());
                pending == 0
            });
        }
    }
}

#[derive(Debug)]
pub(super) struct Departures {
    lines: Vec<Line>,
    spills: Spills,
}

impl Departures {
    pub(super) fn new(servers: usize) -> Self {
        let spills = Spills { lists: vec![None; servers], stored: 0, pushes_since_sweep: 0 };
        Self { lines: table(servers, |_| Line([-1.0; LINE])), spills }
    }

    pub(super) fn spilled(&self) -> usize {
        self.spills.stored
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, server: usize) {
        prefetch(&self.lines, server);
    }

    #[inline(always)]
    pub(super) fn length(&mut self, server: usize, now: f64) -> usize {
        let pending = self.lines[server].pending(now);
        if pending < LINE { pending } else { LINE + self.spills.pending(server, now) }
    }

    /// The jobs ahead of a new one, and its response time.
    #[inline(always)]
    pub(super) fn admit(&mut self, server: usize, now: f64, service_time: f64) -> (usize, f64) {
        let line = &mut self.lines[server];
        let (before, mut ahead) = (line.0, line.pending(now));
        if ahead == LINE {
            ahead += self.spills.push(server, now, before[LINE - 1]);
        }
        let start = std::hint::select_unpredictable(before[0] > now, before[0], now);
        let departure = start + service_time;
        line.0 = [departure, before[0], before[1], before[2], before[3], before[4], before[5], before[6]];
        (ahead, (start - now) + service_time)
    }
}
