//! FCFS servers with any number of workers, whose completions are events.
//!
//! A job is stored only if it waits, or if the policy will ask which job has ended. Where each server has one worker,
//! even a job that waits needs no storing, since it starts when the one before it ends.

use super::super::visit::Visit;
use crate::model::Model;
use crate::scheduler::{EventKind, Scheduler};
use crate::structures::{Event, NOWHERE, Slab, prefetch, table};

#[derive(Clone, Copy, Debug, Default)]
struct Server {
    length: u32,
    /// The jobs that wait form a ring, in which the oldest follows this newest one.
    newest_waiting: u32,
    /// When a lone worker will have ended all its jobs.
    free_from: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Job {
    visit: Visit,
    next_waiting: u32,
}

#[derive(Debug)]
pub(crate) struct Watched {
    servers: Vec<Server>,
    /// The detail of a completion is the place of its job here, or [`NOWHERE`].
    jobs: Slab<Job>,
    stores_every_job: bool,
    stores_waiting_jobs: bool,
    held: usize,
}

impl Watched {
    pub(crate) fn new(model: &Model, stores_every_job: bool) -> Self {
        let servers = table(model.servers(), |_| Server::default());
        let stores_waiting_jobs = stores_every_job || model.has_workers();
        Self { servers, jobs: Slab::default(), stores_every_job, stores_waiting_jobs, held: 0 }
    }

    pub(crate) fn jobs(&self) -> usize {
        self.held
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, server: usize) {
        prefetch(&self.servers, server);
    }

    #[inline(always)]
    pub(crate) fn length(&self, server: usize) -> usize {
        self.servers[server].length as usize
    }

    /// Takes a job, and notes how many are ahead of it. Unless the job is stored, it gives its time at the server.
    #[inline(always)]
    pub(crate) fn admit(
        &mut self,
        visit: &mut Visit,
        workers: u32,
        scheduler: &mut Scheduler,
    ) -> Option<f64> {
        let server = &mut self.servers[visit.server()];
        (visit.ahead, server.length, self.held) = (server.length, server.length + 1, self.held + 1);
        let is_behind = !self.stores_waiting_jobs & (server.free_from > visit.sent);
        let start = std::hint::select_unpredictable(is_behind, server.free_from, visit.sent);
        let end = start + visit.service_time;
        server.free_from = end;
        if self.stores_waiting_jobs && visit.ahead >= workers {
            self.join_waiting(*visit, workers);
            return None;
        }
        let place = if self.stores_every_job {
            self.jobs.insert(Job { visit: *visit, next_waiting: NOWHERE })
        } else {
            NOWHERE
        };
        scheduler.schedule(EventKind::Completion, end, visit.server(), place);
        (!self.stores_every_job).then_some((start - visit.sent) + visit.service_time)
    }

    #[inline(never)]
    fn join_waiting(&mut self, visit: Visit, workers: u32) {
        let place = self.jobs.insert(Job { visit, next_waiting: NOWHERE });
        let before = std::mem::replace(&mut self.servers[visit.server()].newest_waiting, place);
        self.jobs[place].next_waiting = match visit.ahead == workers {
            true => place,
            false => std::mem::replace(&mut self.jobs[before].next_waiting, place),
        };
    }

    /// Ends the job of this `completion`, and gives it if it was stored.
    #[inline(always)]
    pub(crate) fn complete(
        &mut self,
        completion: Event,
        workers: u32,
        scheduler: &mut Scheduler,
    ) -> Option<Visit> {
        if let Some(coming) = scheduler.coming() {
            self.prefetch(coming.server());
            self.jobs.prefetch(coming.detail);
        }
        let server = &mut self.servers[completion.server()];
        (server.length, self.held) = (server.length - 1, self.held - 1);
        if self.stores_waiting_jobs && server.length >= workers {
            self.start_oldest_waiting(completion, scheduler);
        }
        (completion.detail != NOWHERE).then(|| self.jobs.remove(completion.detail).visit)
    }

    #[inline(never)]
    fn start_oldest_waiting(&mut self, completion: Event, scheduler: &mut Scheduler) {
        let newest = self.servers[completion.server()].newest_waiting;
        let oldest = self.jobs[newest].next_waiting;
        self.jobs[newest].next_waiting = self.jobs[oldest].next_waiting;
        let end = completion.time + self.jobs[oldest].visit.service_time;
        scheduler.schedule(EventKind::Completion, end, completion.server(), oldest);
    }
}
