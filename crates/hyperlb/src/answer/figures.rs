//! What a solver or a simulation found.

use std::fmt;

use lb_sim::{Ending, Estimate, Outcome};
use serde::Serialize;

use crate::sources::FitQuality;

const NOTABLE_LOSS: f64 = 0.001;

/// How an answer was obtained.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Exact as the number of servers grows without bound.
    Limit,
    /// Exact for the model as it is given.
    Exact,
    /// Estimated by simulation.
    Simulation,
}

/// A number, with half the width of its 95% interval if it has one. It displays as in a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Figure {
    pub(crate) value: f64,
    pub(crate) half_width: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct FigureList {
    pub(crate) values: Vec<f64>,
    pub(crate) half_widths: Option<Vec<f64>>,
}

/// A figure is `None` if the method does not give it. The fields of [`Answer`](crate::Answer) describe each.
#[derive(Clone, Debug)]
pub(crate) struct Figures {
    pub(crate) method: Method,
    pub(crate) max_load: Option<f64>,
    pub(crate) idle_probability: Option<f64>,
    pub(crate) loss: Option<Loss>,
    pub(crate) max_throughput: Option<f64>,
    pub(crate) messages_per_job: Option<Figure>,
    pub(crate) mean_response: Option<Figure>,
    pub(crate) mean_wait: Option<Figure>,
    pub(crate) p50: Option<Figure>,
    pub(crate) p90: Option<Figure>,
    pub(crate) p95: Option<Figure>,
    pub(crate) p99: Option<Figure>,
    pub(crate) p999: Option<Figure>,
    pub(crate) are_quantiles_too_costly: bool,
    pub(crate) wait_probability: Option<Figure>,
    pub(crate) mean_jobs_ahead: Option<Figure>,
    pub(crate) max_queue: Option<u64>,
    pub(crate) fixed_point: Option<(FixedPoint, f64)>,
    pub(crate) queue_pmf: Option<FigureList>,
    pub(crate) unlisted_probability: Option<f64>,
    pub(crate) utilization: Option<FigureList>,
    pub(crate) mean_jobs: Option<FigureList>,
    pub(crate) share: Option<FigureList>,
    pub(crate) run: Option<RunFacts>,
    /// The relative error that a grid has left in the means.
    pub(crate) grid_error: f64,
    /// The fit that stood in for the timer.
    pub(crate) timer_fit: Option<FitQuality>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Loss {
    pub(crate) probability: Figure,
    /// `None` if no job is lost.
    pub(crate) log10: Option<Figure>,
    pub(crate) throughput: Figure,
    /// Whether the policy can lose a job at all.
    pub(crate) is_possible: bool,
}

/// The papers' symbols for the unknown of a many-server limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FixedPoint {
    Nu,
    C,
    Omega,
}

/// How a simulation went.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunFacts {
    pub(crate) warmup: f64,
    pub(crate) horizon: f64,
    pub(crate) replications: u64,
    pub(crate) jobs: u64,
    pub(crate) longest_queue: u64,
    pub(crate) is_partial: bool,
    /// About how many jobs the precision would take, if it was out of reach.
    pub(crate) jobs_needed: Option<f64>,
}

impl Figure {
    /// The value, moved by this many half-widths.
    pub(crate) fn shifted(self, half_widths: f64) -> f64 {
        self.value + half_widths * self.half_width.unwrap_or_default()
    }

    pub(crate) fn relative_noise(self) -> Option<f64> {
        Some(self.half_width? / self.value)
    }
}

impl From<f64> for Figure {
    fn from(value: f64) -> Self {
        Self { value, half_width: None }
    }
}

impl From<Estimate> for Figure {
    fn from(estimate: Estimate) -> Self {
        Self { value: estimate.value, half_width: estimate.half_width }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&lb_text::figure(Some(self.value), self.half_width))
    }
}

impl From<Vec<f64>> for FigureList {
    fn from(values: Vec<f64>) -> Self {
        Self { values, half_widths: None }
    }
}

impl From<&Vec<Estimate>> for FigureList {
    fn from(estimates: &Vec<Estimate>) -> Self {
        Self {
            values: estimates.iter().map(|estimate| estimate.value).collect(),
            half_widths: estimates.iter().map(|estimate| estimate.half_width).collect(),
        }
    }
}

impl Loss {
    pub(crate) fn exact(loss: closed_net::Loss, load: f64) -> Self {
        Self {
            probability: loss.probability().into(),
            log10: loss.log10().is_finite().then(|| loss.log10().into()),
            throughput: (load * loss.admitted()).into(),
            is_possible: true,
        }
    }

    fn simulated(outcome: &Outcome, can_lose: bool) -> Self {
        let Estimate { value, half_width, .. } = outcome.loss_probability;
        let log10 = || Figure {
            value: value.log10(),
            half_width: half_width.map(|width| width / value / std::f64::consts::LN_10),
        };
        Self {
            // A policy that cannot lose a job has a loss of exactly 0.
            probability: Figure {
                value,
                half_width: half_width.map(|width| if can_lose { width } else { 0.0 }),
            },
            log10: (value > 0.0).then(log10),
            throughput: outcome.throughput.into(),
            is_possible: can_lose,
        }
    }
}

impl Figures {
    /// No figures yet.
    pub(crate) fn new(method: Method) -> Self {
        Self {
            method,
            max_load: None,
            idle_probability: None,
            loss: None,
            max_throughput: None,
            messages_per_job: None,
            mean_response: None,
            mean_wait: None,
            p50: None,
            p90: None,
            p95: None,
            p99: None,
            p999: None,
            are_quantiles_too_costly: false,
            wait_probability: None,
            mean_jobs_ahead: None,
            max_queue: None,
            fixed_point: None,
            queue_pmf: None,
            unlisted_probability: None,
            grid_error: 0.0,
            utilization: None,
            mean_jobs: None,
            share: None,
            run: None,
            timer_fit: None,
        }
    }

    /// `max_queue` is the bound that the policy enforces.
    pub(crate) fn simulated(
        outcome: &Outcome,
        max_queue: Option<u64>,
        can_lose: bool,
    ) -> Result<Self, lb_sim::Error> {
        let quantile = |level| outcome.response_quantile(level).map(|estimate| Some(estimate.into()));
        let run = RunFacts {
            warmup: outcome.warmup,
            horizon: outcome.horizon,
            replications: outcome.replications,
            jobs: outcome.jobs_simulated,
            longest_queue: outcome.longest_queue,
            is_partial: outcome.ending != Ending::Complete,
            jobs_needed: match outcome.ending {
                Ending::OutOfReach { jobs_needed } if jobs_needed.is_finite() => Some(jobs_needed),
                _ => None,
            },
        };
        Ok(Self {
            loss: Some(Loss::simulated(outcome, can_lose)),
            messages_per_job: Some(outcome.messages_per_job.into()),
            mean_response: Some(outcome.mean_response.into()),
            mean_wait: Some(outcome.mean_wait.into()),
            p50: quantile(0.5)?,
            p90: quantile(0.9)?,
            p95: quantile(0.95)?,
            p99: quantile(0.99)?,
            p999: quantile(0.999)?,
            wait_probability: Some(outcome.wait_probability.into()),
            mean_jobs_ahead: Some(outcome.mean_jobs_ahead.into()),
            max_queue,
            queue_pmf: outcome.queue_pmf.as_ref().map(Into::into),
            utilization: outcome.utilization.as_ref().map(Into::into),
            mean_jobs: outcome.mean_jobs.as_ref().map(Into::into),
            share: Some((&outcome.share).into()),
            run: Some(run),
            ..Self::new(Method::Simulation)
        })
    }

    /// The median, p90, p99 and p99.9 of the response time.
    pub(crate) fn quantiles(&self) -> [Option<Figure>; 4] {
        [self.p50, self.p90, self.p99, self.p999]
    }

    /// Whether so many jobs are lost that the response times of the rest flatter the policy.
    pub(crate) fn loses_many(&self) -> bool {
        self.loss.is_some_and(|loss| loss.probability.value >= NOTABLE_LOSS)
    }

    pub(crate) fn is_partial(&self) -> bool {
        self.run.is_some_and(|run| run.is_partial)
    }

    /// The `budget`, if the messages that were counted differ from it only by noise, and else their count.
    pub(crate) fn nominal_messages(&self, budget: Option<f64>) -> Option<f64> {
        let Figure { value: counted, half_width } = self.messages_per_job?;
        let is_close =
            |budget: &f64| (counted - budget).abs() <= 3.0 * half_width.unwrap_or_default() + 0.01 * budget;
        Some(budget.filter(is_close).unwrap_or(counted))
    }
}

/// The part of a mean `response` time beyond the mean `service` time. What rounding alone leaves is no wait.
pub(crate) fn wait_beyond(response: f64, service: f64) -> f64 {
    if response > service * (1.0 + 1e-13) { response - service } else { 0.0 }
}
