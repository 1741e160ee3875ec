use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use lb_numerics::{Progress, Stage};

use crate::settings::Error;

/// A view of long work from another thread. Its clones watch the same work.
#[derive(Clone, Debug, Default)]
pub struct Monitor {
    pub(crate) runs: lb_sim::Monitor,
    steps: Arc<Steps>,
    stages: Progress,
}

#[derive(Debug, Default)]
struct Steps {
    done: AtomicU64,
    expected: AtomicU64,
}

impl Monitor {
    /// Makes the work end soon, with what it knows by then.
    pub fn cancel(&self) {
        self.runs.cancel();
    }

    /// The jobs simulated so far.
    pub fn jobs(&self) -> u64 {
        self.runs.jobs()
    }

    /// About which share of the work is done, once that can be told.
    pub fn progress(&self) -> Option<f64> {
        let (done, expected) = match self.steps.expected.load(Ordering::Relaxed) {
            0 => (self.jobs(), self.runs.expected_jobs()?),
            expected => (self.steps.done.load(Ordering::Relaxed), expected),
        };
        Some((done as f64 / expected as f64).min(1.0))
    }

    /// The stage that is running: the reading of a file, a fit, or a part of an exact solution. These come before or
    /// instead of the [progress](Self::progress) of the whole, and cannot be cancelled.
    pub fn stage(&self) -> Option<Stage> {
        self.stages.stage()
    }

    /// Runs a command that takes no monitor, and shows its [stages](Self::stage).
    ///
    /// ```
    /// let monitor = hyperlb::Monitor::default();
    /// // Meanwhile, another thread can ask a clone of the monitor for its stage.
    /// let answer = monitor.watch(|| hyperlb::order("erlang:k=3", "exp"))?;
    /// assert!(!answer.same_law && monitor.stage().is_none());
    /// # Ok::<(), hyperlb::Error>(())
    /// ```
    pub fn watch<T>(&self, command: impl FnOnce() -> T) -> T {
        self.stages.watch(command)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.runs.is_cancelled() { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub(crate) fn expect_steps(&self, more: u64) {
        self.steps.expected.fetch_add(more, Ordering::Relaxed);
    }

    /// For work that revises its estimate as it goes.
    pub(crate) fn expect_remaining_steps(&self, remaining: u64) {
        self.steps.expected.store(self.steps.done.load(Ordering::Relaxed) + remaining, Ordering::Relaxed);
    }

    pub(crate) fn finish_steps(&self, more: u64) {
        self.steps.done.fetch_add(more, Ordering::Relaxed);
    }

    /// For work that is one step of this, and whose own steps should not count.
    pub(crate) fn for_step(&self) -> Self {
        Self { runs: self.runs.clone(), ..Self::default() }
    }
}
