//! Servers whose departure times can still change: they share, preempt, pause or lose jobs.

use super::queues::Queues;
use crate::Discipline;
use crate::calendar::Calendar;
use crate::memory::{prefetch, table};

#[derive(Clone, Copy, Debug, Default)]
struct Server {
    /// When its jobs were last brought up to date.
    since: f64,
    length: u32,
    is_paused: bool,
}

#[derive(Debug)]
pub(super) struct Working {
    servers: Vec<Server>,
    queues: Queues,
    calendar: Calendar,
    /// Whether a job that joins leaves the next completion where it is.
    is_fcfs: bool,
    jobs: usize,
}

impl Working {
    pub(super) fn new(servers: usize, discipline: Discipline, completion_rate: f64) -> Self {
        Self {
            servers: table(servers, |_| Server::default()),
            queues: Queues::new(servers, discipline),
            calendar: Calendar::new(servers, completion_rate),
            is_fcfs: discipline == Discipline::Fcfs,
            jobs: 0,
        }
    }

    pub(super) fn jobs(&self) -> usize {
        self.jobs
    }

    #[inline(always)]
    pub(super) fn length(&self, server: usize) -> usize {
        self.servers[server].length as usize
    }

    pub(super) fn is_paused(&self, server: usize) -> bool {
        self.servers[server].is_paused
    }

    /// Brings `server` up to date, makes `change`, and plans its next completion.
    #[inline(always)]
    fn update<T>(
        &mut self,
        server: usize,
        now: f64,
        change: impl FnOnce(&mut Server, &mut Queues) -> T,
    ) -> T {
        let state = &mut self.servers[server];
        if state.length > 0 && !state.is_paused {
            self.queues.serve(server, now - state.since);
            self.calendar.cancel(server);
        }
        state.since = now;
        let result = change(state, &mut self.queues);
        if state.length > 0 && !state.is_paused {
            self.calendar.schedule(server, now + self.queues.time_to_next(server).max(0.0));
        }
        result
    }

    /// The jobs ahead of a new one.
    #[inline(never)]
    pub(super) fn admit(&mut self, server: usize, now: f64, service_time: f64) -> usize {
        let ahead = self.length(server);
        let join = |state: &mut Server, queues: &mut Queues| {
            queues.insert(server, now, service_time);
            state.length += 1;
        };
        if self.is_fcfs && ahead > 0 {
            join(&mut self.servers[server], &mut self.queues);
        } else {
            self.update(server, now, join);
        }
        self.jobs += 1;
        ahead
    }

    pub(super) fn set_paused(&mut self, server: usize, is_paused: bool, now: f64) {
        if self.is_paused(server) != is_paused {
            self.update(server, now, |state, _| state.is_paused = is_paused);
        }
    }

    /// The arrival time of the job that is removed.
    pub(super) fn remove_newest(&mut self, server: usize, now: f64) -> Option<f64> {
        (self.length(server) > 0).then(|| self.depart(server, now, Queues::pop_newest))
    }

    /// The server and the time of the next completion, and the arrival time of its job.
    #[inline(never)]
    pub(super) fn complete_until(&mut self, limit: f64) -> Option<(usize, f64, f64)> {
        let (server, now) = self.calendar.pop_until(limit)?;
        prefetch(&self.servers, self.calendar.coming());
        Some((server, now, self.depart(server, now, Queues::pop_finished)))
    }

    #[inline(always)]
    fn depart(&mut self, server: usize, now: f64, pop: impl FnOnce(&mut Queues, usize) -> f64) -> f64 {
        self.jobs -= 1;
        self.update(server, now, |state, queues| {
            state.length -= 1;
            pop(queues, server)
        })
    }
}
