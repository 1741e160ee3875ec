use std::fmt;

use lb_numerics::require;

use super::Pool;
use super::figures::Figures;
use crate::experiment::{Storm, Timeline};
use crate::model::Error;

/// A figure with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Estimate {
    /// The figure.
    pub value: f64,
    /// Half the width of the interval around it. A single replication gives none.
    pub half_width: Option<f64>,
    /// How far below the figure the truth may lie. That is less where a run may have missed rare bursts or rare long
    /// jobs, since those could only raise the figure.
    pub lower_half_width: Option<f64>,
}

impl Estimate {
    pub(super) fn new(value: f64, half_width: Option<f64>) -> Self {
        Self { value, half_width, lower_half_width: half_width }
    }

    /// The same with a half-width that is `widened` for doubts on the upper side alone.
    pub(super) fn widened_upwards(self, widened: impl FnOnce(f64) -> f64) -> Self {
        Self { half_width: self.half_width.map(widened), ..self }
    }

    /// The same, allowing for something that may be `missing` from the figure.
    pub(super) fn missing(self, missing: f64) -> Self {
        self.widened_upwards(|width| width.hypot(missing))
    }
}

/// As in `2.004 ± 0.013`, with the digits that the interval leaves, or with the decimals that the format asks for.
impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (formatter.precision(), self.half_width) {
            (None, _) => formatter.pad(&lb_text::figure(Some(self.value), self.half_width)),
            (Some(digits), Some(width)) => write!(formatter, "{:.digits$} ± {width:.digits$}", self.value),
            (Some(_), None) => self.value.fmt(formatter),
        }
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Ending {
    /// It did all that was asked.
    Complete,
    /// It was cancelled.
    Interrupted,
    /// The precision would take too long. The intervals are right, only wider than was asked.
    OutOfReach {
        /// About how many jobs it would take.
        jobs_needed: f64,
    },
    /// The [effort](crate::Run::with_effort) was spent first. If even the warm-up was cut short, the intervals reach up by
    /// about ten times the last rise of the response times.
    OutOfEffort {
        /// About how many jobs the precision would take, unless the warm-up was cut short or the trial of a storm left out.
        jobs_needed: Option<f64>,
    },
}

/// The figures of a simulation, for the jobs that arrived after the warm-up and within the horizon.
///
/// With [clients](crate::Clients), a job counts as admitted if it got a reply.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Outcome {
    /// The mean time from the arrival of an admitted job to its departure.
    pub mean_response: Estimate,
    /// The mean part of that time beyond the job's own service time.
    pub mean_wait: Estimate,
    /// The chance that an admitted job finds every worker of its server occupied, or waits at its dispatcher.
    pub wait_probability: Estimate,
    /// The mean number of jobs that it finds at its server.
    pub mean_jobs_ahead: Estimate,
    /// Messages per admitted job.
    pub messages_per_job: Estimate,
    /// The share of the jobs that is lost.
    pub loss_probability: Estimate,
    /// The rate of admitted jobs as a fraction of the fleet's capacity, so that it compares with the load.
    pub throughput: Estimate,
    /// The first tries, retries and hedges for each job.
    pub tries_per_job: Estimate,
    /// The share of all work that was done for tries that were given up.
    pub wasted_work: Estimate,
    /// Whether the fleet would recover from an overload. A run with a timeline does not try that.
    pub storm: Storm,
    /// The figures through time, if the model has [incidents](crate::Incident) or the run has [steps](crate::Run::with_step).
    pub timeline: Option<Timeline>,
    /// For each group of servers, the fraction of time that one of their workers is working. `None` if the run was
    /// too short to look at each group, or if the servers [slow down](crate::Model::with_scaling) as they fill.
    pub utilization: Option<Vec<Estimate>>,
    /// For each group, the mean number of jobs at a server; `None` likewise.
    pub mean_jobs: Option<Vec<Estimate>>,
    /// For each group, the part of the admitted jobs that one of its servers gets.
    pub share: Vec<Estimate>,
    /// The fraction of servers with 0, 1, 2, … jobs; `None` likewise, or if a queue passed 65,535.
    pub queue_pmf: Option<Vec<Estimate>>,
    /// The longest queue just after the arrival of a measured job, that job included.
    pub longest_queue: u64,
    /// All jobs, those of the warm-ups and of the search for their length included.
    pub jobs_simulated: u64,
    /// Those of the model, unless a sample of them has the same figures.
    pub servers_simulated: usize,
    /// The [effort](crate::Run::with_effort) that the run took.
    pub effort: f64,
    /// The replications that the figures rest on.
    pub replications: u64,
    /// The simulated time that each discarded.
    pub warmup: f64,
    /// The simulated time that each measured.
    pub horizon: f64,
    /// Why the run ended.
    pub ending: Ending,
    /// Whether most of the mean's interval is for waits behind jobs that were too rare for this run to meet. The mean is
    /// then probably too low, and its interval is wider than the precision, or than 1% for a fixed horizon.
    pub misses_long_jobs: bool,
    /// Whether the response times were still changing after the longest warm-up that the run could afford.
    pub is_drifting: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) pool: Pool,
}

impl Outcome {
    /// The time within which the share `level` of the admitted jobs is done.
    ///
    /// The interval is the confidence interval for the share of jobs below this time, mapped to times
    /// through the measured distribution. It is widened where the histogram's bins of 0.8% may hide a jump.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `level` is above 0 and below 1.
    pub fn response_quantile(&self, level: f64) -> Result<Estimate, Error> {
        require(level > 0.0 && level < 1.0, "the level of a quantile", level, "above 0 and below 1")?;
        Ok(Figures::new(&self.pool).response_quantile(level))
    }

    /// The mean response time of one [class](crate::Model::with_classes), and its [quantiles](Self::response_quantile) at these
    /// `levels`. `None` if none of its jobs was measured, or a level is not above 0 and below 1.
    pub fn class(&self, class: u8, levels: &[f64]) -> Option<(Estimate, Vec<Estimate>)> {
        let figures = Figures::of_class(&self.pool, class)?;
        let quantile = |&level: &f64| (level > 0.0 && level < 1.0).then(|| figures.response_quantile(level));
        Some((figures.mean_with_unseen(), levels.iter().map(quantile).collect::<Option<_>>()?))
    }

    /// The share of the jobs of that class that is lost. `None` if none of them was measured.
    pub fn class_loss(&self, class: u8) -> Option<Estimate> {
        Figures::loss_of_class(&self.pool, class.into())
    }
}

/// Its main figures, one to a line, and any reason to doubt them.
impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let figures = [
            ("Mean response", self.mean_response),
            ("p99", Figures::new(&self.pool).response_quantile(0.99)),
            ("Chance of waiting", self.wait_probability),
            ("Loss", self.loss_probability),
            ("Messages per job", self.messages_per_job),
        ];
        figures.iter().try_for_each(|(name, figure)| writeln!(formatter, "{name:<19}{figure}"))?;
        write!(formatter, "{:<19}{}", "Jobs simulated", self.jobs_simulated)?;
        let doubts = [
            (self.ending != Ending::Complete, "The run ended early."),
            (self.is_drifting, "The figures were still changing after the warm-up."),
            (self.misses_long_jobs, "The longest jobs were too rare for this run."),
            (matches!(self.storm, Storm::Lasts { .. } | Storm::Always), "A storm would last."),
        ];
        doubts.iter().filter(|(holds, _)| *holds).try_for_each(|(_, doubt)| write!(formatter, "\n{doubt}"))
    }
}
