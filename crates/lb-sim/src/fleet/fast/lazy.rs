//! Servers of one worker, of any discipline, that may pause and whose completions no policy watches.
//!
//! There are no events: a server is brought up to date when it is next used. A job ends when its server's work clock
//! reaches its mark, and the disciplines differ only in how they give out marks.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::model::{Discipline, Model};
use crate::record::Request;
use crate::structures::{prefetch, table};

/// This many jobs are stored within their server, which avoids another cache miss.
const FEW: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Job {
    mark: f64,
    arrival: f64,
    size: f64,
    ahead: u32,
}

const NO_JOB: Job = Job { mark: f64::INFINITY, arrival: 0.0, size: 0.0, ahead: 0 };

impl Eq for Job {}

/// The job that ends first is the greatest, and so the top of a heap.
impl Ord for Job {
    fn cmp(&self, other: &Self) -> Ordering {
        other.mark.total_cmp(&self.mark)
    }
}

impl PartialOrd for Job {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Debug)]
#[repr(C, align(64))]
struct Server {
    /// The work clock read `clock` at the time `since`.
    clock: f64,
    since: f64,
    /// Infinite while it is empty or paused.
    next_completion: f64,
    /// The mark of the newest job.
    last_mark: f64,
    length: u32,
    is_paused: bool,
    later: BinaryHeap<Job>,
    /// The jobs that end before all `later` ones, in order.
    soon: [Job; FEW],
}

impl Server {
    #[inline(always)]
    fn insert(&mut self, mut job: Job) {
        for place in self.soon.iter_mut().take(self.length as usize + 1) {
            if job.mark < place.mark {
                std::mem::swap(place, &mut job);
            }
        }
        if self.length as usize >= FEW {
            self.later.push(job);
        }
        self.length += 1;
    }

    #[inline(always)]
    fn pop(&mut self) -> Job {
        let [first, second, third, fourth] = self.soon;
        (self.soon, self.length) =
            ([second, third, fourth, self.later.pop().unwrap_or(NO_JOB)], self.length - 1);
        // The clock has reached that mark, whatever rounding has made of it.
        self.clock = first.mark;
        first
    }
}

#[derive(Debug)]
pub(crate) struct Lazy {
    servers: Vec<Server>,
    discipline: Discipline,
    pub(crate) held: usize,
}

impl Lazy {
    pub(crate) fn new(model: &Model) -> Self {
        let empty = |_| Server {
            clock: 0.0,
            since: 0.0,
            next_completion: f64::INFINITY,
            last_mark: 0.0,
            length: 0,
            is_paused: false,
            later: BinaryHeap::new(),
            soon: [NO_JOB; FEW],
        };
        Self { servers: table(model.servers(), empty), discipline: model.discipline, held: 0 }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, server: usize) {
        prefetch(&self.servers, server);
    }

    pub(crate) fn length(&self, server: usize) -> usize {
        self.servers[server].length as usize
    }

    /// For a `server` that has a job, and is up to date.
    pub(crate) fn work_at(&self, server: usize, now: f64) -> f64 {
        let server = &self.servers[server];
        let jobs = server.soon.iter().take(server.length as usize).chain(&server.later);
        let left = jobs.map(|job| job.mark - server.clock);
        let work = match self.discipline {
            Discipline::Fcfs => server.last_mark - server.clock,
            Discipline::Lcfs => left.fold(0.0, f64::max),
            Discipline::ProcessorSharing => left.sum(),
        };
        work - if server.is_paused { 0.0 } else { now - server.since }
    }

    pub(crate) fn is_paused(&self, server: usize) -> bool {
        self.servers[server].is_paused
    }

    /// Ends the next job of `server` if it is due by `now`, and gives the time of its end. No other method may be
    /// used on a server that has such a job.
    #[inline(always)]
    pub(crate) fn complete_by(&mut self, server: usize, now: f64) -> Option<(Request, f64)> {
        let end = Some(self.servers[server].next_completion).filter(|end| *end <= now)?;
        let Job { arrival, size, ahead, .. } = self.update(server, end, Server::pop);
        self.held -= 1;
        let (sent, server) = (arrival, server as u32);
        Some((Request { arrival, size, sent, server, ahead, ..Request::default() }, end))
    }

    /// Takes a job, and gives the number that are ahead of it.
    #[inline(always)]
    pub(crate) fn admit(&mut self, Request { arrival, size, server, .. }: Request, work: f64) -> u32 {
        let (discipline, ahead) = (self.discipline, self.servers[server as usize].length);
        self.held += 1;
        self.update(server as usize, arrival, |server| {
            match discipline {
                // Turning the clock back makes all other jobs end that much later.
                Discipline::Lcfs => (server.last_mark, server.clock) = (server.clock, server.clock - work),
                Discipline::Fcfs => server.last_mark = server.last_mark.max(server.clock) + work,
                Discipline::ProcessorSharing => server.last_mark = server.clock + work,
            }
            server.insert(Job { mark: server.last_mark, arrival, size, ahead });
        });
        ahead
    }

    pub(crate) fn set_paused(&mut self, server: usize, is_paused: bool, now: f64) {
        self.update(server, now, |server| server.is_paused = is_paused);
    }

    /// Does the work up to `now`, makes a `change`, and plans the next completion.
    #[inline(always)]
    fn update<T>(&mut self, server: usize, now: f64, change: impl FnOnce(&mut Server) -> T) -> T {
        let (server, is_shared) =
            (&mut self.servers[server], self.discipline == Discipline::ProcessorSharing);
        let slowdown = |server: &Server| f64::from(if is_shared { server.length.max(1) } else { 1 });
        if server.next_completion < f64::INFINITY {
            server.clock += (now - server.since) / slowdown(server);
        }
        let result = change(server);
        let end = now + (server.soon[0].mark - server.clock).max(0.0) * slowdown(server);
        (server.since, server.next_completion) = (now, if server.is_paused { f64::INFINITY } else { end });
        result
    }
}
