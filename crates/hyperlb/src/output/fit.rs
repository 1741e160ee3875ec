//! The answer of `fit`, which is also the file that it saves.

use serde::{Deserialize, Serialize};

use super::NotCompared;
use crate::answer::Model;
use crate::sources::{CoxianLaw, FitQuality, FitSource};

/// A phase-type law for some sizes, and how well it fits. As JSON it is a file that [`Flag::Jobs`](crate::Flag::Jobs) takes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FitAnswer {
    pub(crate) format: String,
    pub(crate) version: u64,
    /// The inputs.
    pub model: Model,
    /// The fit beside the sizes.
    #[serde(flatten)]
    pub quality: FitQuality,
    /// The fit.
    pub law: CoxianLaw,
    /// What a reader must know beside the figures.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Points to draw both tails by. They are not saved.
    #[serde(skip)]
    pub tails: Vec<TailPoint>,
    #[serde(skip)]
    pub(crate) inputs: NotCompared<Vec<Vec<String>>>,
}

/// The chance that a size is above a value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TailPoint {
    /// The value.
    pub size: f64,
    /// That chance in the data.
    pub data: f64,
    /// That chance in the fit.
    pub fitted: f64,
}

impl FitAnswer {
    /// The text of the file that saves it.
    pub fn to_json(&self) -> String {
        // Straight to text, so that the mark of the format comes first.
        serde_json::to_string(self).unwrap_or_default() + "\n"
    }

    /// The distribution that was fitted, or the name of the file and its column.
    pub fn title(&self) -> String {
        let FitSource { jobs, column, .. } = self.source();
        let jobs = jobs.unwrap_or_default();
        match column {
            Some(column) => format!("{}, column {column}", jobs.rsplit(['/', '\\']).next().unwrap_or(&jobs)),
            None => jobs,
        }
    }

    /// The unit of the sizes, such as `ms`, if they have one.
    pub fn unit(&self) -> Option<String> {
        self.source().unit().map(|unit| unit.to_string())
    }

    /// It is taken from the saved form, since a fit may have been deserialised.
    fn source(&self) -> FitSource {
        FitSource::deserialize(&self.model).unwrap_or_default()
    }
}
