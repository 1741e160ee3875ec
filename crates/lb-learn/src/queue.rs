//! The history of one server, and the sizes that it implies under each model.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::log::Log;

/// How a server with C workers treats more than C jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discipline {
    /// The others wait their turn.
    Fcfs,
    /// Each of n jobs runs at C/n of the speed.
    ProcessorSharing,
}

#[derive(Clone, Copy)]
pub(crate) struct Stay {
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) row: u32,
    /// The jobs that had come before it, and were still there.
    pub(crate) found: u32,
}

pub(crate) struct Queue {
    pub(crate) server: u32,
    /// In the order of their starts.
    stays: Vec<Stay>,
    /// Their places in the order of their ends.
    by_end: Vec<u32>,
    measured: Range<usize>,
}

impl Queue {
    /// One for each server that has a measured request, in the order of their numbers.
    pub(crate) fn all(log: &Log) -> Vec<Self> {
        // Lists that grew would leave as much memory again in gaps.
        let mut counts = Vec::new();
        for server in log.rows_that_matter().map(|row| log.servers[row] as usize) {
            counts.resize(counts.len().max(server + 1), 0);
            counts[server] += 1;
        }
        let mut all: Vec<Vec<Stay>> = counts.into_iter().map(Vec::with_capacity).collect();
        for row in log.rows_that_matter() {
            let stay = Stay { start: log.starts[row], end: log.ends[row], row: row as u32, found: 0 };
            all[log.servers[row] as usize].push(stay);
        }
        let queues = (0..).zip(all).map(|(server, stays)| Self::new(server, stays, &log.window));
        queues.filter(|queue| !queue.measured.is_empty()).collect()
    }

    fn new(server: u32, mut stays: Vec<Stay>, window: &Range<f64>) -> Self {
        // Of two starts that are rounded to one time, the one that ended first is likelier to have come first.
        stays.sort_by(|a, b| a.start.total_cmp(&b.start).then(a.end.total_cmp(&b.end)));
        let mut by_end: Vec<u32> = (0..stays.len() as u32).collect();
        by_end.sort_by(|&a, &b| stays[a as usize].end.total_cmp(&stays[b as usize].end));
        // Jobs that start together do not count each other, since their order comes from their sizes.
        let (mut came, mut left) = (0, 0);
        for place in 0..stays.len() {
            let start = stays[place].start;
            came = if stays[came].start < start { place } else { came };
            while left < came && stays[by_end[left] as usize].end <= start {
                left += 1;
            }
            stays[place].found = (came - left) as u32;
        }
        let place_of = |time: f64| stays.partition_point(|stay| stay.start < time);
        Self { server, measured: place_of(window.start)..place_of(window.end), stays, by_end }
    }

    pub(crate) fn measured(&self) -> &[Stay] {
        &self.stays[self.measured.clone()]
    }

    pub(crate) fn first_and_last_time(&self) -> [f64; 2] {
        [self.stays[0].start, self.by_end.last().map_or(0.0, |&place| self.stays[place as usize].end)]
    }

    /// The time that each measured job would have taken alone. With too few `workers`, some are negative.
    pub(crate) fn sizes(&self, discipline: Discipline, workers: u32) -> impl Iterator<Item = f64> {
        let sizes = match discipline {
            Discipline::Fcfs => self.sizes_in_turn(workers as usize),
            Discipline::ProcessorSharing => self.sizes_shared(f64::from(workers)),
        };
        sizes.into_iter().take(self.measured.end).skip(self.measured.start)
    }

    /// A job starts when it has come, and fewer than `workers` earlier ones are left.
    fn sizes_in_turn(&self, workers: usize) -> Vec<f64> {
        let mut ranks = vec![0; self.stays.len()];
        (0_u32..).zip(&self.by_end).for_each(|(rank, &place)| ranks[place as usize] = rank);
        let mut latest_ends = BinaryHeap::new();
        let size = |(stay, rank): (&Stay, u32)| {
            if latest_ends.len() < workers {
                latest_ends.push(Reverse(rank));
                return stay.end - stay.start;
            }
            let Some(mut first) = latest_ends.peek_mut() else { return stay.end - stay.start };
            let free = self.stays[self.by_end[first.0 as usize] as usize].end;
            if rank > first.0 {
                *first = Reverse(rank);
            }
            stay.end - free.max(stay.start)
        };
        self.stays.iter().zip(ranks).map(size).collect()
    }

    /// A size is how far one clock, which runs at the pace of each job, goes during its stay.
    fn sizes_shared(&self, workers: f64) -> Vec<f64> {
        let mut sizes = vec![0.0; self.stays.len()];
        let (mut came, mut now, mut clock) = (0, self.stays.first().map_or(0.0, |stay| stay.start), 0.0);
        let mut run_until = |time: f64, jobs: usize| {
            (clock, now) = (clock + (time - now) * (workers / jobs as f64).min(1.0), time);
            clock
        };
        for (left, &place) in self.by_end.iter().enumerate() {
            let end = self.stays[place as usize].end;
            while let Some(stay) = self.stays.get(came).filter(|stay| stay.start <= end) {
                sizes[came] = -run_until(stay.start, came - left);
                came += 1;
            }
            sizes[place as usize] += run_until(end, came - left);
        }
        sizes
    }
}
