//! FCFS servers as their departure times: the length of a queue is how many of those are still to come.

use std::collections::VecDeque;

use crate::calendar::Calendar;
use crate::memory::{prefetch, table};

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

/// The older departure times of the queues that outgrow their line, oldest first.
#[derive(Debug)]
struct Spills {
    /// For each server, one more than the index of its list, or 0 if it has none.
    list_of: Vec<u32>,
    lists: Vec<VecDeque<f64>>,
    stored: usize,
}

impl Spills {
    #[inline(never)]
    fn pending(&mut self, server: usize, now: f64) -> Option<&mut VecDeque<f64>> {
        let list = &mut self.lists[(self.list_of[server] as usize).checked_sub(1)?];
        while list.pop_front_if(|time| *time <= now).is_some() {
            self.stored -= 1;
        }
        Some(list)
    }

    /// Adds `time`, and gives how many were pending before it.
    #[inline(never)]
    fn push(&mut self, server: usize, now: f64, time: f64) -> usize {
        if self.list_of[server] == 0 {
            self.lists.push(VecDeque::new());
            self.list_of[server] = self.lists.len() as u32;
        }
        self.stored += 1;
        self.pending(server, now).map_or(0, |list| {
            list.push_back(time);
            list.len() - 1
        })
    }
}

#[derive(Debug)]
pub(super) struct Departures {
    lines: Vec<Line>,
    spills: Spills,
    /// The next departure of each busy server, if the policy watches those.
    calendar: Option<Calendar>,
}

impl Departures {
    pub(super) fn new(servers: usize, watched_rate: Option<f64>) -> Self {
        Self {
            lines: table(servers, |_| Line([-1.0; LINE])),
            spills: Spills { list_of: vec![0; servers], lists: Vec::new(), stored: 0 },
            calendar: watched_rate.map(|rate| Calendar::new(servers, rate)),
        }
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
        if pending < LINE {
            pending
        } else {
            LINE + self.spills.pending(server, now).map_or(0, |list| list.len())
        }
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
        let mut departure = start + service_time;
        if let Some(calendar) = &mut self.calendar {
            // Every job needs a completion of its own, even one that takes no time.
            departure = departure.max(start * (1.0 + f64::EPSILON));
            if ahead == 0 {
                calendar.schedule(server, departure);
            }
        }
        line.0 = [departure, before[0], before[1], before[2], before[3], before[4], before[5], before[6]];
        (ahead, (start - now) + service_time)
    }

    #[inline(always)]
    pub(super) fn complete_until(&mut self, limit: f64) -> Option<(usize, f64)> {
        let calendar = self.calendar.as_mut()?;
        let (server, now) = calendar.pop_until(limit)?;
        prefetch(&self.lines, calendar.coming());
        let line = &self.lines[server];
        let pending = line.pending(now);
        if pending > 0 {
            let spilled = if pending == LINE {
                self.spills.pending(server, now).and_then(|list| list.front().copied())
            } else {
                None
            };
            calendar.schedule(server, spilled.unwrap_or(line.0[pending - 1]));
        }
        Some((server, now))
    }
}
