//! The arrival times in one column: dates, or numbers in any unit.

use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use jiff::{Timestamp, civil};

use crate::column::{Cell, MAX_VALUES, Value};
use crate::number::{self, Marks};
use crate::{Error, Series, Unit};

/// Times that are not replayed only show how bursty a trace is, and this many are enough for that.
const SAMPLE: usize = 1_000_000;

/// Whether a column of this name is likely to hold arrival times if it holds numbers.
pub(crate) fn is_named_as_times(name: &str) -> bool {
    let name = name.to_lowercase();
    let last = name.rsplit('.').next().unwrap_or_default();
    ["timestamp", "arrival", "epoch"].iter().any(|word| last.contains(word))
        || ["ts", "start", "start_time", "starttime"].contains(&last)
}

/// A date in ISO 8601, which is taken as UTC if it has no offset.
pub(crate) fn date(text: &str) -> Option<Timestamp> {
    if !matches!(text.as_bytes().get(4), Some(b'-' | b'/')) {
        return None;
    }
    let text = text.trim_end_matches(" UTC").replacen('/', "-", 2).replace(" +", "+").replace(" -", "-");
    let pieces = Pieces::parse(&text).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(civil::Time::midnight()));
    pieces.to_numeric_offset().unwrap_or(Offset::UTC).to_timestamp(local).ok()
}

#[derive(Debug, Default)]
pub(crate) struct Times {
    values: Vec<f64>,
    rows: Vec<u32>,
    /// Dates are kept as the seconds since the first, so that they keep their nanoseconds.
    first_date: Option<Timestamp>,
    takes_numbers: bool,
    unreadable: Option<(u64, String)>,
}

impl Times {
    pub(crate) fn new(takes_numbers: bool) -> Self {
        Self { takes_numbers, ..Self::default() }
    }

    pub(crate) fn is_readable(&self) -> bool {
        self.unreadable.is_none() && !self.values.is_empty()
    }

    pub(crate) fn has_dates(&self) -> bool {
        self.first_date.is_some()
    }

    /// Whether more cells would change nothing.
    pub(crate) fn is_done(&self, is_for_replay: bool) -> bool {
        self.unreadable.is_some() || (!is_for_replay && self.values.len() == SAMPLE)
    }

    pub(crate) fn push(&mut self, cell: Cell) -> Result<(), Error> {
        if self.values.len() == MAX_VALUES {
            return Err(Error::PastLimit { what: "the number of times", limit: MAX_VALUES as u64 });
        }
        match self.time(cell.value) {
            Some(time) => {
                self.values.push(time);
                self.rows.push(cell.row);
            }
            None if matches!(cell.value, Value::Text(text) if number::is_marker(text)) => {}
            None => self.unreadable = Some(cell.quote()),
        }
        Ok(())
    }

    fn time(&mut self, value: Value) -> Option<f64> {
        let number = match value {
            Value::Number(number) => number,
            Value::Text(text) => match date(text) {
                Some(date) if self.first_date.is_some() || self.values.is_empty() => {
                    return Some(date.duration_since(*self.first_date.get_or_insert(date)).as_secs_f64());
                }
                _ => plain_number(text)?,
            },
        };
        Some(number).filter(|number| number.abs() <= 1e100 && self.takes_numbers && self.first_date.is_none())
    }

    pub(crate) fn finish(self, column: String) -> Result<Series, Error> {
        match self.unreadable {
            Some((line, text)) => Err(Error::BadTime { line, text }),
            None if self.values.is_empty() => Err(Error::EmptyColumn { column }),
            None => {
                // A Unix time outranks its header, since nginx calls its seconds msec.
                let unit = if self.has_dates() {
                    Some(Unit::SECOND)
                } else {
                    Unit::of_unix_time(self.values[0]).or_else(|| Unit::of_header(&column))
                };
                Ok(Series { column, values: self.values, unit, rows: self.rows })
            }
        }
    }
}

/// A time has no thousands separators, so a lone mark is the decimal one.
fn plain_number(text: &str) -> Option<f64> {
    let number = number::parse(text).filter(|number| number.unit.is_none())?;
    Some(if matches!(number.marks, Marks::Either(_)) { number.value / 1e3 } else { number.value })
}
