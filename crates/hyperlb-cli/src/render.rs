//! Answers as a table, JSON or CSV.

use std::fmt::Display;
use std::io;

use serde::Serialize;

use crate::arguments::Format;

pub(crate) fn render(answer: &(impl Display + Serialize), format: Format) -> io::Result<String> {
    Ok(match format {
        Format::Table => answer.to_string(),
        Format::Json => serde_json::to_string(answer)? + "\n",
        Format::Csv => hyperlb::to_csv(answer),
    })
}

/// An answer, with what goes to standard error beside it.
pub(crate) trait Report: Display + Serialize {
    fn warnings(&self) -> &[String];
}

impl Report for hyperlb::Answer {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Report for hyperlb::Comparison {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Report for hyperlb::Plan {
    fn warnings(&self) -> &[String] {
        &self.answer.warnings
    }
}

impl Report for hyperlb::FitAnswer {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Report for hyperlb::LearnAnswer {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Report for hyperlb::OrderAnswer {
    fn warnings(&self) -> &[String] {
        &[]
    }
}
