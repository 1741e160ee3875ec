//! What a solver or a simulation found.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use lb_sim::{Ending, Estimate, Outcome};
use lb_trace::Unit;
use serde::Serialize;

use super::{Measure, Storm, Timeline};
use crate::sources::FitQuality;

const NOTABLE_LOSS: f64 = 0.001;

/// Losses within this factor count as the same.
const SIMILAR_LOSS: f64 = 1.1;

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
    /// How far below the value the truth may lie, which can be less. Decisions use it, and nothing shows it.
    pub(crate) lower_half_width: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct FigureList {
    pub(crate) values: Vec<f64>,
    pub(crate) half_widths: Option<Vec<f64>>,
}

/// A figure is `None` if the method does not give it. Those that are one number are indexed by their [`Measure`].
#[derive(Clone, Debug)]
pub(crate) struct Figures {
    pub(crate) method: Method,
    pub(crate) numbers: [Option<Figure>; Measure::ALL.len()],
    /// Whether the policy can lose a job at all.
    pub(crate) can_lose: bool,
    pub(crate) are_quantiles_too_costly: bool,
    /// Whether the theory gives no quantiles and no lengths at all.
    pub(crate) has_only_means: bool,
    pub(crate) max_queue: Option<u64>,
    /// The most jobs that can wait at a dispatcher, if that is bounded.
    pub(crate) max_backlog: Option<u64>,
    pub(crate) queue_pmf: Option<FigureList>,
    pub(crate) unlisted_probability: Option<f64>,
    pub(crate) utilization: Option<FigureList>,
    pub(crate) mean_jobs: Option<FigureList>,
    pub(crate) share: Option<FigureList>,
    pub(crate) run: Option<RunFacts>,
    /// Those of the classes that had a job measured.
    pub(crate) classes: Vec<ClassFigures>,
    pub(crate) sample_error: Option<SampleError>,
    /// `None` unless an overload could feed on itself.
    pub(crate) storm: Option<Storm>,
    pub(crate) timeline: Option<Timeline>,
    pub(crate) refined: Option<Refined>,
    /// The limit that they are of, if retries may build on it.
    pub(crate) limit: Option<Arc<cavity::Limit>>,
    /// The relative error that a grid has left in the means.
    pub(crate) grid_error: f64,
    /// The fit that stood in for the timer.
    pub(crate) timer_fit: Option<FitQuality>,
}

/// The loss and the response times of one class of `--by`.
#[derive(Clone, Debug)]
pub(crate) struct ClassFigures {
    /// Its place among the classes of the jobs.
    pub(crate) place: usize,
    pub(crate) numbers: [Option<Figure>; Measure::ALL.len()],
}

/// How far the mean and the p99 could move with another sample of sizes, at 95%.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SampleError {
    /// Half the width of the interval of the mean response time.
    pub mean_response: f64,
    /// The same for its 99th percentile.
    pub response_p99: f64,
}

/// The means of a limit with their 1/N terms, which estimate those of N servers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Refined {
    /// The mean response time.
    pub mean_response: f64,
    /// The mean number of jobs at a server.
    pub mean_jobs: f64,
}

impl ClassFigures {
    fn simulated(outcome: &Outcome, class: u8) -> Option<Self> {
        let (measures, levels): (Vec<Measure>, Vec<f64>) = Measure::quantiles().unzip();
        let mut numbers = [None; _];
        numbers[Measure::Loss as usize] = Some(outcome.class_loss(class)?.into());
        if let Some((mean, quantiles)) = outcome.class(class, &levels) {
            for (measure, estimate) in measures.into_iter().zip(quantiles).chain([(Measure::Mean, mean)]) {
                numbers[measure as usize] = Some(estimate.into());
            }
        }
        Some(Self { place: class.into(), numbers })
    }
}

/// How a simulation went.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunFacts {
    pub(crate) warmup: f64,
    pub(crate) horizon: f64,
    pub(crate) replications: u64,
    pub(crate) jobs: u64,
    pub(crate) longest_queue: u64,
    pub(crate) servers: u64,
    pub(crate) effort: f64,
    pub(crate) ending: Ending,
    pub(crate) misses_long_jobs: bool,
    pub(crate) is_drifting: bool,
}

impl RunFacts {
    /// About how many jobs the precision would take, if the run stopped short of it.
    pub(crate) fn jobs_needed(self) -> Option<f64> {
        match self.ending {
            Ending::OutOfReach { jobs_needed } => Some(jobs_needed).filter(|jobs| jobs.is_finite()),
            Ending::OutOfEffort { jobs_needed } => jobs_needed,
            _ => None,
        }
    }
}

impl Figure {
    fn new(value: f64, half_width: Option<f64>) -> Self {
        Self { value, half_width, lower_half_width: half_width.unwrap_or_default() }
    }

    /// The value, moved by this many half-widths.
    pub(crate) fn shifted(self, half_widths: f64) -> f64 {
        let width =
            if half_widths < 0.0 { self.lower_half_width } else { self.half_width.unwrap_or_default() };
        self.value + half_widths * width
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        let (half_width, lower_half_width) =
            (self.half_width.map(|width| factor * width), factor * self.lower_half_width);
        Self { value: factor * self.value, half_width, lower_half_width }
    }

    pub(crate) fn relative_noise(self) -> Option<f64> {
        Some(self.half_width? / self.value)
    }
}

impl From<f64> for Figure {
    fn from(value: f64) -> Self {
        Self::new(value, None)
    }
}

impl From<Estimate> for Figure {
    fn from(Estimate { value, half_width, lower_half_width, .. }: Estimate) -> Self {
        Self { value, half_width, lower_half_width: lower_half_width.unwrap_or_default() }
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

impl Index<Measure> for Figures {
    type Output = Option<Figure>;

    fn index(&self, measure: Measure) -> &Option<Figure> {
        &self.numbers[measure as usize]
    }
}

impl IndexMut<Measure> for Figures {
    fn index_mut(&mut self, measure: Measure) -> &mut Option<Figure> {
        &mut self.numbers[measure as usize]
    }
}

impl Figures {
    /// No figures yet.
    pub(crate) fn new(method: Method) -> Self {
        Self {
            method,
            numbers: [None; _],
            can_lose: false,
            are_quantiles_too_costly: false,
            has_only_means: false,
            max_queue: None,
            max_backlog: None,
            queue_pmf: None,
            unlisted_probability: None,
            grid_error: 0.0,
            utilization: None,
            mean_jobs: None,
            share: None,
            run: None,
            classes: Vec::new(),
            sample_error: None,
            storm: None,
            timeline: None,
            refined: None,
            limit: None,
            timer_fit: None,
        }
    }

    /// Sets an exact figure, or takes it away if it is `None`.
    pub(crate) fn with(mut self, measure: Measure, value: impl Into<Option<f64>>) -> Self {
        self[measure] = value.into().map(Figure::from);
        self
    }

    /// Sets an exact loss, whose logarithm survives where its `probability` underflows.
    pub(crate) fn with_loss(self, probability: f64, log10: f64, throughput: f64) -> Self {
        Self { can_lose: true, ..self }
            .with(Measure::Loss, probability)
            .with(Measure::Log10Loss, log10.is_finite().then_some(log10))
            .with(Measure::Throughput, throughput)
    }

    pub(crate) fn value(&self, measure: Measure) -> Option<f64> {
        Some(self[measure]?.value)
    }

    /// Those of a fleet whose queues grow without bound in a storm, so that no job gets a reply.
    pub(crate) fn collapsed(method: Method, time_to_fall: Option<f64>) -> Self {
        let storm = Some(Storm { time_to_fall, ..Storm::exact(true, false) });
        Self { storm, has_only_means: true, ..Self::new(method) }
            .with_loss(1.0, 0.0, 0.0)
            .with(Measure::Goodput, 0.0)
    }

    /// `max_queue` is the bound that the policy enforces, and `capacity` the jobs that the servers can do in a time unit.
    pub(crate) fn simulated(
        outcome: &Outcome,
        capacity: f64,
        max_queue: Option<u64>,
        can_lose: bool,
    ) -> Result<Self, lb_sim::Error> {
        let run = RunFacts {
            warmup: outcome.warmup,
            horizon: outcome.horizon,
            replications: outcome.replications,
            jobs: outcome.jobs_simulated,
            longest_queue: outcome.longest_queue,
            misses_long_jobs: outcome.misses_long_jobs,
            is_drifting: outcome.is_drifting,
            servers: outcome.servers_simulated as u64,
            effort: outcome.effort,
            ending: outcome.ending,
        };
        let mut figures = Self {
            can_lose,
            max_queue,
            queue_pmf: outcome.queue_pmf.as_ref().map(Into::into),
            utilization: outcome.utilization.as_ref().map(Into::into),
            mean_jobs: outcome.mean_jobs.as_ref().map(Into::into),
            share: Some((&outcome.share).into()),
            run: Some(run),
            storm: Some(Storm::simulated(outcome, capacity)),
            timeline: Timeline::of(outcome),
            classes: (0..=u8::MAX).filter_map(|class| ClassFigures::simulated(outcome, class)).collect(),
            ..Self::new(Method::Simulation)
        };
        for measure in Measure::ALL {
            figures[measure] = measure.estimate(outcome)?.map(Figure::from);
        }
        figures[Measure::Goodput] = Some(Figure::from(outcome.throughput).times(capacity));
        let Estimate { value, half_width, .. } = outcome.loss_probability;
        if !can_lose {
            // Its loss is exactly 0, and not only too small to be seen.
            figures[Measure::Loss] = Some(Figure::new(value, half_width.map(|_| 0.0)));
        }
        if value > 0.0 {
            let half_width = half_width.map(|width| (1.0 + width / value).log10());
            figures[Measure::Log10Loss] = Some(Figure::new(value.log10(), half_width));
        }
        Ok(figures)
    }

    /// The median, p90, p99 and p99.9 of the response time.
    pub(crate) fn quantiles(&self) -> [Option<Figure>; 4] {
        [Measure::P50, Measure::P90, Measure::P99, Measure::P999].map(|measure| self[measure])
    }

    /// Whether so many jobs are lost that the response times of the rest flatter the policy.
    pub(crate) fn loses_many(&self) -> bool {
        self.value(Measure::Loss) >= Some(NOTABLE_LOSS)
    }

    /// Whether its times are short because it loses more jobs than the `least` of its rivals do.
    pub(crate) fn loses_more_than(&self, least: f64) -> bool {
        self.loses_many() && self.value(Measure::Loss) > Some(SIMILAR_LOSS * least)
    }

    /// The bounds on the queues, for a table.
    pub(crate) fn queue_bound(&self) -> String {
        match (self.max_queue, self.max_backlog) {
            (None, None) => "none".to_owned(),
            (Some(bound), None | Some(0)) => bound.to_string(),
            (None, Some(backlog)) => format!("{backlog} in the backlog"),
            (Some(bound), Some(backlog)) => format!("{bound}, and {backlog} in the backlog"),
        }
    }

    /// Whether the fleet is in a storm, or some replication fell into one.
    pub(crate) fn has_fallen(&self) -> bool {
        self.storm.is_some_and(Storm::comes_by_itself)
            || self.timeline.as_ref().is_some_and(Timeline::collapses)
    }

    /// What a storm would do, as a sentence with no capital and no full stop.
    pub(crate) fn storm_in_words(&self, unit: Option<Unit>) -> Option<String> {
        Some(self.storm?.in_words(
            self.run.map_or(0, |run| run.replications),
            self[Measure::Mean].is_some(),
            unit,
        ))
    }

    pub(crate) fn is_partial(&self) -> bool {
        self.run.is_some_and(|run| run.ending != Ending::Complete)
    }

    pub(crate) fn lacks_effort(&self) -> bool {
        self.run.is_some_and(|run| matches!(run.ending, Ending::OutOfEffort { .. }))
    }

    /// The `budget`, if the messages that were counted differ from it only by noise, and else their count.
    pub(crate) fn nominal_messages(&self, budget: Option<f64>) -> Option<f64> {
        let Figure { value: counted, half_width, .. } = self[Measure::Messages]?;
        let is_close =
            |budget: &f64| (counted - budget).abs() <= 3.0 * half_width.unwrap_or_default() + 0.01 * budget;
        Some(budget.filter(is_close).unwrap_or(counted))
    }
}

/// The part of a mean `response` time beyond the mean `service` time. What rounding alone leaves is no wait.
pub(crate) fn wait_beyond(response: f64, service: f64) -> f64 {
    if response > service * (1.0 + 1e-13) { response - service } else { 0.0 }
}
