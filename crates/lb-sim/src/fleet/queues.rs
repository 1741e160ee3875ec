//! The jobs at one server, in the form that its discipline needs.

use std::collections::VecDeque;
use std::fmt::Debug;

/// Work is measured as service time on the job's own server. Only `len` and `insert` may be called on an
/// empty queue.
pub(super) trait Queue: Debug + Default + Send {
    /// Whether an arrival at a busy server leaves the time of the next completion unchanged.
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
    pub(super) arrival: f64,
    pub(super) remaining: f64,
}

/// Up to this many jobs are stored inline in their server, which avoids another cache miss.
pub(super) const FEW: usize = 4;

/// Jobs that are served one at a time, oldest first in memory.
#[derive(Debug)]
pub(super) enum SerialQueue<const IS_FCFS: bool> {
    Few(u32, [Job; FEW]),
    Many(VecDeque<Job>),
}

impl<const IS_FCFS: bool> Default for SerialQueue<IS_FCFS> {
    fn default() -> Self {
        Self::Few(0, [Job::default(); FEW])
    }
}

impl<const IS_FCFS: bool> SerialQueue<IS_FCFS> {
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

impl<const IS_FCFS: bool> Queue for SerialQueue<IS_FCFS> {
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
            Self::Few(_, jobs) => {
                let mut many = VecDeque::with_capacity(FEW + 2);
                many.extend(jobs.iter().chain([&job]));
                *self = Self::Many(many);
            }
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
