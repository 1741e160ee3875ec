//! Joins a time that is spread over two cells of a row: a date and a time of day, or a time and its zone.

use super::candidates::Candidates;
use super::{Row, cell_of};
use crate::cells::{Value, dates};

#[derive(Default)]
pub(super) struct SplitTimes {
    /// For each column, `None` until its first value, and then the columns of its two parts if it is split.
    known: Vec<Option<Option<[usize; 2]>>>,
    joined: String,
}

impl SplitTimes {
    /// The whole time, if `column` holds only a part of one.
    pub(super) fn joined(&mut self, columns: &Candidates, row: Row, column: usize) -> Option<&str> {
        columns.may_be_times(column).then_some(())?;
        let filled = |column| cell_of(row, column).filter(|value| !value.is_missing());
        let value = filled(column)?;
        self.known.resize(self.known.len().max(column + 1), None);
        // Unless the times are named, only the column of dates is joined, so that the pair is one candidate.
        let may_join = || columns.request.times.name().is_some() || !dates::is_clock(&value.text());
        let find = || time_parts(columns, row, column).filter(|_| may_join());
        let parts = (*self.known[column].get_or_insert_with(find))?;
        self.joined.clear();
        if let [Some(first), Some(second)] = parts.map(filled) {
            self.joined.extend([&*first.text(), " ", &*second.text()]);
        }
        Some(&self.joined)
    }
}

/// The columns of the two parts of the time that `column` belongs to, if that time is split.
fn time_parts(columns: &Candidates, row: Row, column: usize) -> Option<[usize; 2]> {
    let text = |column: usize| cell_of(row, column).map(Value::text).unwrap_or_default();
    let is_day = |column: usize| !text(column).contains(':') && dates::parse(&text(column)).is_some();
    let is_unnamed = |column: usize| columns.name(column).parse::<usize>().is_ok();
    let is_clock = |column: usize| {
        let name = columns.name(column).to_lowercase();
        let is_named =
            ["time", "zeit", "heure", "hora", "ora", "tijd", "clock"].iter().any(|word| name.contains(word));
        let is_a_size =
            columns.may_be_sizes(column) && columns.size_column().is_ok_and(|sizes| sizes == column);
        (is_named || is_unnamed(column)) && !is_a_size && dates::is_clock(&text(column))
    };
    let nearest = |holds: &dyn Fn(usize) -> bool| {
        let is_date_or_time =
            |other: usize| ["date", "time"].iter().any(|name| columns.name(other).eq_ignore_ascii_case(name));
        let is_near =
            |&other: &usize| (other.abs_diff(column) == 1 || is_date_or_time(other)) && holds(other);
        let near = row.iter().map(|cell| cell.0).filter(is_near);
        near.min_by_key(|&other| (!is_date_or_time(other), other < column))
    };
    if is_day(column) {
        nearest(&is_clock).map(|clock| [column, clock])
    } else if dates::is_clock(&text(column)) {
        nearest(&is_day).filter(|_| is_unnamed(column) || is_clock(column)).map(|day| [day, column])
    } else {
        let has_zone_next = text(column).starts_with('[') && dates::zone(&text(column + 1)).is_some();
        has_zone_next.then_some([column, column + 1])
    }
}
