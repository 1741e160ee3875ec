use serde::Serialize;

use crate::Policy;
use crate::answer::{Method, Model};

/// The figures for one policy. It serialises to the JSON that the command line prints.
///
/// Times and rates are in the unit of the job sizes. A figure that the command does not give is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The policy.
    pub policy: Policy,
    /// The inputs.
    pub model: Model,
    /// How the figures were obtained.
    pub method: Method,
    /// The highest load at which no queue exceeds `max_queue`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_load: Option<f64>,
    /// One minus `max_load`, with digits of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub idle_probability: Option<f64>,
    /// The share of the jobs that is lost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss_probability: Option<f64>,
    /// Its logarithm to base 10, which survives underflow; `None` also if no job is lost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log10_loss: Option<f64>,
    /// The work that is admitted, on the scale of the load.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub throughput: Option<f64>,
    /// The throughput in overload.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_throughput: Option<f64>,
    /// Reports of a queue length per admitted job.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub messages_per_job: Option<f64>,
    /// In a comparison, whether those messages are within its budget.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within_budget: Option<bool>,
    /// The mean time from a job's arrival to its departure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_response: Option<f64>,
    /// The median of that time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_p50: Option<f64>,
    /// Its 90th percentile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_p90: Option<f64>,
    /// Its 99th percentile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_p99: Option<f64>,
    /// Its 99.9th percentile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_p999: Option<f64>,
    /// The chance that a job finds its server occupied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wait_probability: Option<f64>,
    /// The mean number of jobs that a job finds at its server.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_jobs_ahead: Option<f64>,
    /// The length that no queue exceeds, the job in service included; `None` if there is none.
    pub max_queue: Option<u64>,
    /// Under push and pull, the rate ν at which a server with the lowest estimate is sent a job.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nu: Option<f64>,
    /// Under water filling, the probability that a probed queue is filled to the higher of two levels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub c: Option<f64>,
    /// Under pooling, the rate ω of removals from a queue at the bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub omega: Option<f64>,
    /// The fraction of servers with 0, 1, 2, … jobs, unless that list is too long to give.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub queue_pmf: Option<Vec<f64>>,
    /// The fraction of time that a server is busy, for each item of the speeds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub utilization: Option<Vec<f64>>,
    /// The mean number of jobs at a server, for each item of the speeds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_jobs: Option<Vec<f64>>,
    /// The best split that was found: the slots of each server.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slots: Option<Vec<u64>>,
    /// Whether no split is better by more than a relative 1e-10.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proven_optimal: Option<bool>,
    /// The share of the objective that a better split could save at most, where that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimality_gap: Option<f64>,
    /// The same slots for every server.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equal_split: Option<UsualSplit>,
    /// Slots in proportion to the speeds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proportional_split: Option<UsualSplit>,
    /// The longest queue that a simulation saw.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub longest_queue: Option<u64>,
    /// Half the width of the 95% interval of each simulated figure, under its key. One replication gives none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ci95: Option<serde_json::Map<String, serde_json::Value>>,
    /// All simulated jobs, those of the warm-up included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jobs_simulated: Option<u64>,
    /// True if the simulation ended early: it was cancelled, or its precision was out of reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partial: Option<bool>,
    /// About how many jobs a precision that is out of reach would take.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jobs_needed: Option<f64>,
    /// In a comparison for a fleet, the same policy with very many servers, Poisson arrivals and one
    /// dispatcher that hears everything at once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Box<Answer>>,
    /// What a reader must know beside the figures, such as that they rest on a poor fit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

/// A usual split of the slots, to set beside the best.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct UsualSplit {
    /// The slots of each server.
    pub slots: Vec<u64>,
    /// The share of the jobs that is lost.
    pub loss_probability: f64,
    /// Its logarithm to base 10.
    pub log10_loss: f64,
    /// The mean response time of the admitted jobs.
    pub mean_response: f64,
}

impl Answer {
    /// Half the width of the 95% interval of the figure with this JSON key, if it has one.
    pub fn half_width(&self, key: &str) -> Option<f64> {
        self.ci95.as_ref()?.get(key)?.as_f64()
    }

    pub(crate) fn relative_noise(&self) -> Option<f64> {
        Some(self.half_width("mean_response")? / self.mean_response?)
    }

    /// The budget, if the messages that were counted differ from it by no more than noise.
    pub(crate) fn nominal_messages(&self) -> Option<f64> {
        let (counted, noise) =
            (self.messages_per_job?, self.half_width("messages_per_job").unwrap_or_default());
        let budget = self.model.get("budget").and_then(|budget| budget.as_f64());
        Some(
            budget
                .filter(|budget| (counted - budget).abs() <= 3.0 * noise + 0.01 * budget)
                .unwrap_or(counted),
        )
    }

    /// An answer with no figures yet.
    pub(crate) fn new(policy: Policy, inputs: Model, method: Method) -> Self {
        let mut model = Model::from_iter([("policy".to_owned(), policy.name().into())]);
        model.extend(inputs);
        Self {
            policy,
            model,
            method,
            max_load: None,
            idle_probability: None,
            messages_per_job: None,
            within_budget: None,
            mean_response: None,
            response_p50: None,
            response_p90: None,
            response_p99: None,
            response_p999: None,
            wait_probability: None,
            mean_jobs_ahead: None,
            max_queue: None,
            nu: None,
            c: None,
            omega: None,
            queue_pmf: None,
            loss_probability: None,
            log10_loss: None,
            throughput: None,
            max_throughput: None,
            utilization: None,
            mean_jobs: None,
            slots: None,
            proven_optimal: None,
            optimality_gap: None,
            equal_split: None,
            proportional_split: None,
            longest_queue: None,
            ci95: None,
            jobs_simulated: None,
            partial: None,
            jobs_needed: None,
            limit: None,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn with_loss(self, loss: closed_net::Loss, load: f64) -> Self {
        Self {
            loss_probability: Some(loss.probability()),
            log10_loss: Some(loss.log10()).filter(|logarithm| logarithm.is_finite()),
            throughput: Some(load * loss.admitted()),
            ..self
        }
    }
}
