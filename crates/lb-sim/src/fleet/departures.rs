//! FCFS servers as their departure times: the length of a queue is how many of those are still to come.

use super::spills::Spills;
use crate::structures::{prefetch, table};

const LINE: usize = 8;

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

#[derive(Debug)]
pub(super) struct Departures {
    lines: Vec<Line>,
    spills: Spills,
}

impl Departures {
    pub(super) fn new(servers: usize) -> Self {
        Self { lines: table(servers, |_| Line([-1.0; LINE])), spills: Spills::new(servers) }
    }

    pub(super) fn spilled(&self) -> usize {
        self.spills.stored()
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, server: usize) {
        prefetch(&self.lines, server);
    }

    #[inline(always)]
    pub(super) fn latest(&self, server: usize) -> f64 {
        self.lines[server].0[0]
    }

    #[inline(always)]
    pub(super) fn borrowed(&mut self) -> Queues<'_> {
        Queues { lines: &mut self.lines, spills: &mut self.spills }
    }

    /// The jobs ahead of a new one, and its response time.
    #[inline(always)]
    pub(super) fn admit(&mut self, server: usize, now: f64, service_time: f64) -> (usize, f64) {
        let ahead = self.borrowed().length(server, now);
        (ahead, self.borrowed().enqueue(server, ahead, now, service_time))
    }
}

/// The same servers, in a form that lets a loop keep the address of their table in a register.
pub(super) struct Queues<'a> {
    lines: &'a mut [Line],
    spills: &'a mut Spills,
}

impl Queues<'_> {
    #[inline(always)]
    pub(super) fn prefetch(&self, server: usize) {
        prefetch(self.lines, server);
    }

    #[inline(always)]
    pub(super) fn length(&mut self, server: usize, now: f64) -> usize {
        let pending = self.lines[server].pending(now);
        if pending < LINE { pending } else { LINE + self.spills.pending(server, now) }
    }

    /// Adds a job to a queue of this `length`, and gives its response time.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, server: usize, length: usize, now: f64, service_time: f64) -> f64 {
        let line = &mut self.lines[server];
        if length >= LINE {
            self.spills.push(server, now, line.0[LINE - 1]);
        }
        let before = line.0;
        let start = std::hint::select_unpredictable(before[0] > now, before[0], now);
        let departure = start + service_time;
        line.0 = [departure, before[0], before[1], before[2], before[3], before[4], before[5], before[6]];
        (start - now) + service_time
    }
}
