//! The servers of a log, and its sizes without their waits.

use crate::independence::Test;
use crate::log::{Error, FEWEST_REQUESTS, Log};
use crate::queue::{Discipline, Queue};
use crate::speeds::{self, Logarithms};
use crate::workers::{self, Workers};

/// Speeds and workers each need the other, so they are found in turn, at most this often.
const MOST_ROUNDS: usize = 4;
const SETTLED_SPEED: f64 = 0.02;

/// Sizes below this share of the mean stay count as that for the speeds, since their logarithms are mostly rounding.
const SMALL_SIZE: f64 = 0.002;

/// A server is taken to be there for this many of its own gaps before its first request, and after its last.
const GAPS_AT_AN_END: f64 = 8.0;

/// A window is widened to about so many requests, if its own leave the workers in doubt.
const AROUND: usize = 300_000;

/// What a [`Log`] shows of its servers, all of which are taken to have the same workers and discipline.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fleet {
    /// Those with a measured request, in the order of their numbers.
    pub servers: Vec<Server>,
    /// How many jobs each runs at once.
    pub workers: Workers,
    /// The most jobs that one held at once.
    pub largest_crowd: u32,
    /// For each measured request that was served: its place in the log, and the time that it would take alone at speed 1.
    pub sizes: Vec<(u32, f64)>,
    /// For each of those, the jobs that it found at its server.
    pub found: Vec<u32>,
}

/// One server of a [`Fleet`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Server {
    /// Its number in the log.
    pub number: u32,
    /// The median is 1, and so is any that is not clearly different.
    pub speed: f64,
    /// Its measured requests.
    pub requests: usize,
    /// The share of the measured time for which it was there.
    pub presence: f64,
}

impl Log<'_> {
    /// Takes the queueing out. Where several models fit the window, the requests around it decide among those.
    ///
    /// # Errors
    ///
    /// [`Error::TooFew`].
    pub fn fleet(&self) -> Result<Fleet, Error> {
        let own = self.fleet_by(workers::find)?;
        let around = own.workers.is_in_doubt().then(|| self.widened(own.sizes.len())).flatten();
        match around.and_then(|around| around.fleet_by(workers::find).ok()) {
            Some(Fleet { workers, .. }) if workers.narrows(own.workers) => self.fleet_by(|_| workers),
            _ => Ok(own),
        }
    }

    /// A window that is longer on both sides than this one of so many `requests`, if that would add anything.
    fn widened(&self, requests: usize) -> Option<Self> {
        let more = (self.window.end - self.window.start) * (AROUND / requests) as f64 / 2.0;
        let wider = Self { window: self.whole.clone(), ..self.clone() }
            .within(self.window.start - more..self.window.end + more);
        (wider.window != self.window).then_some(wider)
    }

    fn fleet_by(&self, find_workers: impl Fn(&Test) -> Workers) -> Result<Fleet, Error> {
        let queues = Queue::all(self);
        let stays = || queues.iter().flat_map(Queue::measured);
        let served = stays().count();
        if served < FEWEST_REQUESTS {
            return Err(Error::TooFew { served });
        }
        let mean_stay = stays().map(|stay| stay.end - stay.start).sum::<f64>() / served as f64;
        let least_size = (SMALL_SIZE * mean_stay).max(self.resolution).max(f64::MIN_POSITIVE);

        let (mut speeds, mut rounds) = (vec![1.0; queues.len()], 1);
        let (workers, largest_crowd) = loop {
            let test = Test::new(&queues, &speeds, self.resolution);
            let (workers, largest_crowd) = (find_workers(&test), test.largest_crowd());
            let (discipline, count) = model(workers);
            let logarithms = |queue: &Queue| Logarithms::new(queue.sizes(discipline, count), least_size);
            let before =
                std::mem::replace(&mut speeds, speeds::find(&Vec::from_iter(queues.iter().map(logarithms))));
            if rounds == MOST_ROUNDS
                || speeds.iter().zip(before).all(|(new, old)| (new / old - 1.0).abs() < SETTLED_SPEED)
            {
                break (workers, largest_crowd);
            }
            rounds += 1;
        };
        let ((discipline, count), mut sizes) = (model(workers), Vec::with_capacity(served));
        for (queue, speed) in queues.iter().zip(&speeds) {
            let at_speed_1 = queue.sizes(discipline, count).map(|size| speed * size.max(0.0));
            sizes.extend(queue.measured().iter().map(|stay| stay.row).zip(at_speed_1));
        }
        let servers = queues.iter().zip(speeds).map(|(queue, speed)| self.server(queue, speed)).collect();
        Ok(Fleet { servers, workers, largest_crowd, sizes, found: stays().map(|stay| stay.found).collect() })
    }

    fn server(&self, queue: &Queue, speed: f64) -> Server {
        let stays = queue.measured();
        let [first, last] = queue.first_and_last_time();
        let slack = GAPS_AT_AN_END * (last - first) / stays.len() as f64;
        let from = if first - slack <= self.window.start { self.window.start } else { first };
        let to = if last + slack >= self.window.end { self.window.end } else { last };
        let presence = (to - from) / (self.window.end - self.window.start);
        Server { number: queue.server, speed, requests: stays.len(), presence }
    }
}

/// The model that gives the sizes.
fn model(workers: Workers) -> (Discipline, u32) {
    match workers {
        Workers::Seen { discipline, best, .. } | Workers::Unexplained(discipline, best) => (discipline, best),
        Workers::AtLeast(_) => (Discipline::Fcfs, u32::MAX),
    }
}
