//! What to take from a file.

use std::fmt;

use crate::Decimal;

/// What a column is taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The job sizes.
    Sizes,
    /// The arrival times.
    Times,
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Sizes => "sizes",
            Self::Times => "arrival times",
        })
    }
}

/// Which column to take for one [`Role`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Wanted {
    /// None.
    Nothing,
    /// The one that suits, if there is one.
    IfPresent,
    /// The one that suits. It is an error if none does, or several do.
    TheOnly,
    /// The one of this name, or of this number from 1.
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
    pub(crate) decimal: Option<Decimal>,
}

impl Default for Request {
    fn default() -> Self {
        Self { sizes: Wanted::TheOnly, times: Wanted::IfPresent, decimal: None }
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

    /// The decimal mark of the sizes, for a file that does not show it.
    pub fn with_decimal(self, decimal: Option<Decimal>) -> Self {
        Self { decimal, ..self }
    }

    /// Whether the times are required. All are then read, and each is paired with its size. Times that
    /// are only wanted [if present](Wanted::IfPresent) are the first million, and are not paired.
    pub fn is_for_replay(&self) -> bool {
        matches!(self.times, Wanted::TheOnly | Wanted::Named(_))
    }
}
