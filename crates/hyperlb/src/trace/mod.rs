//! Job sizes and arrival times from a file, in whichever form it comes.

mod column;
mod columns;
mod error;
mod json;
mod layout;
mod number;
mod records;
mod source;
mod split;
mod table;
mod times;

use std::io::Read;

pub use self::error::TraceError;
pub(crate) use self::number::Decimal;
pub(crate) use self::source::Source;

/// What marks a file as a saved fit.
pub(crate) const FIT_FORMAT: &str = "hyperlb-fit";

/// Which column to take for one purpose.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Wanted {
    Nothing,
    /// The one that suits, if there is one.
    IfPresent,
    /// The one that suits.
    TheOnly,
    /// By name, or by number from 1.
    Named(String),
}

impl Wanted {
    pub(crate) fn named_or(name: Option<&str>, otherwise: Self) -> Self {
        name.map_or(otherwise, |name| Self::Named(name.to_owned()))
    }

    fn name(&self) -> Option<&str> {
        if let Self::Named(name) = self { Some(name) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Request {
    pub(crate) path: String,
    pub(crate) sizes: Wanted,
    pub(crate) times: Wanted,
    pub(crate) decimal: Option<Decimal>,
}

impl Request {
    /// Whether the times are to be replayed, so that each must be matched with its size.
    pub(crate) fn is_for_replay(&self) -> bool {
        matches!(self.times, Wanted::TheOnly | Wanted::Named(_))
    }
}

pub(crate) enum Contents {
    Trace(Trace),
    SavedFit(String),
}

pub(crate) struct Trace {
    pub(crate) sizes: Option<(Series, Reading)>,
    /// With whether they are surely times, by being dates or by the name of their column.
    pub(crate) times: Option<(Series, bool)>,
}

/// The numbers of one column.
#[derive(Debug, Default)]
pub(crate) struct Series {
    /// Its name or, if there is no header, its number.
    pub(crate) column: String,
    pub(crate) values: Vec<f64>,
    /// For a replay, the row of each value.
    pub(crate) rows: Vec<u32>,
}

/// How the sizes were read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub(crate) unit: Option<&'static str>,
    pub(crate) decimal: Option<Decimal>,
    /// The rows with no size.
    pub(crate) missing: u64,
    /// Titles, comments, repeated headers and totals.
    pub(crate) skipped_lines: u64,
}

pub(crate) fn read(source: &Source, request: &Request) -> Result<Contents, TraceError> {
    let (head, text) = source::open(source)?;
    if head.trim_start().starts_with('{') && head.contains(&format!("\"{FIT_FORMAT}\"")) {
        let mut saved = String::new();
        text.take(records::MAX_LINE as u64).read_to_string(&mut saved)?;
        return Ok(Contents::SavedFit(saved));
    }
    let trace =
        if json::is_json(&head) { json::read(&head, text, request) } else { table::read(text, request) };
    trace.map(Contents::Trace)
}

/// All of a small text file, in whichever encoding it comes.
pub(crate) fn whole_text(source: &Source, most_bytes: u64) -> Result<String, TraceError> {
    let mut text = String::new();
    source::open(source)?.1.take(most_bytes + 1).read_to_string(&mut text)?;
    if text.len() as u64 > most_bytes {
        Err(TraceError::PastLimit { what: "its size in bytes", limit: most_bytes })
    } else {
        Ok(text)
    }
}
