//! What to take from a file.

mod conditions;
mod names;
mod plan;

pub use self::conditions::Conditions;
pub(crate) use self::conditions::{Condition, path_of};
pub(crate) use self::names::{Match, best_matches, column_number, is_same_name, last_part, match_name};
pub(crate) use self::plan::{Plan, VisitColumns};
use crate::cells::{Decimal, Unit};

/// Which column to take for one [`Role`](crate::Role).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Wanted {
    /// No column.
    Nothing,
    /// The column that suits, if there is one.
    IfPresent,
    /// The column that suits. It is an error if none does, or several do.
    TheOnly,
    /// The column of this name, or of this number from 1.
    Named(String),
}

impl Wanted {
    pub(crate) fn name(&self) -> Option<&str> {
        if let Self::Named(name) = self { Some(name) } else { None }
    }
}

/// What to take from a file. By default: its one column of sizes, and its arrival times if it has any.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[must_use]
pub struct Request {
    pub(crate) sizes: Wanted,
    pub(crate) times: Wanted,
    pub(crate) servers: Wanted,
    pub(crate) classes: Option<String>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) conditions: Conditions,
    pub(crate) counts: Option<String>,
    pub(crate) span: Option<[String; 2]>,
    pub(crate) are_end_times: bool,
    pub(crate) bare_unit: Option<Unit>,
    pub(crate) pattern: Option<String>,
    pub(crate) layout: Option<String>,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            sizes: Wanted::TheOnly,
            times: Wanted::IfPresent,
            servers: Wanted::Nothing,
            classes: None,
            decimal: None,
            conditions: Conditions::default(),
            counts: None,
            span: None,
            are_end_times: false,
            bare_unit: None,
            pattern: None,
            layout: None,
        }
    }
}

impl Request {
    /// Which column holds the job sizes.
    pub fn with_sizes(self, sizes: Wanted) -> Self {
        Self { sizes, ..self }
    }

    /// Which column holds the arrival times.
    pub fn with_times(self, times: Wanted) -> Self {
        Self { times, ..self }
    }

    /// Which column holds the server of each request, for the [visits](crate::Visits). If they are only wanted
    /// [if present](Wanted::IfPresent), they are those of the first 100,000 rows. Otherwise they are all, and the sizes and times are left empty.
    pub fn with_servers(self, servers: Wanted) -> Self {
        Self { servers, ..self }
    }

    /// The [class](crate::Classes) of each job is its value in this `column`.
    pub fn with_classes(self, column: &str) -> Self {
        Self { classes: Some(column.to_owned()), ..self }
    }

    /// The decimal mark of the sizes, for a file that does not show it.
    pub fn with_decimal(self, decimal: Option<Decimal>) -> Self {
        Self { decimal, ..self }
    }

    /// Keeps only the rows, or the series of a histogram, that meet these `conditions`.
    pub fn with_conditions(self, conditions: Conditions) -> Self {
        Self { conditions, ..self }
    }

    /// Each row stands for as many jobs as this `column` says.
    pub fn with_counts(self, column: &str) -> Self {
        Self { counts: Some(column.to_owned()), ..self }
    }

    /// A size is the time from the column `start` to the column `end`.
    pub fn with_span(self, start: &str, end: &str) -> Self {
        Self { span: Some([start.to_owned(), end.to_owned()]), ..self }
    }

    /// A job arrives one size before the time in this `column`.
    pub fn with_end_times(self, column: &str) -> Self {
        Self { times: Wanted::Named(column.to_owned()), are_end_times: true, ..self }
    }

    /// The unit of sizes that state none, which matters only when they are taken off their end times.
    pub fn with_bare_unit(self, bare_unit: Option<Unit>) -> Self {
        Self { bare_unit, ..self }
    }

    /// Reads the lines that match this regular expression. Its named groups are the columns: `size`, and perhaps
    /// `time` and others.
    pub fn with_pattern(self, pattern: &str) -> Self {
        Self { pattern: Some(pattern.to_owned()), ..self }
    }

    /// Reads the file as this one of the [layouts](crate::layouts()), with no recognition.
    pub fn with_layout(self, layout: &str) -> Self {
        Self { layout: Some(layout.to_owned()), ..self }
    }

    /// The names of all columns that are asked for, that of the sizes first.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let others = self.span.iter().flatten().chain(&self.counts).map(String::as_str);
        let labels = self.servers.name().into_iter().chain(self.classes.as_deref());
        self.sizes
            .name()
            .into_iter()
            .chain(others)
            .chain(self.times.name())
            .chain(self.conditions.names())
            .chain(labels)
    }

    pub(crate) fn needs_visits(&self) -> bool {
        matches!(self.servers, Wanted::TheOnly | Wanted::Named(_))
    }

    /// Whether each size must remember its row, to be paired with something else.
    pub(crate) fn pairs_rows(&self) -> bool {
        self.is_for_replay() || self.servers != Wanted::Nothing || self.classes.is_some()
    }

    /// Whether the times are required. All are then read, and each is paired with its size. Times that
    /// are only wanted [if present](Wanted::IfPresent) are the first million, and are not paired.
    pub fn is_for_replay(&self) -> bool {
        matches!(self.times, Wanted::TheOnly | Wanted::Named(_))
    }
}
