//! One server: which of its jobs run, and when the next one ends.
//!
//! All running jobs advance at one rate. So one work clock tells the service that each has had, and a job ends when
//! that clock reaches its mark. A pause, another speed and one more job to share with all just change the clock's rate.

use super::running::Running;
use crate::model::{Discipline, Scaling};
use crate::record::Request;
use crate::scheduler::Timer;
use crate::structures::{NOWHERE, Slab};

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Job {
    pub(super) request: Request,
    /// While it runs, the reading of the work clock at which it ends. While it waits, minus the work that is left. A flag
    /// beside it would not fit in the cache line.
    mark: f64,
    /// Its neighbours among all jobs of its server, in the order of arrival.
    older: u32,
    newer: u32,
}

const _: () = assert!(size_of::<Job>() == 64);

impl Job {
    #[inline(always)]
    pub(super) fn is_running(&self) -> bool {
        self.mark.is_sign_positive()
    }

    /// For a job that waits, or has just been removed.
    pub(super) fn work_left(&self) -> f64 {
        -self.mark
    }
}

/// Jobs are known by their place in a slab that all servers share.
#[derive(Debug)]
#[repr(align(32))]
pub(super) struct Station {
    pub(super) length: u32,
    workers: u32,
    discipline: Discipline,
    pub(super) pace: f64,
    /// The work clock reads `rate` × the time + `offset`.
    rate: f64,
    offset: f64,
    running: Running,
    oldest: u32,
    newest: u32,
    /// The waiting job that the next free worker takes.
    next_to_start: u32,
    /// Infinite while it is empty or paused.
    pub(super) next_completion: f64,
    pub(super) timer: Option<Timer>,
}

impl Station {
    pub(super) fn new(workers: u32, discipline: Discipline) -> Self {
        Self {
            length: 0,
            workers,
            discipline,
            pace: 1.0,
            rate: 1.0,
            offset: 0.0,
            running: Running::default(),
            oldest: NOWHERE,
            newest: NOWHERE,
            next_to_start: NOWHERE,
            next_completion: f64::INFINITY,
            timer: None,
        }
    }

    pub(super) fn newest(&self) -> Option<u32> {
        (self.length > 0).then_some(self.newest)
    }

    #[inline(always)]
    pub(super) fn prefetch_jobs(&self, jobs: &Slab<Job>) {
        for place in [self.next_to_end(), self.next_to_start, self.oldest, self.newest] {
            jobs.prefetch(if place == NOWHERE { 0 } else { place });
        }
        self.running.prefetch();
    }

    /// The work that is left of all its jobs.
    pub(super) fn work(&self, now: f64, jobs: &Slab<Job>) -> f64 {
        let places = std::iter::successors(self.newest(), |&place| {
            Some(jobs[place].older).filter(|older| *older != NOWHERE)
        });
        let left =
            |job: &Job| if job.is_running() { job.mark - self.work_clock(now) } else { job.work_left() };
        places.map(|place| left(&jobs[place])).sum()
    }

    /// For a server that has a job.
    pub(super) fn next_to_end(&self) -> u32 {
        self.running.first().1
    }

    #[inline(always)]
    pub(super) fn add(&mut self, request: Request, work: f64, jobs: &mut Slab<Job>) {
        let (now, is_full) = (request.sent, self.length >= self.workers);
        let place = jobs.insert(Job { request, mark: -work.abs(), older: self.newest, newer: NOWHERE });
        *if self.length == 0 { &mut self.oldest } else { &mut jobs[self.newest].newer } = place;
        (self.newest, self.length) = (place, self.length + 1);
        match self.discipline {
            Discipline::Fcfs if is_full && self.next_to_start == NOWHERE => self.next_to_start = place,
            Discipline::Fcfs if is_full => {}
            Discipline::Lcfs if is_full => {
                self.next_to_start =
                    if self.next_to_start == NOWHERE { self.oldest } else { jobs[self.next_to_start].newer };
                self.stop(self.next_to_start, now, jobs);
                self.start(place, now, jobs);
            }
            _ => self.start(place, now, jobs),
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, place: u32, now: f64, jobs: &mut Slab<Job>) {
        let job = jobs.remove(place);
        *if job.older == NOWHERE { &mut self.oldest } else { &mut jobs[job.older].newer } = job.newer;
        *if job.newer == NOWHERE { &mut self.newest } else { &mut jobs[job.newer].older } = job.older;
        self.length -= 1;
        if job.is_running() {
            self.stop(place, now, jobs);
        }
        let first = self.next_to_start;
        if first == place || (job.is_running() && first != NOWHERE) {
            let Job { older, newer, .. } = jobs[first];
            self.next_to_start = if self.discipline == Discipline::Lcfs { older } else { newer };
            if job.is_running() {
                self.start(first, now, jobs);
            }
        }
    }

    /// Sets the work clock to the rate that now holds, and gives the time of the next completion.
    #[inline(always)]
    pub(super) fn replan(&mut self, now: f64, scaling: Option<&Scaling>) -> f64 {
        let busy = self.length.min(self.workers);
        let running = if self.discipline == Discipline::ProcessorSharing { self.length } else { busy };
        let rate = match scaling {
            Some(scaling) if busy > 0 => self.pace * scaling.speed(busy as usize) / f64::from(running),
            _ if running > busy => self.pace * f64::from(busy) / f64::from(running),
            _ => self.pace,
        };
        if rate != self.rate {
            (self.offset, self.rate) = (self.work_clock(now) - rate * now, rate);
        }
        // An empty or a paused server ends no job, even one that needs no more work.
        if rate == 0.0 { f64::INFINITY } else { now.max((self.running.first().0 - self.offset) / rate) }
    }

    #[inline(always)]
    fn work_clock(&self, now: f64) -> f64 {
        self.rate * now + self.offset
    }

    #[inline(always)]
    fn start(&mut self, place: u32, now: f64, jobs: &mut Slab<Job>) {
        let job = &mut jobs[place];
        job.mark = (self.work_clock(now) - job.mark).abs();
        self.running.insert(job.mark, place);
    }

    #[inline(always)]
    fn stop(&mut self, place: u32, now: f64, jobs: &mut Slab<Job>) {
        let job = &mut jobs[place];
        job.mark = -(job.mark - self.work_clock(now)).max(0.0).abs();
        let server = job.request.server;
        self.running.remove(place, self.length, |mark, place| {
            jobs[place].mark.to_bits() == mark.to_bits() && jobs[place].request.server == server
        });
    }
}
