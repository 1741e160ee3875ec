//! What the text of one cell means: a number, a duration, a date, or a missing value.

pub(crate) mod dates;
pub(crate) mod number;
mod unit;

use std::borrow::Cow;

pub(crate) use self::dates::{Date, Numeric};
pub use self::number::Decimal;
pub(crate) use self::number::{Marks, Number, trimmed};
pub use self::unit::Unit;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'a> {
    Text(&'a str),
    Number(f64),
    /// A size that was worked out, in the unit that it has.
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

    pub(crate) fn is_missing(self) -> bool {
        matches!(self, Self::Text(text) if number::is_marker(text))
    }

    pub(crate) fn number(self) -> Option<Number> {
        match self {
            Self::Text(text) => number::parse(text),
            Self::Number(value) => Some(Number::plain(value)),
            Self::Span(value, unit) => Some(Number { unit, ..Number::plain(value) }),
        }
    }
}

/// A value with its place in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell<'a> {
    pub(crate) value: Value<'a>,
    pub(crate) line: u64,
    pub(crate) row: u32,
    /// The jobs that the row stands for, if rows are counted.
    pub(crate) count: Option<f64>,
}

impl Cell<'_> {
    /// Its line and text, for a message.
    pub(crate) fn quote(&self) -> (u64, String) {
        (self.line, self.value.text().into_owned())
    }
}
