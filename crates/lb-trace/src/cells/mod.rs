//! What the text of one cell means: a number, a duration, a date, or a missing value.

pub(crate) mod dates;
pub(crate) mod number;
pub(crate) mod tries;
mod unit;

use std::borrow::Cow;

pub(crate) use self::dates::{Date, NumericDate};
pub use self::number::Decimal;
pub(crate) use self::number::{Marks, Number, starts_with_digit, trimmed};
pub use self::unit::Unit;

/// The contents of one cell, as its format gives them.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    Text(&'a str),
    Number(f64),
    /// The time from a start to an end, with its unit if that is known.
    Span(f64, Option<Unit>),
}

impl<'a> Value<'a> {
    pub(crate) fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(number) | Self::Span(number, _) => {
                format!("{number:?}").trim_end_matches(".0").to_owned().into()
            }
        }
    }

    pub(crate) fn date(self) -> Option<Date> {
        if let Self::Text(text) = self { dates::parse(text) } else { None }
    }

    pub(crate) fn is_missing(self) -> bool {
        matches!(self, Self::Text(text) if number::means_missing(text))
    }

    /// The time of the last server, if the cell lists those of [several](tries).
    pub(crate) fn last_try(self, is_time: fn(&str) -> bool) -> Option<&'a str> {
        let Self::Text(text) = self else { return None };
        tries::at_start(text, is_time).filter(|(all, _)| *all == text).map(|(_, last)| last)
    }

    pub(crate) fn number(self) -> Option<Number> {
        match self {
            Self::Text(text) => number::parse(text),
            Self::Number(value) => Some(Number::plain(value)),
            Self::Span(value, unit) => Some(Number { unit, ..Number::plain(value) }),
        }
    }
}

/// The line and the text of a cell that a message may point at.
pub(crate) type Example = (u64, String);

/// A value with its place in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell<'a> {
    pub(crate) value: Value<'a>,
    pub(crate) line: u64,
    pub(crate) row: u32,
    /// The number of jobs that the row stands for, if there is a column of counts.
    pub(crate) count: Option<f64>,
}

impl Cell<'_> {
    /// The line and the text of the cell, for a message.
    pub(crate) fn example(&self) -> Example {
        (self.line, self.value.text().into_owned())
    }
}
