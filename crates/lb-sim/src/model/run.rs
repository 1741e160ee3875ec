use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use lb_numerics::require;

use super::{Error, check_not_negative, check_positive};

const USUAL_PRECISION: f64 = 0.01;
const ROUGH_PRECISION: f64 = 0.04;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case", deny_unknown_fields)
)]
pub(crate) enum StoppingRule {
    Precision(f64),
    Fixed { horizon: f64, replications: u64 },
}

/// How long to simulate, and from which seed.
///
/// Replications run on the current [`rayon`] pool. Each is seeded by its index, and the decision to stop
/// looks at them in that order, so the outcome does not depend on the number of threads.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) length: StoppingRule,
    pub(crate) warmup: Option<f64>,
    pub(crate) duration: Option<f64>,
    pub(crate) step: Option<f64>,
    pub(crate) effort: f64,
    pub(crate) seed: u64,
    pub(crate) has_controls: bool,
    /// Whether every server must be simulated, so that all policies get the same jobs.
    pub(crate) takes_all_servers: bool,
    pub(crate) monitor: Monitor,
}

impl Run {
    fn new(length: StoppingRule) -> Self {
        Self {
            length,
            warmup: None,
            duration: None,
            step: None,
            effort: f64::INFINITY,
            seed: 1,
            has_controls: true,
            takes_all_servers: false,
            monitor: Monitor::default(),
        }
    }

    /// The precision that it asks for. A fixed horizon is held to the usual one.
    pub(crate) fn precision(&self) -> f64 {
        if let StoppingRule::Precision(precision) = self.length { precision } else { USUAL_PRECISION }
    }

    /// Whether it asks for so little precision that shorter replications will do.
    pub(crate) fn is_rough(&self) -> bool {
        matches!(self.length, StoppingRule::Precision(precision) if precision >= ROUGH_PRECISION)
    }

    /// How many times the jobs of the usual precision its own takes.
    pub(crate) fn demand(&self) -> f64 {
        (USUAL_PRECISION / self.precision()).powi(2)
    }

    /// Runs until the 95% confidence interval of the mean response time has a relative half-width of at
    /// most `precision`. Random routing and round robin then simulate only [some](crate::Outcome::servers_simulated) of many equal servers.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `precision` is above 0 and below 1.
    pub fn to_precision(precision: f64) -> Result<Self, Error> {
        require(precision > 0.0 && precision < 1.0, "the precision", precision, "above 0 and below 1")?;
        Ok(Self::new(StoppingRule::Precision(precision)))
    }

    /// `replications` replications that each measure for the time `horizon`. Intervals need at least two.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `horizon` is finite and above 0, and there is a replication.
    pub fn for_horizon(horizon: f64, replications: u64) -> Result<Self, Error> {
        check_positive("the horizon", horizon)?;
        require(replications > 0, "the number of replications", 0.0, "at least 1")?;
        Ok(Self::new(StoppingRule::Fixed { horizon, replications }))
    }

    /// Discards this much simulated time in each replication, instead of finding out how much is needed.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `warmup` is finite and at least 0.
    pub fn with_warmup(self, warmup: f64) -> Result<Self, Error> {
        Ok(Self { warmup: Some(check_not_negative("the warm-up", warmup)?), ..self })
    }

    /// Asks for a [timeline](crate::Outcome::timeline) with steps of this length. By default a run has one only if its model has
    /// incidents, with about fifty steps.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `step` is finite and above 0.
    pub fn with_step(self, step: f64) -> Result<Self, Error> {
        Ok(Self { step: Some(check_positive("the step", step)?), ..self })
    }

    /// The length of the timeline in a run [to a precision](Self::to_precision), which then holds for the loss too. By default
    /// it is one pass of a replay, or ends well after the last incident.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `duration` is finite and above 0.
    pub fn with_duration(self, duration: f64) -> Result<Self, Error> {
        Ok(Self { duration: Some(check_positive("the duration", duration)?), ..self })
    }

    /// Stops a run [to a precision](Self::to_precision), or one with a timeline, after about so many CPU `seconds` of a typical core, with
    /// [`Ending::OutOfEffort`](crate::Ending::OutOfEffort). They are counted from the jobs, so the seed still repeats the outcome.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `seconds` is finite and above 0.
    pub fn with_effort(self, seconds: f64) -> Result<Self, Error> {
        Ok(Self { effort: check_positive("the effort", seconds)?, ..self })
    }

    /// Sets the seed. The default is 1.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Gives plain averages. Otherwise each figure is corrected for the luck of the arrivals and the sizes (control
    /// variates), and most runs need several times fewer jobs for the same interval.
    #[must_use]
    pub fn without_controls(self) -> Self {
        Self { has_controls: false, ..self }
    }

    /// Reports to `monitor`, which can also cancel the run.
    #[must_use]
    pub fn with_monitor(self, monitor: &Monitor) -> Self {
        Self { monitor: monitor.clone(), ..self }
    }
}

/// A view of a run from another thread. Its clones watch the same run.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<MonitorState>);

#[derive(Debug, Default)]
struct MonitorState {
    is_cancelled: AtomicBool,
    jobs: AtomicU64,
    expected_jobs: AtomicU64,
}

impl Monitor {
    /// Makes the run end soon, with what it knows by then.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// The jobs simulated so far.
    pub fn jobs(&self) -> u64 {
        self.0.jobs.load(Ordering::Relaxed)
    }

    /// An estimate of the jobs in the whole run, once the warm-up is known.
    pub fn expected_jobs(&self) -> Option<u64> {
        Some(self.0.expected_jobs.load(Ordering::Relaxed)).filter(|&jobs| jobs > 0)
    }

    /// Whether it has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn add_jobs(&self, jobs: u64) {
        self.0.jobs.fetch_add(jobs, Ordering::Relaxed);
    }

    pub(crate) fn expect_jobs(&self, jobs: f64) {
        self.0.expected_jobs.store(jobs as u64, Ordering::Relaxed);
    }
}
