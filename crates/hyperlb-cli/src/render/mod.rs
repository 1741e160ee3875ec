//! Answers as a table, JSON or CSV.

mod answer;
mod order;
mod servers;
mod text;

use std::io;

use hyperlb::words::{self, csv};
use hyperlb::{Comparison, FitAnswer, Method, Plan};
use serde::Serialize;

use self::text::{columns, paragraph};
use crate::arguments::Format;

/// An answer that can be shown in every format.
pub(crate) trait Report: Serialize {
    /// The answer for a person to read.
    fn table(&self) -> String;

    /// What goes to standard error beside it.
    fn warnings(&self) -> &[String] {
        &[]
    }
}

pub(crate) fn render(report: &impl Report, format: Format) -> io::Result<String> {
    match format {
        Format::Table => Ok(report.table()),
        Format::Json => Ok(serde_json::to_string(report)? + "\n"),
        Format::Csv => Ok(csv::table(&csv::rows(&serde_json::to_value(report)?))),
    }
}

impl Report for Comparison {
    fn table(&self) -> String {
        [
            columns(words::comparison_lines(self), 2),
            columns(words::comparison_rows(self), 1),
            paragraph(&self.recommendation),
        ]
        .join("\n")
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Report for Plan {
    fn table(&self) -> String {
        [answer::main_figures(&self.answer), paragraph(&self.recommendation)].join("\n")
    }

    fn warnings(&self) -> &[String] {
        &self.answer.warnings
    }
}

impl Report for FitAnswer {
    fn table(&self) -> String {
        let model = columns(words::model_lines(&self.model, Method::Exact), 2);
        [model, columns(words::fit_rows(&self.quality), 1), paragraph(&words::fit_summary(&self.quality))]
            .join("\n")
    }

    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
