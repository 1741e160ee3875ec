//! Servers that slow down as they fill.

use std::sync::Arc;

use lb_numerics::require;

use super::Error;

/// X(n): how many times the speed of a lone job a server works at, with n jobs in service.
#[derive(Clone, Debug)]
pub(crate) struct Scaling(pub(super) Arc<[(usize, f64)]>);

impl Scaling {
    pub(super) fn new(points: &[(usize, f64)]) -> Result<Self, Error> {
        let points = [&[(1, 1.0)], points.strip_prefix(&[(1, 1.0)]).unwrap_or(points)].concat();
        for &[(before, _), (jobs, speed)] in points.array_windows() {
            require(
                jobs > before,
                "each number of jobs on the curve",
                jobs as f64,
                "above 1 and the one before",
            )?;
            require((1e-9..=1e9).contains(&speed), "each speed on the curve", speed, "from 1e-9 to 1e9")?;
        }
        Ok(Self(points.into()))
    }

    /// For at least one job.
    pub(crate) fn speed(&self, jobs: usize) -> f64 {
        let next = self.0.partition_point(|point| point.0 <= jobs);
        let (before, speed) = self.0[next - 1];
        let Some(&(after, next_speed)) = self.0.get(next) else { return speed };
        speed + (next_speed - speed) * (jobs - before) as f64 / (after - before) as f64
    }

    /// The fewest jobs, up to these `workers`, at which the speed is highest.
    pub(crate) fn best_crowd(&self, workers: usize) -> usize {
        let crowds = self.0.iter().map(|point| point.0.min(workers));
        crowds.rev().max_by(|&a, &b| self.speed(a).total_cmp(&self.speed(b))).unwrap_or(1)
    }

    /// The same without any fall in speed.
    pub(crate) fn never_falling(&self) -> Self {
        let highest = |top: &mut f64, &(jobs, speed): &(usize, f64)| {
            *top = top.max(speed);
            Some((jobs, *top))
        };
        Self(self.0.iter().scan(0.0, highest).collect())
    }

    /// The jobs from which the speed stays as it is.
    pub(crate) fn last_crowd(&self) -> usize {
        self.0[self.0.len() - 1].0
    }
}
