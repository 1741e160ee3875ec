//! What a dispatcher learns from reports, and how a server spends them under pull.

use ph_core::{Probability, Rate};

use crate::error::Error;
use crate::workload::Workload;

/// Report rates this close, relatively, differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// The dispatcher's estimate of a queue length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EstimatedLength {
    /// m: the server may still be sent one extra job.
    Lower = 0,
    /// m + 1.
    Upper = 1,
}

impl EstimatedLength {
    pub(crate) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];
}

/// How a server spends its reports. Rates are per mean job size.
#[derive(Clone, Copy)]
pub(crate) struct PullReports {
    /// δ, the rate of all reports.
    pub(crate) total: f64,
    /// δ₁, the probability of a report after a completion.
    pub(crate) after_job: f64,
    /// The part of δ that is left for idle times.
    pub(crate) spare: f64,
    /// δ₀, the rate of reports while idle, for a server with one worker.
    pub(crate) idle_rate: f64,
    /// The workload's boundary tolerance, widened by the rounding error of `idle_rate`.
    pub(crate) tolerance: f64,
}

impl PullReports {
    pub(crate) fn new(workload: &Workload, update_rate: Rate, after_job: Probability) -> Result<Self, Error> {
        let (load, total, after_job) = (workload.0.work(), workload.0.reports(update_rate)?, after_job.get());
        let spare = total - load * after_job;
        let least_spare = if after_job == 1.0 { -ROUNDING } else { ROUNDING } * total;
        if spare <= least_spare {
            return Err(Error::Overspent { completion_probability: after_job, budget: total / load });
        }
        // The idle rate is a difference, and carries the rounding of both its terms.
        let noise = 4.0 * f64::EPSILON * total / spare.max(ROUNDING * total);
        let (tolerance, spare) = (workload.0.boundary_tolerance() + noise, spare.max(0.0));
        Ok(Self { total, after_job, spare, idle_rate: spare / (1.0 - load), tolerance })
    }
}
