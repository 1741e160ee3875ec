//! What a page about one answer is drawn from.

use super::Answer;
use super::tables::{figure_rows, verdict};

/// What the table of an [`Answer`] says beyond its figures and their keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// The policy or the setting.
    pub label: String,
    /// The unit of all times, such as `ms`, if the job sizes have one.
    pub unit: Option<String>,
    /// Its inputs in words. Each row is a heading and a text.
    pub input_rows: Vec<Vec<String>>,
    /// Its figures that are one number each, likewise.
    pub figure_rows: Vec<Vec<String>>,
    /// When its timeline ends, or 0 if it has none.
    pub duration: f64,
    /// The start and the end of each event, which may be infinite.
    pub events: Vec<(f64, f64)>,
    /// A sentence that says whether the fleet recovers. A collapse is a warning instead.
    pub verdict: Option<String>,
}

impl Answer {
    /// Its words, for a page.
    pub fn outline(&self) -> Outline {
        let (details, timeline) = (&self.details, self.details.figures.timeline.as_ref());
        Outline {
            label: details.label.clone(),
            unit: details.unit.map(|unit| unit.to_string()),
            input_rows: details.inputs.clone(),
            figure_rows: figure_rows(self),
            duration: timeline.map_or(0.0, |timeline| timeline.duration),
            events: timeline.map(|timeline| timeline.spans.clone()).unwrap_or_default(),
            verdict: timeline.and_then(|timeline| verdict(timeline, details.unit)),
        }
    }
}
