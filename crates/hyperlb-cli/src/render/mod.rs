//! Answers as a table, JSON or CSV.

mod answer;
mod comparison;
mod csv;
mod fit;
mod model;
mod order;
mod servers;
mod text;

use std::io;

use serde::Serialize;
use serde_json::Value;

pub(crate) use self::text::printable;
use crate::arguments::Format;

/// An answer that can be shown in every format.
pub(crate) trait Report: Serialize {
    /// The answer for a person to read.
    fn table(&self) -> String;

    /// What goes to standard error beside it.
    fn warnings(&self) -> &[String] {
        &[]
    }

    /// One JSON object for each row of CSV.
    fn rows(&self) -> serde_json::Result<Vec<Value>> {
        Ok(vec![serde_json::to_value(self)?])
    }
}

pub(crate) fn render(report: &impl Report, format: Format) -> io::Result<String> {
    match format {
        Format::Table => Ok(report.table()),
        Format::Json => Ok(serde_json::to_string(report)? + "\n"),
        Format::Csv => csv::write(&report.rows()?),
    }
}
