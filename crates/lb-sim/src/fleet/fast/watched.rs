//! FCFS servers with any number of workers, whose completions are events.
//!
//! A job is stored only if it waits, or if the policy will ask which job has ended. Where each server has one worker,
//! even a job that waits needs no storing, since it starts when the one before it ends.

use crate::fleet::JobId;
use crate::model::Model;
use crate::record::Request;
use crate::scheduler::{EventKind, Scheduler};
use crate::structures::{Event, NOWHERE, Slab, prefetch, table};

#[derive(Clone, Copy, Debug, Default)]
struct Server {
    length: u32,
    /// The jobs that wait form a ring, in which the oldest follows this newest one.
    newest_waiting: u32,
    /// While it has jobs: the ends of those that run, plus the work of those that wait. With one worker, that is when it is free.
    ends: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Job {
    request: Request,
    work: f64,
    next_waiting: u32,
}

#[derive(Debug)]
pub(crate) struct Watched {
    servers: Vec<Server>,
    /// The detail of a completion is the place of its job here. If it has none, it is [`NOWHERE`] less its team.
    jobs: Slab<Job>,
    stores_every_job: bool,
    stores_waiting_jobs: bool,
    pub(crate) held: usize,
    /// The job that was stored last, and when it ends. That is infinite if it waits.
    pub(crate) latest: (JobId, f64),
}

impl Watched {
    pub(crate) fn new(model: &Model, stores_every_job: bool) -> Self {
        let servers = table(model.servers(), |_| Server::default());
        let stores_waiting_jobs = stores_every_job || model.has_workers();
        Self {
            servers,
            jobs: Slab::default(),
            stores_every_job,
            stores_waiting_jobs,
            held: 0,
            latest: (JobId(0), 0.0),
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, server: usize) {
        prefetch(&self.servers, server);
    }

    #[inline(always)]
    pub(crate) fn length(&self, server: usize) -> usize {
        self.servers[server].length as usize
    }

    /// For a `server` that has a job.
    pub(crate) fn work_at(&self, server: usize, workers: usize, now: f64) -> f64 {
        self.servers[server].ends - self.length(server).min(workers) as f64 * now
    }

    pub(crate) fn request_mut(&mut self, JobId(place): JobId) -> &mut Request {
        &mut self.jobs[place].request
    }

    /// Takes a job, and notes how many are ahead of it. Unless the job is stored, it gives its time at the server.
    #[inline(always)]
    pub(crate) fn admit(
        &mut self,
        request: &mut Request,
        work: f64,
        workers: u32,
        events: &mut Scheduler,
    ) -> Option<f64> {
        let (server, now) = (&mut self.servers[request.server as usize], request.sent);
        (request.ahead, server.length, self.held) = (server.length, server.length + 1, self.held + 1);
        let job = || Job { request: *request, work, next_waiting: NOWHERE };
        if self.stores_waiting_jobs && request.ahead >= workers {
            server.ends += work;
            self.join_waiting(job(), workers);
            return None;
        }
        let is_behind = !self.stores_waiting_jobs & (server.ends > now);
        let is_summed = self.stores_waiting_jobs & (request.ahead > 0);
        let start = std::hint::select_unpredictable(is_behind, server.ends, now);
        server.ends = std::hint::select_unpredictable(is_summed, server.ends, 0.0) + (start + work);
        let mut place = NOWHERE - u32::from(request.team);
        if self.stores_every_job {
            place = self.jobs.insert(job());
            self.latest = (JobId(place), start + work);
        }
        events.schedule(EventKind::Completion, start + work, request.server as usize, place);
        (!self.stores_every_job).then_some((start - now) + work)
    }

    #[inline(never)]
    fn join_waiting(&mut self, job: Job, workers: u32) {
        let place = self.jobs.insert(job);
        self.latest = (JobId(place), f64::INFINITY);
        let before = std::mem::replace(&mut self.servers[job.request.server as usize].newest_waiting, place);
        self.jobs[place].next_waiting = match job.request.ahead == workers {
            true => place,
            false => std::mem::replace(&mut self.jobs[before].next_waiting, place),
        };
    }

    /// Ends the job of this `event`, and starts the next.
    #[inline(always)]
    pub(crate) fn complete(&mut self, event: Event, workers: u32, events: &mut Scheduler) {
        if let Some(coming) = events.coming() {
            self.prefetch(coming.server());
            self.jobs.prefetch(coming.detail);
        }
        let server = &mut self.servers[event.server()];
        (server.length, self.held) = (server.length - 1, self.held - 1);
        if self.stores_waiting_jobs && server.length >= workers {
            let oldest = self.jobs[server.newest_waiting].next_waiting;
            self.jobs[server.newest_waiting].next_waiting = self.jobs[oldest].next_waiting;
            let end = event.time + self.jobs[oldest].work;
            events.schedule(EventKind::Completion, end, event.server(), oldest);
        } else if self.stores_waiting_jobs {
            server.ends -= event.time;
        }
    }

    /// The team of the request that `event` has ended, and the request itself if it was stored.
    #[inline(always)]
    pub(crate) fn take_ended(&mut self, event: Event) -> (u32, Option<Request>) {
        let stored = (event.detail < NOWHERE / 2).then(|| self.jobs.remove(event.detail).request);
        (stored.map_or(NOWHERE - event.detail, |request| request.team.into()), stored)
    }
}
