//! What happens to a queue between two updates.

use lb_numerics::{Matrix, dot, gth};

use crate::Error;

/// One update interval of a queue that starts at its bound, by the service phase at the start: each vector has
/// an entry for that phase, and each matrix a row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cycle {
    /// The probability that no job completes, by the phase at the end: V.
    pub untouched: Matrix,
    /// The probability that some jobs complete but not all, by the phase at the end.
    pub shortened: Matrix,
    /// The probability that all jobs complete.
    pub emptied: Vec<f64>,
    /// The mean time with an empty queue.
    pub idle_time: Vec<f64>,
    /// The mean number of jobs that complete.
    pub completions: Vec<f64>,
    pub(crate) emptied_at_tick: Option<Matrix>,
}

impl Cycle {
    /// A cycle in which nothing has happened yet.
    pub(crate) fn zeros(phases: usize) -> Self {
        Self {
            untouched: Matrix::zeros(phases, phases),
            shortened: Matrix::zeros(phases, phases),
            emptied: vec![0.0; phases],
            idle_time: vec![0.0; phases],
            completions: vec![0.0; phases],
            emptied_at_tick: None,
        }
    }

    /// The cycle of a queue that starts empty.
    pub(crate) fn idle(phases: usize, interval: f64) -> Self {
        Self { emptied: vec![1.0; phases], idle_time: vec![interval; phases], ..Self::zeros(phases) }
    }

    /// The probability that the last job completes at each tick, from 0, of a Poisson clock at the fastest rate of the
    /// jobs. It is `None` unless the solver came by it anyway.
    pub fn emptied_at_tick(&self) -> Option<&Matrix> {
        self.emptied_at_tick.as_ref()
    }

    /// The probability that the queue has room at the update, by the phase just after it. An idle
    /// server draws that phase from `initial`.
    pub fn refilled(&self, initial: &[f64]) -> Matrix {
        let mut refilled = self.shortened.clone();
        refilled.add_outer(&self.emptied, initial);
        refilled
    }

    /// The stationary law of the phase just after an update, if each fills the queue to its bound.
    pub(crate) fn phase_after_update(&self, initial: &[f64]) -> Result<Vec<f64>, Error> {
        let mut transitions = self.refilled(initial);
        transitions.add(&self.untouched);
        Ok(gth(transitions)?)
    }

    /// The mean busy and idle time per cycle, for jobs of mean 1 and this law of the phase.
    pub(crate) fn busy_and_idle(&self, phase: &[f64]) -> (f64, f64) {
        (dot(phase, &self.completions), dot(phase, &self.idle_time))
    }
}
