use lb_numerics::require;

use super::Error;

/// The most jobs that one server can run at once.
pub const MAX_WORKERS: usize = 1_000_000_000;

/// Servers that are alike. Each has speed 1, one worker and weight 1 unless it is told otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct ServerGroup {
    pub(crate) count: usize,
    pub(crate) speed: f64,
    pub(crate) workers: usize,
    pub(crate) weight: f64,
    /// The jobs at which a server is fastest, and how many times a lone job's speed it then has. Both are its workers,
    /// unless the model has a [curve](super::Scaling).
    pub(crate) useful_workers: usize,
    pub(crate) top_speed: f64,
}

impl ServerGroup {
    /// `count` servers. The values are checked by [`Model::with_groups`](crate::Model::with_groups).
    pub fn new(count: usize) -> Self {
        Self { count, speed: 1.0, workers: 1, weight: 1.0, useful_workers: 1, top_speed: 1.0 }
    }

    /// Each worker does this much work in a time unit.
    pub fn with_speed(self, speed: f64) -> Self {
        Self { speed, ..self }
    }

    /// Each server runs up to this many jobs at once, each at its full speed.
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, useful_workers: workers, top_speed: workers as f64, ..self }
    }

    /// How strongly a policy that [uses weights](crate::Profile::using_weights) favours each server. One of
    /// weight 0 gets no jobs.
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// The work that all its servers do in a time unit while all their workers are busy.
    pub(crate) fn total_speed(&self) -> f64 {
        self.count as f64 * self.top_speed * self.speed
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let Self { count, speed, workers, weight, .. } = *self;
        require(count > 0, "the number of servers in a group", 0.0, "at least 1")?;
        require((1e-15..=1e15).contains(&speed), "a speed", speed, "from 1e-15 to 1e15")?;
        let has_workers = (1..=MAX_WORKERS).contains(&workers);
        require(has_workers, "the workers of a server", workers as f64, "from 1 to 1e9")?;
        let has_weight = weight == 0.0 || (1e-30..=1e30).contains(&weight);
        require(has_weight, "a weight", weight, "0, or from 1e-30 to 1e30")?;
        Ok(())
    }
}
