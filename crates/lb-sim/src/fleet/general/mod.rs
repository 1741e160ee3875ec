//! Servers that can do everything: any discipline and any number of workers, with jobs that have names and can be
//! taken away, and with a speed that can change.
//!
//! Memory follows the jobs that are held, not the workers.

mod running;
mod station;

use std::cell::Cell;

use self::station::{Job, Station};
use super::JobId;
use crate::model::{Model, Scaling};
use crate::record::Request;
use crate::scheduler::{EventKind, Scheduler};
use crate::structures::{CACHED_SERVERS, Slab, prefetch, table};

/// Each server has a timer for its next completion.
#[derive(Debug)]
pub(super) struct General {
    stations: Vec<Station>,
    jobs: Slab<Job>,
    scaling: Option<Scaling>,
    /// The latest servers that were prefetched, newest first. Their jobs have not been yet.
    prefetched: Cell<[u32; 4]>,
}

impl General {
    pub(super) fn new(model: &Model) -> Self {
        let mut workers = model.group_of_each_server().map(|group| model.groups[group].workers as u32);
        let station = |_| Station::new(workers.next().unwrap_or_default(), model.discipline);
        Self {
            stations: table(model.servers(), station),
            jobs: Slab::default(),
            scaling: model.scaling.clone(),
            prefetched: Cell::default(),
        }
    }

    pub(super) fn jobs(&self) -> usize {
        self.jobs.len()
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, server: usize) {
        prefetch(&self.stations, server);
        if self.stations.len() > CACHED_SERVERS {
            self.prefetch_earlier_jobs(server);
        }
    }

    /// Only a server knows where its jobs are, so those are asked for a few calls later, when it is in the cache.
    #[inline(never)]
    fn prefetch_earlier_jobs(&self, server: usize) {
        let [first, second, third, earlier] = self.prefetched.get();
        self.prefetched.set([server as u32, first, second, third]);
        if let Some(station) = self.stations.get(earlier as usize) {
            station.prefetch_jobs(&self.jobs);
        }
    }

    #[inline(always)]
    pub(super) fn length(&self, server: usize) -> usize {
        self.stations[server].length as usize
    }

    pub(super) fn request_mut(&mut self, JobId(place): JobId) -> &mut Request {
        &mut self.jobs[place].request
    }

    /// The work that a job has left, unless it is running. That can still be read just after it is [cancelled](Self::cancel).
    pub(super) fn work_left(&self, JobId(place): JobId) -> Option<f64> {
        Some(&self.jobs[place]).filter(|job| !job.is_running()).map(Job::work_left)
    }

    pub(super) fn work_at(&self, server: usize, now: f64) -> f64 {
        self.stations[server].work(now, &self.jobs)
    }

    /// The share of its usual speed at which `server` works.
    #[inline(always)]
    pub(super) fn pace(&self, server: usize) -> f64 {
        self.stations[server].pace
    }

    pub(super) fn newest(&self, server: usize) -> Option<JobId> {
        self.stations[server].newest().map(JobId)
    }

    /// Takes a job, and gives the number that are ahead of it.
    #[inline(always)]
    pub(super) fn admit(&mut self, mut request: Request, work: f64, scheduler: &mut Scheduler) -> u32 {
        let station = &mut self.stations[request.server as usize];
        request.ahead = station.length;
        station.add(request, work, &mut self.jobs);
        self.plan(request.server as usize, request.sent, scheduler);
        request.ahead
    }

    /// Takes a job away at the time `now`, whether it is running or waiting.
    #[inline(always)]
    pub(super) fn cancel(&mut self, JobId(place): JobId, now: f64, scheduler: &mut Scheduler) -> Request {
        let request = self.jobs[place].request;
        self.stations[request.server as usize].remove(place, now, &mut self.jobs);
        self.plan(request.server as usize, now, scheduler);
        request
    }

    /// A `pace` of 0 pauses the server.
    pub(super) fn set_pace(&mut self, server: usize, pace: f64, now: f64, scheduler: &mut Scheduler) {
        self.stations[server].pace = pace;
        self.plan(server, now, scheduler);
    }

    /// Ends the job whose timer at `server` has just come.
    #[inline(always)]
    pub(super) fn complete(&mut self, server: usize, scheduler: &mut Scheduler) -> Request {
        if let Some(coming) = scheduler.coming() {
            self.prefetch(coming.server());
        }
        let station = &mut self.stations[server];
        let (job, now) = (JobId(station.next_to_end()), station.next_completion);
        (station.timer, station.next_completion) = (None, f64::INFINITY);
        self.cancel(job, now, scheduler)
    }

    /// Finds the next completion of `server` after a change, and moves its timer there.
    #[inline(always)]
    fn plan(&mut self, server: usize, now: f64, scheduler: &mut Scheduler) {
        let station = &mut self.stations[server];
        let time = station.replan(now, self.scaling.as_ref());
        if time != std::mem::replace(&mut station.next_completion, time) {
            station.timer.take().into_iter().for_each(|timer| scheduler.cancel(timer));
            station.timer =
                time.is_finite().then(|| scheduler.set_timer(EventKind::Completion, time, server));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::General;
    use crate::model::Discipline::{Fcfs, Lcfs, ProcessorSharing};
    use crate::model::{Model, ServerGroup};
    use crate::record::Request;
    use crate::scheduler::Scheduler;

    /// The expected ends come from a list of the work that each job has left, oldest first.
    #[test]
    fn jobs_end_on_time_while_others_are_cancelled_and_the_pace_changes() {
        testkit::for_seeds(30, |rng| {
            let discipline = [Fcfs, ProcessorSharing, Lcfs][rng.random_range(0..3)];
            let workers = rng.random_range(1..6);
            let groups = [ServerGroup::new(1).with_workers(workers)];
            let model = Model::with_groups(ph_core::Law::constant(), &groups, 0.5).unwrap();
            let mut general = General::new(&model.with_discipline(discipline));
            let (events, mut plain, mut now, mut pace) = (&mut Scheduler::new(1, 1.0), Vec::new(), 0.0, 1.0);
            for tag in 0..2000 {
                let length = plain.len();
                let rate = |job: usize| match discipline {
                    Fcfs => pace * f64::from(job < workers),
                    Lcfs => pace * f64::from(job + workers >= length),
                    ProcessorSharing => pace * (workers as f64 / length as f64).min(1.0),
                };
                let ends = plain.iter().enumerate().map(|(job, &(_, _, work))| (work / rate(job), Some(job)));
                let (step, ended) =
                    ends.fold((rng.random(), None), |first, end| if end < first { end } else { first });
                plain.iter_mut().enumerate().for_each(|(job, (_, _, work))| *work -= step * rate(job));
                now += step;
                let is_on_time = events.pop_until(now + 1e-9).map(|event| event.time > now - 1e-9);
                assert_eq!(is_on_time, ended.map(|_| true));
                match (ended, rng.random_range(0..8)) {
                    (Some(job), _) => assert_eq!(general.complete(0, events).tag, plain.remove(job).1),
                    (_, 0) => {
                        pace = [0.0, 0.3, 2.0][rng.random_range(0..3)];
                        general.set_pace(0, pace, now, events);
                    }
                    (_, 1 | 2) if length > 0 => {
                        let (id, tag, _) = plain.remove(rng.random_range(0..length));
                        assert_eq!(general.cancel(id, now, events).tag, tag);
                    }
                    _ => {
                        let work = workers as f64 * rng.random_range(0.1..2.0);
                        general.admit(Request { sent: now, tag, ..Request::default() }, work, events);
                        plain.push((general.newest(0).unwrap(), tag, work));
                    }
                }
            }
        });
    }
}
