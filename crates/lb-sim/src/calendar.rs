//! A calendar queue with at most one event for each server.

use crate::memory::{prefetch, table};

const NONE: u32 = u32::MAX;

/// The entries of this many days ahead are fetched early.
const LOOKAHEAD: i64 = 12;

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// Infinite if there is no event.
    time: f64,
    next: u32,
}

/// Time is cut into days that each hold about one event, on a ring. An event more than a lap ahead
/// stays in its day until its lap comes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Calendar {
    entries: Vec<Entry>,
    first_of_day: Vec<u32>,
    days_per_time: f64,
    /// No event is on an earlier day.
    today: i64,
    /// No event is before this time.
    quiet_until: f64,
}

impl Calendar {
    pub(crate) fn new(servers: usize, events_per_time: f64) -> Self {
        Self {
            entries: table(servers, |_| Entry { time: f64::INFINITY, next: NONE }),
            first_of_day: table((2 * servers).next_power_of_two().max(64), |_| NONE),
            days_per_time: events_per_time,
            today: 0,
            quiet_until: 0.0,
        }
    }

    #[inline(always)]
    fn day_of(&self, time: f64) -> i64 {
        (time * self.days_per_time) as i64
    }

    #[inline(always)]
    fn slot(&self, day: i64) -> usize {
        day as usize & (self.first_of_day.len() - 1)
    }

    /// Gives `server`, which has no event, one at `time`.
    #[inline(always)]
    pub(crate) fn schedule(&mut self, server: usize, time: f64) {
        let day = self.day_of(time);
        let slot = self.slot(day);
        self.entries[server] =
            Entry { time, next: std::mem::replace(&mut self.first_of_day[slot], server as u32) };
        self.today = self.today.min(day);
        self.quiet_until = if time < self.quiet_until { time } else { self.quiet_until };
    }

    /// Removes the event of `server`, if it has one.
    #[inline(always)]
    pub(crate) fn cancel(&mut self, server: usize) {
        let Entry { time, next } = self.entries[server];
        if time == f64::INFINITY {
            return;
        }
        self.entries[server].time = f64::INFINITY;
        let slot = self.slot(self.day_of(time));
        let mut current = self.first_of_day[slot] as usize;
        if current == server {
            self.first_of_day[slot] = next;
            return;
        }
        while self.entries[current].next as usize != server {
            current = self.entries[current].next as usize;
        }
        self.entries[current].next = next;
    }

    /// A server whose event is likely to come soon, or a number that is no server.
    #[inline(always)]
    pub(crate) fn coming(&self) -> usize {
        self.first_of_day[self.slot(self.today + LOOKAHEAD / 2)] as usize
    }

    /// Takes the earliest event, if it is at or before `limit`. An infinite limit needs an event.
    #[inline(always)]
    pub(crate) fn pop_until(&mut self, limit: f64) -> Option<(usize, f64)> {
        if limit < self.quiet_until {
            return None;
        }
        let last_day = self.day_of(limit);
        loop {
            let (mut earliest, mut time) = (NONE, f64::INFINITY);
            let mut current = self.first_of_day[self.slot(self.today)];
            while let Some(entry) = self.entries.get(current as usize) {
                (earliest, time) = if entry.time < time { (current, entry.time) } else { (earliest, time) };
                current = entry.next;
            }
            if earliest != NONE && self.day_of(time) <= self.today {
                self.quiet_until = time;
                if time > limit {
                    return None;
                }
                self.cancel(earliest as usize);
                return Some((earliest as usize, time));
            }
            if self.today >= last_day {
                return None;
            }
            self.today += 1;
            prefetch(&self.entries, self.first_of_day[self.slot(self.today + LOOKAHEAD)] as usize);
        }
    }
}
