//! Servers with any number of workers, whose jobs keep their identity. Every completion is an event.
//!
//! Memory follows the jobs that are held, not the workers.

mod stations;

use self::stations::{Preempting, Sharing, Stations, TimeShared};
use crate::model::Discipline;
use crate::record::Tally;
use crate::structures::{Calendar, Event, prefetch, table};

/// The end of a linked list of jobs, and the place of a job that is not stored.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Job {
    /// When it reached its dispatcher.
    pub(super) arrival: f64,
    /// When it reached its server.
    pub(super) sent: f64,
    pub(super) service_time: f64,
    pub(super) tag: u32,
    /// The job that waits behind it, or the next unused entry.
    next: u32,
}

impl Job {
    #[inline(always)]
    pub(super) fn new(arrival: f64, sent: f64, service_time: f64, tag: u32) -> Self {
        Self { arrival, sent, service_time, tag, next: NONE }
    }
}

#[derive(Clone, Copy, Debug)]
struct Server {
    length: u32,
    workers: u32,
    /// Under FCFS, the ends of the list of jobs that wait. They mean nothing while none does.
    first_waiting: u32,
    last_waiting: u32,
}

#[derive(Debug)]
pub(super) struct Tracked {
    servers: Vec<Server>,
    jobs: Vec<Job>,
    first_unused: u32,
    held: usize,
    /// If not, a job that starts on arrival is counted at once and never stored.
    follows_every_job: bool,
    /// `None` under FCFS, where a job's end is known when it starts.
    stations: Option<Box<dyn TimeShared>>,
    pub(super) calendar: Calendar,
    /// The job that completed last.
    completed: Job,
}

impl Tracked {
    pub(super) fn new(
        servers: usize,
        workers: impl Fn(usize) -> usize,
        discipline: Discipline,
        tracks_jobs: bool,
        calendar: Calendar,
    ) -> Self {
        let server = |server| Server {
            length: 0,
            workers: workers(server) as u32,
            first_waiting: NONE,
            last_waiting: NONE,
        };
        let stations: Option<Box<dyn TimeShared>> = match discipline {
            Discipline::Fcfs => None,
            Discipline::ProcessorSharing => Some(Box::new(Stations::<Sharing>::new(servers))),
            Discipline::Lcfs => Some(Box::new(Stations::<Preempting>::new(servers))),
        };
        let (servers, completed) = (table(servers, server), Job::default());
        let follows_every_job = tracks_jobs || stations.is_some();
        Self {
            servers,
            jobs: Vec::new(),
            first_unused: NONE,
            held: 0,
            follows_every_job,
            stations,
            calendar,
            completed,
        }
    }

    pub(super) fn jobs(&self) -> usize {
        self.held
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, server: usize) {
        prefetch(&self.servers, server);
    }

    #[inline(always)]
    pub(super) fn length(&self, server: usize) -> usize {
        self.servers[server].length as usize
    }

    #[inline(always)]
    pub(super) fn completed(&self) -> Option<&Job> {
        self.follows_every_job.then_some(&self.completed)
    }

    /// Gives the jobs that the new one finds there.
    #[inline(always)]
    pub(super) fn admit(&mut self, server: usize, job: Job, tally: &mut Tally) -> usize {
        let state = &mut self.servers[server];
        let found = state.length;
        (state.length, self.held) = (found + 1, self.held + 1);
        if self.follows_every_job || found >= state.workers {
            self.follow(server, job, found);
        } else {
            self.calendar.schedule(Event::new(job.sent + job.service_time, 0, server, NONE));
            tally.record_since(job.sent, (job.sent - job.arrival) + job.service_time);
        }
        found as usize
    }

    #[inline(never)]
    fn follow(&mut self, server: usize, job: Job, found: u32) {
        let place = self.store(job);
        let state = &mut self.servers[server];
        if let Some(stations) = &mut self.stations {
            self.calendar.schedule(stations.insert(server, state.workers, place, job.service_time, job.sent));
        } else if found < state.workers {
            self.calendar.schedule(Event::new(job.sent + job.service_time, 0, server, place));
        } else if found == state.workers {
            (state.first_waiting, state.last_waiting) = (place, place);
        } else {
            self.jobs[std::mem::replace(&mut state.last_waiting, place) as usize].next = place;
        }
    }

    #[inline(always)]
    fn store(&mut self, job: Job) -> u32 {
        let place = self.first_unused;
        if place == NONE {
            self.jobs.push(job);
            return self.jobs.len() as u32 - 1;
        }
        self.first_unused = std::mem::replace(&mut self.jobs[place as usize], job).next;
        place
    }

    /// Only the cheap cases are inlined: no event is due, or that of a job which was not stored and leaves no
    /// job waiting.
    #[inline(always)]
    pub(super) fn complete_until(&mut self, limit: f64, tally: &mut Tally) -> Option<Event> {
        match self.calendar.next_today() {
            Some(event) if event.time > limit => return None,
            Some(event) if event.detail == NONE && !self.follows_every_job => {
                let state = &mut self.servers[event.server()];
                if state.length <= state.workers {
                    (state.length, self.held) = (state.length - 1, self.held - 1);
                    self.prefetch(self.calendar.coming());
                    return self.calendar.pop_until(limit);
                }
            }
            _ => {}
        }
        self.complete_next(limit, tally)
    }

    #[inline(never)]
    fn complete_next(&mut self, limit: f64, tally: &mut Tally) -> Option<Event> {
        let (event, place) = loop {
            let event = self.calendar.pop_until(limit)?;
            if let Some(place) = self.finish(event) {
                break (event, place);
            }
        };
        if let Some(coming) = self.calendar.coming_event() {
            self.prefetch(coming.server());
            prefetch(&self.jobs, coming.detail as usize);
        }
        self.servers[event.server()].length -= 1;
        self.held -= 1;
        let Some(job) = self.jobs.get_mut(place as usize) else { return Some(event) };
        self.completed = *job;
        job.next = std::mem::replace(&mut self.first_unused, place);
        tally.record_since(self.completed.sent, event.time - self.completed.arrival);
        Some(event)
    }

    /// Gives the job that `event` ends, unless the event is out of date, and starts on the next.
    #[inline(always)]
    fn finish(&mut self, event: Event) -> Option<u32> {
        let state = &mut self.servers[event.server()];
        if let Some(stations) = &mut self.stations {
            let (place, next) = stations.finish(event, state.workers)?;
            if let Some(next) = next {
                self.calendar.schedule(next);
            }
            return Some(place);
        }
        if state.length > state.workers {
            let Job { service_time, next, .. } = self.jobs[state.first_waiting as usize];
            let started = std::mem::replace(&mut state.first_waiting, next);
            self.calendar.schedule(Event::new(event.time + service_time, 0, event.server(), started));
        }
        Some(event.detail)
    }
}
