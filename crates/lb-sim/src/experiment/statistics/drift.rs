//! Tells whether the response times were still changing when the warm-up ended.
//!
//! The pilot watches one fleet, or a few, and so misses a slow change that is small beside the swings of the whole
//! fleet. The estimates of push can make such a change. All replications together show it: each compares its horizon
//! with the second half of its warm-up.

use super::weights::student_quantile;
use crate::record::Batch;

/// A drift must be this many times its 95% interval, since a run looks at it several times.
const CERTAIN: f64 = 1.6;

/// Fewer than these too often agree by chance.
const FEWEST_REPLICATIONS: f64 = 4.0;

/// If the warm-up was cut short, the response times may yet rise by this many times their last rise. That covers a gap which
/// closes as slowly as the fourth root of the time.
const RISES_TO_COME: f64 = 10.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Drift {
    replications: f64,
    /// Sums over the replications: the mean number of jobs in the fleet, its rise, and the square of that.
    level: f64,
    rise: f64,
    squared_rise: f64,
}

impl Drift {
    pub(crate) fn add<'a>(&mut self, lead_in: &'a Batch, measured: impl Iterator<Item = &'a Batch>) {
        let [before, after] = [mean_jobs([lead_in].into_iter()), mean_jobs(measured)];
        self.replications += 1.0;
        self.level += after;
        self.rise += after - before;
        self.squared_rise += (after - before).powi(2);
    }

    /// Whether the response times have clearly changed, and by more than this `share` of themselves.
    pub(crate) fn exceeds(&self, share: f64) -> bool {
        self.rise.abs() > (share * self.level).max(CERTAIN * self.half_width())
    }

    /// Whether a change by this `share` cannot be ruled out yet.
    pub(crate) fn may_exceed(&self, share: f64) -> bool {
        self.replications > 0.0 && self.rise.abs() + self.half_width() > share * self.level
    }

    /// The share by which the response times may yet change, if they have not settled.
    pub(super) fn to_come(&self) -> f64 {
        let noise = Some(self.half_width() / 3.0).filter(|noise| noise.is_finite());
        let beyond_noise = (self.rise.abs() - noise.unwrap_or_default()).max(0.0);
        (self.rise.abs() + RISES_TO_COME * beyond_noise) / self.level.max(f64::MIN_POSITIVE)
    }

    /// That of the total rise.
    fn half_width(&self) -> f64 {
        let Self { replications, rise, squared_rise, .. } = *self;
        if replications < FEWEST_REPLICATIONS {
            return f64::INFINITY;
        }
        let variance = (replications * squared_rise - rise * rise).max(0.0) / (replications - 1.0);
        student_quantile(replications - 1.0) * variance.sqrt()
    }
}

/// By Little's law. Unlike a mean response time, it has no bias in a stretch with few jobs.
fn mean_jobs<'a>(batches: impl Iterator<Item = &'a Batch>) -> f64 {
    let (total, time) =
        batches.fold((0.0, 0.0), |sum, batch| (sum.0 + batch.responses.total, sum.1 + batch.counts.duration));
    total / time
}
