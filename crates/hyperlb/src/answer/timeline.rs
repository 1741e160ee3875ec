//! The figures of a run through time, and whether the fleet recovers.

pub use lb_sim::Step;
use lb_text::percent;
use lb_trace::Unit;

use super::typed_time;
use crate::question::Event;

#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub(crate) steps: Vec<Step>,
    pub(crate) collapse_probability: f64,
    pub(crate) recovered_at: Option<f64>,
    pub(crate) duration: f64,
    /// Whether there was a warm-up, whose figures a recovery is measured against.
    has_calm: bool,
    /// The start and the end of each event.
    pub(crate) spans: Vec<(f64, f64)>,
}

impl Timeline {
    /// It has no events yet.
    pub(super) fn of(outcome: &lb_sim::Outcome) -> Option<Self> {
        let timeline = outcome.timeline.as_ref()?;
        Some(Self {
            steps: timeline.steps.clone(),
            collapse_probability: timeline.collapse_probability,
            recovered_at: timeline.recovered_at,
            duration: outcome.horizon,
            has_calm: outcome.warmup > 0.0,
            spans: Vec::new(),
        })
    }

    /// That of very many servers, which lose no job.
    pub(crate) fn of_limit(steps: Vec<Step>, duration: f64) -> Self {
        Self {
            steps,
            collapse_probability: 0.0,
            recovered_at: None,
            duration,
            has_calm: false,
            spans: Vec::new(),
        }
    }

    pub(crate) fn with_events(self, events: &[Event]) -> Self {
        let spans = events.iter().map(|event| (event.start, event.start + event.duration)).collect();
        Self { spans, recovered_at: self.recovered_at.filter(|_| !events.is_empty()), ..self }
    }

    /// When the last event ends, if that is within the run.
    fn end_of_events(&self) -> Option<f64> {
        self.spans.iter().map(|span| span.1).reduce(f64::max).filter(|end| *end < self.duration)
    }

    fn last_tenth_from(&self) -> f64 {
        0.9 * self.duration
    }

    /// Whether some replications still lose most of their jobs at the end, when no event is left to blame.
    pub(crate) fn collapses(&self) -> bool {
        self.collapse_probability > 0.0 && self.spans.iter().all(|span| span.1 <= self.last_tenth_from())
    }

    /// For a column of a table.
    pub(crate) fn in_brief(&self, unit: Option<Unit>) -> Option<String> {
        match (self.end_of_events(), self.recovered_at) {
            _ if self.collapses() && self.collapse_probability == 1.0 => Some("never".to_owned()),
            _ if self.collapses() => Some(format!("{} collapse", percent(self.collapse_probability))),
            (Some(_), Some(time)) => Some(format!("by {}", super::short_time(time, 5, unit))),
            (end, _) => end.filter(|_| self.has_calm).map(|_| "not yet".to_owned()),
        }
    }

    /// A sentence with no capital and no full stop, if there is anything to say.
    pub(crate) fn in_words(&self, unit: Option<Unit>) -> Option<String> {
        let time = |time| typed_time(time, unit);
        let lossy = "lose over half of the jobs of their last tenth";
        Some(match (self.end_of_events(), self.recovered_at) {
            _ if self.collapses() && self.collapse_probability == 1.0 => {
                format!("the fleet collapses: all replications {lossy}")
            }
            _ if self.collapses() => {
                format!(
                    "the fleet can collapse: {} of the replications {lossy}, and the figures average those with the rest",
                    percent(self.collapse_probability)
                )
            }
            (Some(end), Some(recovered)) if recovered <= end * (1.0 + 1e-9) => {
                format!("the fleet recovers as soon as the last event ends, at {}", time(end))
            }
            (Some(end), Some(recovered)) => format!(
                "the fleet recovers by {}, which is {} after the last event ends",
                time(recovered),
                time(recovered - end)
            ),
            (Some(_), None) if self.has_calm => {
                "the fleet has not recovered when the run ends: a longer --duration shows whether it does"
                    .to_owned()
            }
            (None, _) if !self.spans.is_empty() => {
                "an event lasts until the run ends, so no recovery is seen".to_owned()
            }
            _ => return None,
        })
    }
}
