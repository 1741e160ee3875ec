use serde::Serialize;

use crate::Policy;

/// The inputs of an answer, with defaults and derived figures, under the names of their flags.
pub type Model = serde_json::Map<String, serde_json::Value>;

/// How an answer was obtained.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Exact as the number of servers grows without bound.
    Limit,
    /// Computed from the laws as they are given.
    Exact,
}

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
    /// Reports of a queue length per job.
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
}

impl Answer {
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
        }
    }
}
