//! The jobs at one server, in the form that its discipline needs.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::fmt::Debug;

/// Work is measured as time on the job's own server. Only `len` and `insert` suit an empty queue.
pub(super) trait Queue: Debug + Default + Send {
    /// Whether a job that joins others leaves the next completion where it is.
    const IS_FCFS: bool = false;

    fn len(&self) -> usize;
    fn insert(&mut self, arrival: f64, work: f64);
    fn serve(&mut self, work: f64);
    fn work_to_next_completion(&mut self) -> f64;
    /// Removes the job that ends next, and gives its arrival time.
    fn pop_finished(&mut self) -> f64;
    /// Removes the newest job, and gives its arrival time.
    fn pop_newest(&mut self) -> f64;
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Job {
    arrival: f64,
    remaining: f64,
}

const FEW: usize = 4;

/// Jobs that are served one at a time, oldest first in memory. A short queue lies within its server.
#[derive(Debug)]
pub(super) enum InTurn<const IS_FCFS: bool> {
    Few(u32, [Job; FEW]),
    Many(VecDeque<Job>),
}

impl<const IS_FCFS: bool> Default for InTurn<IS_FCFS> {
    fn default() -> Self {
        Self::Few(0, [Job::default(); FEW])
    }
}

impl<const IS_FCFS: bool> InTurn<IS_FCFS> {
    #[inline(always)]
    fn in_service(&mut self) -> &mut Job {
        let place = if IS_FCFS { 0 } else { self.len() - 1 };
        match self {
            Self::Few(_, jobs) => &mut jobs[place],
            Self::Many(jobs) => &mut jobs[place],
        }
    }

    #[inline(always)]
    fn pop(&mut self, is_oldest: bool) -> f64 {
        match self {
            Self::Few(length, jobs) => {
                *length -= 1;
                let arrival = jobs[if is_oldest { 0 } else { *length as usize }].arrival;
                if is_oldest {
                    jobs.copy_within(1.., 0);
                }
                arrival
            }
            Self::Many(jobs) => {
                let job = if is_oldest { jobs.pop_front() } else { jobs.pop_back() };
                if jobs.len() == FEW - 1 {
                    *self =
                        Self::Few(jobs.len() as u32, std::array::from_fn(|place| jobs[place % (FEW - 1)]));
                }
                job.unwrap_or_default().arrival
            }
        }
    }
}

impl<const IS_FCFS: bool> Queue for InTurn<IS_FCFS> {
    const IS_FCFS: bool = IS_FCFS;

    #[inline(always)]
    fn len(&self) -> usize {
        match self {
            Self::Few(length, _) => *length as usize,
            Self::Many(jobs) => jobs.len(),
        }
    }

    #[inline(always)]
    fn insert(&mut self, arrival: f64, work: f64) {
        let job = Job { arrival, remaining: work };
        match self {
            Self::Few(length, jobs) if (*length as usize) < FEW => {
                jobs[*length as usize] = job;
                *length += 1;
            }
            Self::Few(_, jobs) => *self = Self::Many(jobs.iter().copied().chain([job]).collect()),
            Self::Many(jobs) => jobs.push_back(job),
        }
    }

    #[inline(always)]
    fn serve(&mut self, work: f64) {
        self.in_service().remaining -= work;
    }

    #[inline(always)]
    fn work_to_next_completion(&mut self) -> f64 {
        self.in_service().remaining
    }

    #[inline(always)]
    fn pop_finished(&mut self) -> f64 {
        self.pop(IS_FCFS)
    }

    #[inline(always)]
    fn pop_newest(&mut self) -> f64 {
        self.pop(false)
    }
}

/// Jobs that share a processor. Each ends when `attained` reaches its own mark.
#[derive(Debug, Default)]
pub(super) struct Shared {
    attained: f64,
    /// (mark, arrival time) as bits, which order non-negative floats as their values do.
    jobs: BinaryHeap<Reverse<(u64, u64)>>,
}

impl Queue for Shared {
    fn len(&self) -> usize {
        self.jobs.len()
    }

    fn insert(&mut self, arrival: f64, work: f64) {
        self.jobs.push(Reverse(((self.attained + work).to_bits(), arrival.to_bits())));
    }

    fn serve(&mut self, work: f64) {
        self.attained += work / self.len() as f64;
    }

    fn work_to_next_completion(&mut self) -> f64 {
        let mark = self.jobs.peek().map_or(0.0, |Reverse((mark, _))| f64::from_bits(*mark));
        (mark - self.attained) * self.len() as f64
    }

    fn pop_finished(&mut self) -> f64 {
        let arrival = self.jobs.pop().map_or(0.0, |Reverse((_, arrival))| f64::from_bits(arrival));
        // Otherwise each server would keep room for the longest queue that it ever had.
        if self.jobs.capacity() > 4 * self.len().max(1) {
            self.jobs.shrink_to(4.max(2 * self.len()));
        }
        arrival
    }

    fn pop_newest(&mut self) -> f64 {
        let mut jobs = std::mem::take(&mut self.jobs).into_vec();
        let newest = (0..jobs.len()).max_by_key(|&index| jobs[index].0.1).unwrap_or_default();
        let Reverse((_, arrival)) = jobs.swap_remove(newest);
        self.jobs = jobs.into();
        f64::from_bits(arrival)
    }
}
