//! Servers with workers under processor sharing and LCFS, where an arrival changes when other jobs end.
//!
//! All running jobs of a server advance at one rate. So a server keeps one count of the service that each
//! has had, and a job ends when that count reaches its mark.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::fmt::Debug;

use crate::structures::Event;

/// A mark as its bits, which sort like the values of non-negative floats.
type Mark = u64;

/// The [`Stations`] of either discipline. A job is known by its place in the table of all jobs.
pub(super) trait TimeShared: Debug + Send {
    /// Gives the next completion of `server`, which makes its earlier events out of date.
    fn insert(&mut self, server: usize, workers: u32, job: u32, work: f64, now: f64) -> Event;
    /// Gives the job that `event` ends and the next completion, unless `event` is out of date.
    fn finish(&mut self, event: Event, workers: u32) -> Option<(u32, Option<Event>)>;
}

/// The jobs of one server. `served` is its count of service.
pub(super) trait Jobs: Debug + Default + Send {
    /// How many times longer than its work a running job takes.
    fn slowdown(&self, workers: u32) -> f64;
    fn insert(&mut self, job: u32, work: f64, served: f64, workers: u32);
    fn lowest_mark(&self) -> Option<Mark>;
    /// Removes the job with that mark.
    fn pop(&mut self, served: f64) -> Option<u32>;
}

#[derive(Debug, Default)]
struct Station<J> {
    jobs: J,
    served: f64,
    since: f64,
    /// The number of its latest event.
    version: u32,
}

impl<J: Jobs> Station<J> {
    fn serve_until(&mut self, now: f64, workers: u32) {
        // Starting afresh whenever it is empty keeps the digits of the count.
        let is_empty = self.jobs.lowest_mark().is_none();
        self.served =
            if is_empty { 0.0 } else { self.served + (now - self.since) / self.jobs.slowdown(workers) };
        self.since = now;
    }

    fn next_completion(&mut self, server: usize, workers: u32) -> Option<Event> {
        self.version = self.version.wrapping_add(1);
        let work = (f64::from_bits(self.jobs.lowest_mark()?) - self.served).max(0.0);
        Some(Event::new(self.since + work * self.jobs.slowdown(workers), 0, server, self.version))
    }
}

#[derive(Debug)]
pub(super) struct Stations<J>(Vec<Station<J>>);

impl<J: Jobs> Stations<J> {
    pub(super) fn new(servers: usize) -> Self {
        Self((0..servers).map(|_| Station::default()).collect())
    }
}

impl<J: Jobs> TimeShared for Stations<J> {
    fn insert(&mut self, server: usize, workers: u32, job: u32, work: f64, now: f64) -> Event {
        let station = &mut self.0[server];
        station.serve_until(now, workers);
        station.jobs.insert(job, work, station.served, workers);
        station.next_completion(server, workers).expect("it has just been given a job")
    }

    fn finish(&mut self, event: Event, workers: u32) -> Option<(u32, Option<Event>)> {
        let station = Some(&mut self.0[event.server()]).filter(|station| station.version == event.detail)?;
        station.serve_until(event.time, workers);
        let job = station.jobs.pop(station.served)?;
        Some((job, station.next_completion(event.server(), workers)))
    }
}

/// Processor sharing: all jobs run.
#[derive(Debug, Default)]
pub(super) struct Sharing(BinaryHeap<Reverse<(Mark, u32)>>);

impl Jobs for Sharing {
    fn slowdown(&self, workers: u32) -> f64 {
        (self.0.len() as f64 / f64::from(workers)).max(1.0)
    }

    fn insert(&mut self, job: u32, work: f64, served: f64, _workers: u32) {
        self.0.push(Reverse(((served + work).to_bits(), job)));
    }

    fn lowest_mark(&self) -> Option<Mark> {
        Some(self.0.peek()?.0.0)
    }

    fn pop(&mut self, _served: f64) -> Option<u32> {
        Some(self.0.pop()?.0.1)
    }
}

/// LCFS: the newest jobs run, one for each worker. Jobs are numbered in the order of their arrival.
#[derive(Debug, Default)]
pub(super) struct Preempting {
    arrivals: u64,
    /// The mark and the place of each running job, by its number.
    running: BTreeMap<u64, (Mark, u32)>,
    /// The same jobs as (mark, number).
    by_mark: BTreeSet<(Mark, u64)>,
    /// (number, place, work left) of the other jobs, newest last.
    interrupted: Vec<(u64, u32, f64)>,
}

impl Preempting {
    fn run(&mut self, (number, job, work): (u64, u32, f64), served: f64) {
        let mark = (served + work).to_bits();
        self.running.insert(number, (mark, job));
        self.by_mark.insert((mark, number));
    }
}

impl Jobs for Preempting {
    fn slowdown(&self, _workers: u32) -> f64 {
        1.0
    }

    fn insert(&mut self, job: u32, work: f64, served: f64, workers: u32) {
        if self.running.len() == workers as usize
            && let Some((number, (mark, oldest))) = self.running.pop_first()
        {
            self.by_mark.remove(&(mark, number));
            self.interrupted.push((number, oldest, (f64::from_bits(mark) - served).max(0.0)));
        }
        self.arrivals += 1;
        self.run((self.arrivals, job, work), served);
    }

    fn lowest_mark(&self) -> Option<Mark> {
        Some(self.by_mark.first()?.0)
    }

    fn pop(&mut self, served: f64) -> Option<u32> {
        let (_, job) = self.running.remove(&self.by_mark.pop_first()?.1)?;
        if let Some(newest) = self.interrupted.pop() {
            self.run(newest, served);
        }
        Some(job)
    }
}
