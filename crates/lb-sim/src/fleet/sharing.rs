//! The jobs at a server that shares its processor.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::queues::{FEW, Job, Queue};

/// A job as (mark, arrival time). It ends when the attained service per job reaches its mark. Both are
/// stored as bits, which sort like the values of non-negative floats.
type Marked = Reverse<(u64, u64)>;

fn marked(job: &Job, attained: f64) -> Marked {
    Reverse(((attained + job.remaining.max(0.0)).to_bits(), job.arrival.to_bits()))
}

fn unmarked(Reverse((mark, arrival)): &Marked, attained: f64) -> Job {
    Job { arrival: f64::from_bits(*arrival), remaining: f64::from_bits(*mark) - attained }
}

#[derive(Debug)]
pub(super) enum SharingQueue {
    /// The job that ends next comes last.
    Few(u32, [Job; FEW]),
    Many {
        attained: f64,
        jobs: BinaryHeap<Marked>,
    },
}

impl Default for SharingQueue {
    fn default() -> Self {
        Self::Few(0, [Job::default(); FEW])
    }
}

impl SharingQueue {
    fn jobs(&self) -> Vec<Job> {
        match self {
            Self::Few(length, jobs) => jobs[..*length as usize].to_vec(),
            Self::Many { attained, jobs } => jobs.iter().map(|job| unmarked(job, *attained)).collect(),
        }
    }

    fn refill(&mut self, jobs: &[Job]) {
        *self = Self::default();
        jobs.iter().for_each(|job| self.insert(job.arrival, job.remaining));
    }
}

impl Queue for SharingQueue {
    #[inline(always)]
    fn len(&self) -> usize {
        match self {
            Self::Few(length, _) => *length as usize,
            Self::Many { jobs, .. } => jobs.len(),
        }
    }

    fn insert(&mut self, arrival: f64, work: f64) {
        let job = Job { arrival, remaining: work };
        match self {
            Self::Few(length, jobs) if (*length as usize) < FEW => {
                let mut place = *length as usize;
                while place > 0 && jobs[place - 1].remaining < work {
                    jobs[place] = jobs[place - 1];
                    place -= 1;
                }
                jobs[place] = job;
                *length += 1;
            }
            Self::Few(_, jobs) => {
                let jobs = jobs.iter().chain([&job]).map(|job| marked(job, 0.0)).collect();
                *self = Self::Many { attained: 0.0, jobs };
            }
            Self::Many { attained, jobs } => jobs.push(marked(&job, *attained)),
        }
    }

    #[inline(always)]
    fn serve(&mut self, work: f64) {
        let share = work / self.len() as f64;
        match self {
            Self::Few(_, jobs) => jobs.iter_mut().for_each(|job| job.remaining -= share),
            Self::Many { attained, .. } => *attained += share,
        }
    }

    #[inline(always)]
    fn work_to_next_completion(&mut self) -> f64 {
        let next = match self {
            Self::Few(length, jobs) => jobs[*length as usize - 1],
            Self::Many { attained, jobs } => {
                jobs.peek().map(|job| unmarked(job, *attained)).unwrap_or_default()
            }
        };
        next.remaining * self.len() as f64
    }

    #[inline(always)]
    fn pop_finished(&mut self) -> f64 {
        match self {
            Self::Few(length, jobs) => {
                *length -= 1;
                jobs[*length as usize].arrival
            }
            Self::Many { attained, jobs } => {
                let finished = jobs.pop().map(|job| unmarked(&job, *attained)).unwrap_or_default();
                if jobs.len() < FEW {
                    self.refill(&self.jobs());
                }
                finished.arrival
            }
        }
    }

    fn pop_newest(&mut self) -> f64 {
        let mut jobs = self.jobs();
        let newest =
            (0..jobs.len()).max_by(|&first, &second| jobs[first].arrival.total_cmp(&jobs[second].arrival));
        let removed = jobs.swap_remove(newest.unwrap_or_default());
        self.refill(&jobs);
        removed.arrival
    }
}
