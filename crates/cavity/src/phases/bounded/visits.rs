//! Turns the time that a queue spends in each state of a cycle into its length distribution and the rates
//! at which jobs join each position.

use lb_numerics::{Matrix, add_scaled, sum};

use crate::balance::EstimatedLength;
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::PhaseWorkload;

/// One cycle between reports, by queue length and service phase.
///
/// An idle server is spread over the phases in which its next job would start.
pub(crate) struct Visits {
    /// The mean time at each length.
    time: Vec<f64>,
    /// The mean time at each length and phase while the estimate is m.
    open_time: Matrix,
    /// The probability that the report finds each length and phase.
    reported: Matrix,
}

impl Visits {
    pub(crate) fn new(fill_level: usize, phases: usize) -> Self {
        let zeros = Matrix::zeros(fill_level + 2, phases);
        Self { time: vec![0.0; zeros.rows()], open_time: zeros.clone(), reported: zeros }
    }

    /// Records `scale × phases` of time at this length.
    pub(crate) fn stay(&mut self, estimate: EstimatedLength, length: usize, scale: f64, phases: &[f64]) {
        self.time[length] += scale * sum(phases);
        if estimate == EstimatedLength::Lower {
            add_scaled(&mut self.open_time[length], scale, phases);
        }
    }

    /// Records a probability of `scale × phases` that the report finds this length.
    pub(crate) fn report(&mut self, length: usize, scale: f64, phases: &[f64]) {
        add_scaled(&mut self.reported[length], scale, phases);
    }

    /// The limit in which a report fills the queue to m, or to m + 1 with probability `upper_fill`, and an extra job
    /// arrives at `extra_rate` while the estimate is m.
    pub(crate) fn limit(
        &self,
        workload: &PhaseWorkload,
        bound: u64,
        extra_rate: f64,
        upper_fill: f64,
    ) -> Result<Limit, Error> {
        let (bound, top, cycle) = (bound as usize, self.time.len() - 1, sum(&self.time));
        let mut joins = Matrix::zeros(bound, self.reported.columns());
        let mut shorter = vec![0.0; self.reported.columns()];
        for ahead in 0..bound {
            add_scaled(&mut shorter, cycle.recip(), &self.reported[ahead]);
            add_scaled(&mut joins[ahead], if ahead + 1 < top { 1.0 } else { upper_fill }, &shorter);
            add_scaled(&mut joins[ahead], extra_rate / cycle, &self.open_time[ahead]);
        }
        Limit::from_joins(workload, self.time[..=bound].iter().map(|time| time / cycle).collect(), &joins)
    }
}
