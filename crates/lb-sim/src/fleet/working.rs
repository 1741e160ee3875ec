//! Servers whose departure times can still change: they share, preempt, pause or lose jobs.
//!
//! Unless the policy watches completions there are no events: a server is brought up to date when it is
//! next accessed.

use std::fmt::Debug;

use super::queues::Queue;
use crate::record::Tally;
use crate::structures::{Calendar, Event, prefetch, table};

/// Stale events stay in the calendar until it has this many events for each server.
const MOST_EVENTS_PER_SERVER: usize = 2;

/// [`Working`] servers of any discipline. Jobs that end meanwhile are entered in the `tally`.
pub(super) trait Servers: Debug + Send {
    fn jobs(&self) -> usize;
    fn calendar(&self) -> Option<&Calendar>;
    fn prefetch(&self, server: usize);
    fn is_paused(&self, server: usize) -> bool;
    fn length(&mut self, server: usize, now: f64, tally: &mut Tally) -> usize;
    /// Gives the jobs ahead of the new one.
    fn admit(&mut self, server: usize, now: f64, service_time: f64, tally: &mut Tally) -> usize;
    fn set_paused(&mut self, server: usize, is_paused: bool, now: f64, tally: &mut Tally);
    fn remove_newest(&mut self, server: usize, now: f64, tally: &mut Tally);
    fn complete_until(&mut self, limit: f64, tally: &mut Tally) -> Option<Event>;
}

#[derive(Debug)]
#[repr(align(32))]
struct Server<Q> {
    /// When its jobs were last brought up to date.
    since: f64,
    /// Infinite while it is empty or paused.
    next_completion: f64,
    is_paused: bool,
    queue: Q,
}

impl<Q: Queue> Server<Q> {
    /// Does the work up to `now`, makes `change`, and plans the next completion.
    #[inline(always)]
    fn update<T>(&mut self, now: f64, change: impl FnOnce(&mut Self) -> T) -> T {
        if self.next_completion < f64::INFINITY {
            self.queue.serve(now - self.since);
        }
        self.since = now;
        let result = change(self);
        self.next_completion = if self.queue.len() == 0 || self.is_paused {
            f64::INFINITY
        } else {
            now + self.queue.work_to_next_completion().max(0.0)
        };
        result
    }

    #[inline(always)]
    fn complete(&mut self, tally: &mut Tally) {
        let now = self.next_completion;
        let arrival = self.update(now, |server| server.queue.pop_finished());
        tally.depart(arrival, now);
    }
}

#[derive(Debug)]
pub(super) struct Working<Q> {
    servers: Vec<Server<Q>>,
    calendar: Option<Calendar>,
    jobs: usize,
}

impl<Q: Queue> Working<Q> {
    pub(super) fn new(servers: usize, calendar: Option<Calendar>) -> Self {
        let empty =
            |_| Server { since: 0.0, next_completion: f64::INFINITY, is_paused: false, queue: Q::default() };
        Self { servers: table(servers, empty), calendar, jobs: 0 }
    }

    #[inline(always)]
    fn catch_up(&mut self, server: usize, now: f64, tally: &mut Tally) -> &mut Server<Q> {
        let state = &mut self.servers[server];
        while self.calendar.is_none() && state.next_completion <= now {
            state.complete(tally);
            self.jobs -= 1;
        }
        state
    }

    #[inline(always)]
    fn announce(&mut self, server: usize) {
        let time = self.servers[server].next_completion;
        if let Some(calendar) = &mut self.calendar
            && time < f64::INFINITY
        {
            if calendar.len() > MOST_EVENTS_PER_SERVER * self.servers.len() + 100 {
                calendar.retain(|event| {
                    event.server() != server && event.time == self.servers[event.server()].next_completion
                });
            }
            calendar.schedule(Event::new(time, 0, server, 0));
        }
    }
}

impl<Q: Queue> Servers for Working<Q> {
    fn jobs(&self) -> usize {
        self.jobs
    }

    fn calendar(&self) -> Option<&Calendar> {
        self.calendar.as_ref()
    }

    fn prefetch(&self, server: usize) {
        prefetch(&self.servers, server);
    }

    fn is_paused(&self, server: usize) -> bool {
        self.servers[server].is_paused
    }

    fn length(&mut self, server: usize, now: f64, tally: &mut Tally) -> usize {
        self.catch_up(server, now, tally).queue.len()
    }

    fn admit(&mut self, server: usize, now: f64, service_time: f64, tally: &mut Tally) -> usize {
        self.jobs += 1;
        let state = self.catch_up(server, now, tally);
        let ahead = state.queue.len();
        if state.is_paused || (Q::IS_FCFS && ahead > 0) {
            state.queue.insert(now, service_time);
        } else {
            state.update(now, |state| state.queue.insert(now, service_time));
            self.announce(server);
        }
        ahead
    }

    fn set_paused(&mut self, server: usize, is_paused: bool, now: f64, tally: &mut Tally) {
        if self.is_paused(server) != is_paused {
            self.catch_up(server, now, tally).update(now, |state| state.is_paused = is_paused);
            self.announce(server);
        }
    }

    fn remove_newest(&mut self, server: usize, now: f64, tally: &mut Tally) {
        let state = self.catch_up(server, now, tally);
        match state.queue.len() {
            0 => return,
            2.. if Q::IS_FCFS => tally.depart(state.queue.pop_newest(), now),
            _ => {
                tally.depart(state.update(now, |state| state.queue.pop_newest()), now);
                self.announce(server);
            }
        }
        self.jobs -= 1;
    }

    fn complete_until(&mut self, limit: f64, tally: &mut Tally) -> Option<Event> {
        loop {
            let event = self.calendar.as_mut()?.pop_until(limit)?;
            if self.servers[event.server()].next_completion == event.time {
                self.prefetch(self.calendar.as_ref()?.coming());
                self.servers[event.server()].complete(tally);
                self.jobs -= 1;
                self.announce(event.server());
                return Some(event);
            }
        }
    }
}
