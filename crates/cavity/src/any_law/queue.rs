//! Turns what a solver has found about the queue into a [`Limit`].

use lb_numerics::{scaled, sum};
use ph_core::PhaseType;

use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::phases;
use crate::response::{Arrival, GridLaw, Joins, Parts, ResponseTime};
use crate::workers;
use crate::workload::{LawWorkload, Sizes};

/// The most queue lengths that are listed for a queue with no bound.
pub(super) const MOST_LISTED: usize = 1 << 15;

/// The relative error allowed between the load and the rate at which jobs join a queue.
const FLOW_TOLERANCE: f64 = 1e-6;

/// No job waits, so the response time is the size, and the queue lengths are those of exponential jobs.
pub(crate) fn join_idle_queue(workload: &LawWorkload) -> Result<Limit, Error> {
    let solve = if workload.workers == 1 { phases::join_idle_queue } else { workers::join_idle_queue };
    let limit = solve(&workload.with_jobs(&PhaseType::exponential()))?;
    Ok(limit.with_response_time(ResponseTime::of_size(&workload.jobs.given)))
}

/// The time that a bounded queue spends at each length, and the jobs that join it, up to one common factor.
pub(super) struct Queue {
    pub(super) times: Vec<f64>,
    pub(super) joins: Joins,
}

impl Queue {
    pub(super) fn lengths(&self, bound: u64) -> Lengths {
        Lengths::complete(scaled(sum(&self.times).recip(), &self.times[..=bound as usize]))
    }

    /// The solver may have moved the load by the fraction `slack`.
    pub(super) fn into_limit(self, workload: &LawWorkload, bound: u64, slack: f64) -> Result<Limit, Error> {
        // The joins and the times are computed separately, so comparing them catches a loss of accuracy.
        let flow = self.joins.rate() / sum(&self.times) / workload.load.get();
        if flow.is_nan() || (flow - 1.0).abs() > FLOW_TOLERANCE + 2.0 * slack {
            return Err(Error::no_convergence("the response time"));
        }
        if bound == 1 {
            return join_idle_queue(workload);
        }
        let (lengths, arrival) = (self.lengths(bound), self.joins.arrival(workload.jobs.relative.zero_share));
        Ok(limit(workload, lengths, arrival, Parts::Positions(self.joins)))
    }
}

/// Builds a limit whose mean response time comes from Little's law, and whose quantiles come from grids.
pub(super) fn limit(workload: &LawWorkload, lengths: Lengths, arrival: Arrival, parts: Parts) -> Limit {
    let law = GridLaw::new(&workload.jobs.relative, parts);
    let mean = lengths.mean / workload.load.get();
    Limit::unchecked(lengths, arrival, ResponseTime::on_grid(workload.mean_size, mean, law))
}

/// The length at which to end the list of a queue with no bound, given the probability of a longer queue at each.
/// A heavy tail would go on for ever, so a long list may leave out more.
pub(super) fn last_listed(sizes: &Sizes, tails: &[f64], load: f64) -> Option<usize> {
    (0..tails.len()).find(|&length| {
        let share = tails[length] / load;
        let is_long_enough = length + 1 >= 4096 && (share <= 1e-6 || sizes.law.tail_index().is_finite());
        // Rounding blurs so small a share. Only a few lengths may end a list, so that this seldom moves its end.
        let may_end = (length + 1).is_multiple_of((length.next_power_of_two() / 16).max(1));
        may_end && (share <= 1e-12 || is_long_enough || length + 1 >= MOST_LISTED)
    })
}
