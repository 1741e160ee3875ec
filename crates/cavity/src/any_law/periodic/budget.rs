//! The limits on the work of periodic push. Jobs nearly in step with the reports make GMRES converge slowly. That
//! cannot be foreseen, so the work is counted as it is done.

use std::cell::Cell;

use super::layout::{Layout, MOST_STEPS};
use crate::error::Error;

/// The most multiplications for all of GMRES in one question, and for one sweep: a few seconds each.
const MOST_WORK: f64 = 1e10;

/// The multiplications of a sweep for each queue length and step.
const SWEEP_WORK: f64 = 150.0;

#[derive(Default)]
pub(super) struct Budget {
    spent: Cell<f64>,
}

impl Budget {
    pub(super) fn spend(&self, work: f64) -> Result<(), Error> {
        self.spent.set(self.spent.get() + work);
        check("periodic push with jobs so nearly in step with the reports", self.spent.get())
    }

    /// Checks that a sweep down so many queue `lengths` is affordable.
    pub(super) fn check_sweep(layout: Layout, lengths: f64) -> Result<(), Error> {
        let steps = layout.steps;
        let work = if steps > MOST_STEPS { f64::INFINITY } else { SWEEP_WORK * steps as f64 * lengths };
        check("periodic push with such long queues", work)
    }

    /// Whether the budget allows solving again on a grid of half the step.
    pub(super) fn allows_finer(&self, layout: Layout, lengths: f64) -> bool {
        3.0 * self.spent.get() < MOST_WORK && Self::check_sweep(layout.refined(), lengths).is_ok()
    }
}

pub(super) fn check(task: &'static str, work: f64) -> Result<(), Error> {
    let refusal = ph_core::Error::TooMuchWork { task, work, limit: MOST_WORK };
    if work <= MOST_WORK { Ok(()) } else { Err(refusal.into()) }
}
