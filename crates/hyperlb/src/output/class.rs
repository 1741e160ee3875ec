//! The figures of one class of `--by`.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::answer::{ClassFigures, Measure};

/// The response times of the jobs with one value of a column, on the fleet that all share.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Class {
    /// That value. Rare ones are pooled as `other`.
    pub name: String,
    /// Its share of the jobs.
    pub share: f64,
    /// The share of those that is lost.
    pub loss_probability: f64,
    /// The mean response time of the others, if there are any.
    pub mean_response: Option<f64>,
    /// Its median.
    pub response_p50: Option<f64>,
    /// Its 90th percentile.
    pub response_p90: Option<f64>,
    /// Its 95th percentile.
    pub response_p95: Option<f64>,
    /// Its 99th percentile.
    pub response_p99: Option<f64>,
    /// Its 99.9th percentile.
    pub response_p999: Option<f64>,
    /// Half the width of the 95% interval of each, under its key.
    pub ci95: Map<String, Value>,
}

impl Class {
    pub(super) fn new((name, share): &(String, f64), figures: &ClassFigures) -> Self {
        let of = |measure: Measure| figures.numbers[measure as usize];
        let value = |measure| of(measure).map(|figure| figure.value);
        let half_width = |measure: Measure| Some((measure.key().to_owned(), of(measure)?.half_width?.into()));
        Self {
            name: name.clone(),
            share: *share,
            loss_probability: value(Measure::Loss).unwrap_or_default(),
            mean_response: value(Measure::Mean),
            response_p50: value(Measure::P50),
            response_p90: value(Measure::P90),
            response_p95: value(Measure::P95),
            response_p99: value(Measure::P99),
            response_p999: value(Measure::P999),
            ci95: Measure::ALL.into_iter().filter_map(half_width).collect(),
        }
    }
}
