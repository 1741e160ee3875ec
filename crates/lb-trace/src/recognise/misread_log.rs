//! A log of unknown kind is first read as a table. This gives it an error about the log, not about its "cells".

use crate::cells::{dates, number};
use crate::error::Error;
use crate::formats::{SPACES, logs, split_cells};
use crate::input::{CELL_MARKS, COMMENT_MARKS, LINE_ENDS, content_lines};
use crate::request::{Plan, column_number};
use crate::trace::Trace;

/// The error that replaces the `outcome` of reading a table, if the file looks like a log.
pub(super) fn refusal(outcome: &Result<Trace, Error>, head: &str, plan: &Plan) -> Option<Error> {
    if plan.is_plain_table() || !may_be_misread(outcome, plan) {
        return None;
    }
    let first_lines = || content_lines(head).take(20);
    // A table with no header may have `key=1` in a cell, but then it also has a delimiter.
    let is_prose = outcome.is_err() || first_lines().all(|line| !line.contains(CELL_MARKS));
    let keys = logs::numeric_keys(
        head.split(LINE_ENDS).filter(|line| outcome.is_err() || !line.starts_with(COMMENT_MARKS)),
    );
    if is_prose && !keys.is_empty() && !lists_named_columns(outcome) {
        return Some(Error::UnchosenKey { keys });
    }
    (first_lines().next().is_some() && first_lines().all(is_request_without_duration))
        .then_some(Error::NoDurations)
}

/// Whether a log that is read as a table could have this `outcome`.
fn may_be_misread(outcome: &Result<Trace, Error>, plan: &Plan) -> bool {
    match outcome {
        Ok(Trace { sizes, .. }) => {
            plan.lacks_sizes()
                && sizes.as_ref().is_some_and(|sizes| column_number(&sizes.series.column).is_some())
        }
        Err(Error::Unreadable(_) | Error::PastLimit { .. }) => false,
        Err(Error::UnknownColumn { .. }) => !lists_named_columns(outcome) || !plan.lacks_sizes(),
        Err(Error::Empty) => true,
        Err(_) => plan.lacks_sizes(),
    }
}

/// Whether `outcome` is an error that lists columns by name, which shows that the file has a header.
fn lists_named_columns(outcome: &Result<Trace, Error>) -> bool {
    let Err(Error::UnknownColumn { columns, .. } | Error::SeveralColumns { columns, .. }) = outcome else {
        return false;
    };
    columns.iter().any(|name| column_number(name).is_none())
}

/// The column of the status, if the lines are in the common log format.
pub(super) fn status_column(head: &str) -> Option<&'static str> {
    let first = content_lines(head).next()?;
    let status = logs::request_field(first, "status")?;
    split_cells(first, SPACES).get(6).is_some_and(|cell| cell == status).then_some("7")
}

/// Whether `line` is in the common log format, with no number after its standard fields.
fn is_request_without_duration(line: &str) -> bool {
    let cells = split_cells(line, SPACES);
    let has_date = cells.get(3).is_some_and(|date| date.starts_with('[') && dates::parse(date).is_some());
    has_date && cells.len() >= 8 && cells[8..].iter().all(|cell| number::parse(cell).is_none())
}
