//! One value of a search: what is asked of it, and how it did.

use crate::answer::Measure;
use crate::cause::{Cause, Fault};
use crate::methods::Evaluation;

/// Figures closer than this, relatively, are level.
pub(super) const LEVEL: f64 = 1e-9;

/// A value to try.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) value: f64,
    /// If its excess is plainly above this, it need not be measured well.
    pub(super) bar: Option<f64>,
    /// Whether a more wanted value has passed, so that this one matters only if it plainly fails.
    pub(super) is_needless: bool,
    pub(super) is_retry: bool,
    /// The share of the effort that it may take.
    pub(super) share: f64,
}

/// One value that was tried. Its excess is the highest ratio of a figure to its target.
pub(super) struct Sample {
    pub(super) value: f64,
    pub(super) outcome: Result<Evaluation, Fault>,
    /// At the top of the interval; infinite for an error.
    pub(super) excess: f64,
    /// At the bottom of the interval, or less the error of a grid.
    pub(super) least_excess: f64,
    /// Whether it was ruled out by a run too short for its queues to fill, so that the true figures are higher.
    pub(super) is_understated: bool,
    /// If it fails, but a run with more effort might pass: the excess in the middle of its interval.
    pub(super) undecided_at: Option<f64>,
    /// The share of the whole effort that it took.
    pub(super) cost: f64,
}

impl Sample {
    pub(super) fn passes(&self) -> bool {
        self.excess <= 1.0
    }

    pub(super) fn surely_fails(&self) -> bool {
        self.outcome.is_ok() && self.least_excess > 1.0
    }

    /// Why it has no answer, unless that is because the system itself cannot work.
    pub(super) fn limit_of_ours(&self) -> Option<&Cause> {
        let cause = self.outcome.as_ref().err()?.cause()?;
        let is_infeasible = cause.is_instability()
            || matches!(
                cause,
                Cause::Limit(cavity::Error::Overspent { .. })
                    | Cause::Simulation(lb_sim::Error::NoSuchServer { .. } | lb_sim::Error::NoReplies)
            );
        (!is_infeasible).then_some(cause)
    }

    pub(super) fn is_below(&self, other: &Self) -> bool {
        !self.is_understated && self.excess * (1.0 + LEVEL) < other.least_excess
    }

    pub(super) fn is_level_with(&self, other: &Self) -> bool {
        self.outcome.is_ok() && !self.is_below(other) && !other.is_below(self)
    }

    /// Whether the limits of both are so high that they make no difference.
    pub(super) fn repeats(&self, other: &Self) -> bool {
        let mean = |sample: &Self| sample.outcome.as_ref().ok()?.figures.value(Measure::Mean);
        mean(self).zip(mean(other)).is_some_and(|(own, other)| (own - other).abs() <= LEVEL * own)
    }

    pub(super) fn is_on_grid(&self) -> bool {
        self.outcome.as_ref().is_ok_and(|evaluation| evaluation.figures.grid_error > 0.0)
    }

    pub(super) fn bound(&self) -> Option<u64> {
        self.outcome.as_ref().ok()?.figures.max_queue
    }
}

/// Among the undecided `samples` before any that passes, the place of the first that seems to pass, or else of the nearest.
pub(super) fn most_hopeful(samples: &[Sample]) -> Option<usize> {
    let before = samples.iter().take_while(|sample| !sample.passes()).enumerate();
    let undecided: Vec<_> =
        before.filter_map(|(place, sample)| Some((place, sample.undecided_at?))).collect();
    let nearest = || undecided.iter().rev().min_by(|a, b| a.1.total_cmp(&b.1));
    Some(undecided.iter().find(|(_, excess)| *excess <= 1.0).or_else(nearest)?.0)
}
