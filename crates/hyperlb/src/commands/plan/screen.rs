//! Short runs that rule a value out. Near a load of 1 a full run would take minutes to show what they show at once.
//!
//! Queues start empty and only fill up, so the figures of a short run flatter the value. If even those are too
//! high, it fails.

use super::goal::Goal;
use crate::cause::Fault;
use crate::methods::{Evaluation, Simulation};
use crate::monitor::Monitor;
use crate::question::{Length, RunSettings};

/// A run has as many replications as hold these jobs, within these bounds.
const JOBS: f64 = 2e5;
const REPLICATIONS: (u64, u64) = (4, 16);

/// The first replications warm up for this many jobs or service times, whichever is longer, and then measure as many.
const FIRST_JOBS: f64 = 500.0;
const FIRST_SERVICE_TIMES: f64 = 10.0;

/// Each further run is this many times as long, up to so many jobs in all.
const LENGTHENING: f64 = 8.0;
const MOST_JOBS: u64 = 100_000_000;

/// A figure that rose by less than this factor from one run to the next is near its level, and a full run is cheap.
const STILL_RISING: f64 = 1.3;

/// A value is ruled out if the whole interval of its figure is this many times the bar.
const MARGIN: f64 = 1.25;

impl Goal {
    /// The figures of a short run, if their excess is plainly above the `bar`.
    pub(super) fn rule_out(
        &self,
        simulation: &Simulation,
        run: RunSettings,
        bar: f64,
        monitor: &Monitor,
    ) -> Result<Option<Evaluation>, Fault> {
        let (mut horizon, mut before) = (simulation.time_for(FIRST_JOBS, FIRST_SERVICE_TIMES), 0.0);
        loop {
            let replications = (simulation.time_for(JOBS, 0.0) / horizon) as u64;
            let length =
                Length::Fixed { horizon, replications: replications.clamp(REPLICATIONS.0, REPLICATIONS.1) };
            let evaluation =
                match simulation.run(RunSettings { length, warmup: Some(horizon), ..run }, monitor) {
                    // The full run will tell whether the fault is the value's, or came from being short.
                    Err(fault) if !fault.is_instability() => return Ok(None),
                    evaluation => evaluation?,
                };
            let excess = |half_widths| self.targets.excess(&evaluation.figures, half_widths);
            if excess(-1.0) > MARGIN * bar {
                return Ok(Some(evaluation));
            }
            let is_long = evaluation.figures.run.is_none_or(|facts| {
                facts.jobs > MOST_JOBS || 2.0 * LENGTHENING * facts.effort > simulation.effort_left(run)
            });
            if is_long || evaluation.figures.is_partial() || excess(0.0) <= STILL_RISING * before {
                return Ok(None);
            }
            (horizon, before) = (LENGTHENING * horizon, excess(0.0));
        }
    }
}
