//! The file that `fit` saves, as it is read back.

use std::sync::Arc;

use ph_core::PhaseType;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Distribution, FitQuality, Gaps, TraceFacts};
use crate::cause::Cause;
use lb_trace::Unit;

/// What marks a file as a saved fit.
pub(crate) const FIT_FORMAT: &str = "hyperlb-fit";

/// The version of the saved form. A later release must still open every earlier one.
pub(crate) const FIT_VERSION: u64 = 1;

/// Phases in a row, under the keys of the distribution `coxian`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoxianLaw {
    /// The rate of each phase.
    pub rates: Vec<f64>,
    /// For each phase but the last, the probability that the next follows.
    pub probs: Vec<f64>,
    /// The mean.
    pub mean: f64,
}

/// Where the sizes behind a fit came from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct FitSource {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) jobs: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) decimal: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) trace: Option<TraceFacts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) timestamps: Option<Gaps>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unit: Option<String>,
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub(crate) conditions: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) count_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) start_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) end_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pattern: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) layout: Option<String>,
}

impl FitSource {
    /// The unit of the fit. Some files name only that of their trace.
    pub(crate) fn unit(&self) -> Option<Unit> {
        Unit::named(self.unit.as_ref().or_else(|| self.trace.as_ref()?.unit.as_ref())?)
    }
}

#[derive(Debug)]
pub(crate) struct SavedFit {
    pub(crate) source: FitSource,
    pub(crate) quality: FitQuality,
    pub(crate) sizes: Arc<Distribution>,
}

#[derive(Deserialize)]
struct Stored {
    #[serde(rename = "version")]
    _version: u64,
    model: FitSource,
    #[serde(flatten)]
    quality: FitQuality,
    law: CoxianLaw,
}

impl SavedFit {
    pub(super) fn is_start_of_one(head: &str) -> bool {
        head.trim_start().starts_with('{') && head.contains(&format!("\"{FIT_FORMAT}\""))
    }

    /// Its sizes are converted to `unit`, if one is asked for.
    pub(super) fn parse(text: &str, unit: Option<Unit>) -> Result<Self, Cause> {
        let damaged = |error: serde_json::Error| Cause::DamagedFit { problem: error.to_string() };
        let saved: Value = serde_json::from_str(text).map_err(damaged)?;
        // A later version may have other fields, so its number is looked at first.
        if let Some(found) = saved["version"].as_u64().filter(|found| *found > FIT_VERSION) {
            return Err(Cause::NewerFormat { found, known: FIT_VERSION });
        }
        let Stored { model, quality, law, .. } = serde_json::from_value(saved).map_err(damaged)?;
        let converted = |size| model.unit().zip(unit).map_or(size, |(saved, unit)| saved.convert(size, unit));
        let sizes = PhaseType::coxian(&law.rates, &law.probs)?.with_mean(converted(law.mean))?;
        let sizes = Arc::new(Distribution::from(sizes).with_unit(unit.or(model.unit())));
        let quality = FitQuality {
            data: quality.data.mapped(converted),
            fitted: quality.fitted.mapped(converted),
            ..quality
        };
        Ok(Self { source: model, quality, sizes })
    }
}
