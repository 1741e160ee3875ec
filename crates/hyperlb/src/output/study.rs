//! What the report on a comparison is drawn from.

use super::{Comparison, FitAnswer};

/// What a report on a [`Comparison`] shows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The comparison.
    pub comparison: Comparison,
    /// One curve for each of its policies, of its mean response time with the report rate held as it was given.
    /// This and the next have no points if the run has a timeline.
    pub by_load: Vec<Curve>,
    /// The same for the p99.
    pub p99_by_load: Vec<Curve>,
    /// The load of the comparison itself.
    pub load: f64,
    /// The requests a second at a load of 1, if the fleet is known and the job sizes have a unit.
    pub rps_at_full_load: Option<f64>,
    /// One curve for each of its policies. For one that takes no budget it is level, and starts at the messages that it needs.
    /// The settings of a proxy have no budget, and so no points.
    pub by_budget: Vec<Curve>,
    /// One curve for each of its policies: the response time that one job in 2, 10, 100 and 1,000 exceeds.
    pub tails: Vec<Curve>,
    /// The unit of all times, such as `ms`, if the job sizes have one.
    pub unit: Option<String>,
    /// Whether the job sizes are a saved fit.
    pub has_saved_fit: bool,
    /// The fit behind the limits, if they rest on one that was made here.
    pub fit: Option<FitAnswer>,
    /// The command line that gives the comparison.
    pub command: String,
}

/// One figure, as one input varies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// What it stands for, such as the [label](crate::Policy::label) of a policy.
    pub label: String,
    /// The input, the figure, and the half-width of its interval or 0. A point with no answer is left out.
    pub points: Vec<(f64, f64, f64)>,
}
