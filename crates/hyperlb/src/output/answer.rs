//! The answer for one policy.

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Class, Demands, Drills, NotCompared};
use crate::answer::{Config, FigureList, Figures, Measure, Method, Model, Refined, SampleError, Step, Storm};
use crate::methods::Findings;
use crate::policies::Policy;
use crate::question::{Group, ServerKind};
use lb_trace::Unit;

/// The figures for one policy. It displays as the table of the command line, and serialises to its JSON.
///
/// Times are those of the jobs that got a reply. They and rates are in the unit of the job sizes. A figure that the command does not give is `None`.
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
    /// The chance that a job does not start on arrival.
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
    /// The fraction of time that a worker is busy, for each kind of server. A new kind starts with each item of
    /// the lists of speeds, workers, weights and caps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub utilization: Option<Vec<f64>>,
    /// The mean number of jobs at a server, for each kind of server.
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
    /// The 95th percentile of the response time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_p95: Option<f64>,
    /// The mean part of the response time beyond the job's own service time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_wait: Option<f64>,
    /// The part of the admitted jobs that one server gets, for each kind of server.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<Vec<f64>>,
    /// In a comparison, whether the dispatcher must see each job end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub needs_replies: Option<bool>,
    /// With [`Flag::Proxy`](crate::Flag::Proxy), the lines of its configuration that give these figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub config: Option<String>,
    /// In a comparison for a proxy, whether this is what it does when nothing is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_default: Option<bool>,
    /// There, whether this is the setting that the [log](crate::Flag::Log) shows, if it shows one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub is_logged: Option<bool>,
    /// The share of servers with more jobs than [`Self::queue_pmf`] lists, if that is above 1e-12.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unlisted_probability: Option<f64>,
    /// In a comparison for a fleet, the same policy with very many servers, Poisson arrivals and one
    /// dispatcher that hears everything at once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Box<Answer>>,
    /// The replies per time unit, at all servers together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goodput: Option<f64>,
    /// The first tries, retries and hedges for each job.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tries_per_job: Option<f64>,
    /// The share of all work that was done for tries that were given up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wasted_work: Option<f64>,
    /// In a limit, the load above which there is no calm state; `None` if no storm can last at any load.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collapse_load: Option<f64>,
    /// The load above which a storm that has begun never ends; `None` likewise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recovery_load: Option<f64>,
    /// What an overload would do, if the clients or the servers could keep one going.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub storm: Option<Storm>,
    /// With `--event` or `--step`, or `--duration` in `solve`, the figures of each step.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub timeline: Vec<Step>,
    /// With a timeline, the share of the replications that lose over half of the jobs of their last tenth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collapse_probability: Option<f64>,
    /// The start of the first step after the events from which the fleet is about as good as before them, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recovered_at: Option<f64>,
    /// From `solve jsq-d` with `--servers`, for phase-type jobs and one worker: the means on so many servers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refined: Option<Refined>,
    /// In a comparison for a proxy with several servers, its figures while one of them is in trouble.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drills: Option<Drills>,
    /// With `--by`, the figures of each class, the largest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub classes: Vec<Class>,
    /// If it was simulated on the sizes of a trace, how far another sample of as many could move it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_ci95: Option<SampleError>,
    /// What a reader must know beside the figures, such as that they rest on a poor fit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) details: NotCompared<Box<Details>>,
}

/// What the table of an [`Answer`] is made from.
#[derive(Clone)]
pub(crate) struct Details {
    pub(super) label: String,
    pub(super) unit: Option<Unit>,
    pub(super) is_unit_chosen: bool,
    pub(super) inputs: Vec<Vec<String>>,
    pub(super) figures: Figures,
    pub(super) unshown: Vec<Measure>,
    pub(super) budget: Option<f64>,
    pub(super) kinds: Vec<Group<ServerKind>>,
    pub(super) config: Option<Config>,
    /// In a comparison, what its dispatchers must be able to do.
    pub(crate) demands: Demands,
    /// For a split of slots, whether it was chosen for its loss or else for its response time.
    pub(crate) minimizes_loss: bool,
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
}

impl From<Findings> for Answer {
    fn from(
        Findings { policy, label, inputs, figures, warnings, budget, kinds, config, classes, unshown }: Findings,
    ) -> Self {
        let (unit, is_unit_chosen, (model, inputs)) = (inputs.unit, inputs.is_unit_chosen, inputs.finish());
        let values = |list: &Option<FigureList>| Some(list.as_ref()?.values.clone());
        Self {
            policy,
            model,
            method: figures.method,
            max_load: figures.value(Measure::MaxLoad),
            idle_probability: figures.value(Measure::Idle),
            loss_probability: figures.value(Measure::Loss),
            log10_loss: figures.value(Measure::Log10Loss),
            throughput: figures.value(Measure::Throughput),
            max_throughput: figures.value(Measure::MaxThroughput),
            messages_per_job: figures.value(Measure::Messages),
            within_budget: None,
            mean_response: figures.value(Measure::Mean),
            response_p50: figures.value(Measure::P50),
            response_p90: figures.value(Measure::P90),
            response_p99: figures.value(Measure::P99),
            response_p999: figures.value(Measure::P999),
            wait_probability: figures.value(Measure::Waiting),
            mean_jobs_ahead: figures.value(Measure::JobsAhead),
            max_queue: figures.max_queue,
            nu: figures.value(Measure::Nu),
            c: figures.value(Measure::C),
            omega: figures.value(Measure::Omega),
            queue_pmf: values(&figures.queue_pmf),
            utilization: values(&figures.utilization),
            mean_jobs: values(&figures.mean_jobs),
            slots: None,
            proven_optimal: None,
            optimality_gap: None,
            equal_split: None,
            proportional_split: None,
            longest_queue: figures.run.map(|run| run.longest_queue),
            ci95: Some(half_widths(&figures)).filter(|widths| !widths.is_empty()),
            jobs_simulated: figures.run.map(|run| run.jobs),
            partial: figures.is_partial().then_some(true),
            jobs_needed: figures.run.and_then(|run| run.jobs_needed()),
            response_p95: figures.value(Measure::P95),
            mean_wait: figures.value(Measure::Wait),
            share: values(&figures.share),
            needs_replies: None,
            config: config.as_ref().map(Config::in_full),
            is_default: None,
            is_logged: None,
            unlisted_probability: figures.unlisted_probability,
            limit: None,
            goodput: figures.value(Measure::Goodput),
            tries_per_job: figures.value(Measure::Tries),
            wasted_work: figures.value(Measure::Wasted),
            collapse_load: figures.value(Measure::CollapseLoad),
            recovery_load: figures.value(Measure::RecoveryLoad),
            storm: figures.storm,
            timeline: figures.timeline.iter().flat_map(|timeline| timeline.steps.clone()).collect(),
            collapse_probability: figures
                .run
                .and(figures.timeline.as_ref())
                .map(|timeline| timeline.collapse_probability),
            refined: figures.refined,
            recovered_at: figures.timeline.as_ref().and_then(|timeline| timeline.recovered_at),
            drills: None,
            classes: figures.classes.iter().map(|own| Class::new(&classes[own.place], own)).collect(),
            sample_ci95: figures.sample_error,
            warnings: warnings.iter().map(ToString::to_string).collect(),
            details: NotCompared(Box::new(Details {
                label,
                unit,
                is_unit_chosen,
                inputs,
                figures,
                unshown,
                budget,
                kinds,
                config,
                demands: Demands::Nothing,
                minimizes_loss: true,
            })),
        }
    }
}

fn half_widths(figures: &Figures) -> Map<String, Value> {
    let mut measures = Measure::ALL;
    measures.sort();
    let lists = [
        ("queue_pmf", &figures.queue_pmf),
        ("utilization", &figures.utilization),
        ("mean_jobs", &figures.mean_jobs),
        ("share", &figures.share),
    ];
    let singles = measures
        .into_iter()
        .filter_map(|measure| Some((measure.key().to_owned(), figures[measure]?.half_width?.into())));
    let lists = lists
        .into_iter()
        .filter_map(|(key, list)| Some((key.to_owned(), list.as_ref()?.half_widths.clone()?.into())));
    singles.chain(lists).collect()
}
