//! FCFS servers as their departure times: the length of a queue is how many of those are still to come.

use super::spills::Spills;
use crate::record::Request;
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
pub(crate) struct Departures {
    lines: Vec<Line>,
    spills: Spills,
}

impl Departures {
    pub(crate) fn new(servers: usize) -> Self {
        Self { lines: table(servers, |_| Line([-1.0; LINE])), spills: Spills::new(servers) }
    }

    pub(crate) fn spilled(&self) -> usize {
        self.spills.stored()
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, server: usize) {
        prefetch(&self.lines, server);
    }

    #[inline(always)]
    pub(crate) fn latest(&self, server: usize) -> f64 {
        self.lines[server].0[0]
    }

    #[inline(always)]
    pub(crate) fn borrowed(&mut self) -> Queues<'_> {
        Queues { lines: &mut self.lines, spills: &mut self.spills }
    }

    /// Takes a job, notes how many are ahead of it, and gives its time at the server.
    #[inline(always)]
    pub(crate) fn admit(&mut self, request: &mut Request, work: f64) -> f64 {
        let ahead = self.borrowed().length(request.server as usize, request.sent);
        request.ahead = ahead as u32;
        self.borrowed().enqueue(request.server as usize, ahead, request.sent, work)
    }
}

/// The same servers, in a form that lets a loop keep the address of their table in a register.
pub(crate) struct Queues<'a> {
    lines: &'a mut [Line],
    spills: &'a mut Spills,
}

impl Queues<'_> {
    #[inline(always)]
    pub(crate) fn prefetch(&self, server: usize) {
        prefetch(self.lines, server);
    }

    #[inline(always)]
    pub(crate) fn length(&mut self, server: usize, now: f64) -> usize {
        let pending = self.lines[server].pending(now);
        if pending < LINE { pending } else { LINE + self.spills.pending(server, now) }
    }

    /// Adds a job to a queue of this `length`, and gives its response time.
    #[inline(always)]
    pub(crate) fn enqueue(&mut self, server: usize, length: usize, now: f64, service_time: f64) -> f64 {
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
