//! Arrivals that speed up or slow down. They are drawn at their usual rate, and their clock is then squeezed or stretched.

use crate::model::Model;

/// From a time on the `usual` clock and the `actual` one, the first runs `factor` times as fast.
#[derive(Clone, Copy)]
struct Stretch {
    usual: f64,
    actual: f64,
    factor: f64,
}

/// Its stretches are in the order of time. There are none before the first surge.
pub(super) struct Surges(Vec<Stretch>);

impl Surges {
    pub(super) fn new(model: &Model) -> Self {
        let surges = || model.incidents.iter().filter(|incident| incident.surge().is_some());
        let mut changes: Vec<f64> = surges().flat_map(|surge| [surge.start, surge.end()]).collect();
        changes.retain(|time| time.is_finite());
        changes.sort_by(f64::total_cmp);
        let mut last = Stretch { usual: 0.0, actual: 0.0, factor: 1.0 };
        let next = |actual: f64| {
            let factor =
                surges().filter(|surge| surge.is_on_at(actual)).filter_map(|surge| surge.surge()).product();
            last = Stretch { usual: last.usual + last.factor * (actual - last.actual), actual, factor };
            last
        };
        Self(changes.into_iter().map(next).collect())
    }

    /// Turns usual `times` into actual ones.
    pub(super) fn apply(&self, times: &mut [f64]) {
        for time in times.iter_mut().take_while(|_| !self.0.is_empty()) {
            if let Some(stretch) = self.0[..self.0.partition_point(|stretch| stretch.usual <= *time)].last() {
                *time = stretch.actual + (*time - stretch.usual) / stretch.factor;
            }
        }
    }
}
