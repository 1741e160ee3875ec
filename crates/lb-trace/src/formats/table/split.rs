//! Splits a record into cells.

use std::ops::Range;

use crate::cells::{Unit, dates, number, tries, trimmed};
use crate::input::closing_quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// There is one column.
    None,
    Mark(u8),
    /// Any run of spaces and tabs. A unit stays with its number, the tries of a request with each other and, if
    /// `joins_dates`, a time of day with its date.
    Spaces {
        joins_dates: bool,
    },
}

pub(crate) const SPACES: Delimiter = Delimiter::Spaces { joins_dates: false };
pub(crate) const COMMA: Delimiter = Delimiter::Mark(b',');
pub(super) const SEMICOLON: Delimiter = Delimiter::Mark(b';');
pub(super) const TAB: Delimiter = Delimiter::Mark(b'\t');

impl Delimiter {
    /// The index at which a cell starts, after any spaces and tabs from `from` on that are not this delimiter.
    fn cell_start(self, bytes: &[u8], from: usize) -> usize {
        let is_padding = |byte: &&u8| matches!(byte, b' ' | b'\t') && self != Self::Mark(**byte);
        from + bytes[from..].iter().take_while(is_padding).count()
    }

    /// The index of the next delimiter from `from` on, or else the end of `bytes`.
    fn cell_end(self, bytes: &[u8], from: usize) -> usize {
        let offset = match self {
            Self::None => None,
            Self::Mark(mark) => memchr::memchr(mark, &bytes[from..]),
            Self::Spaces { .. } => bytes[from..].iter().position(|byte| matches!(byte, b' ' | b'\t')),
        };
        offset.map_or(bytes.len(), |offset| from + offset)
    }

    /// The index of the closing quote, if the cell at `start` is quoted.
    fn quote_end(self, bytes: &[u8], start: usize) -> Option<usize> {
        bytes.get(start).filter(|byte| **byte == b'"')?;
        let closing = closing_quote(bytes, start + 1, matches!(self, Self::Spaces { .. }))?;
        // Between tabs, a quote that closes in the middle of a cell was only an ordinary character.
        (self != TAB || matches!(bytes.get(closing + 1), None | Some(b'\t' | b' '))).then_some(closing)
    }
}

/// Where the cells of a record lie, without their quotes.
#[derive(Debug, Default)]
pub(crate) struct Cells(Vec<Range<usize>>);

impl Cells {
    pub(crate) fn split(&mut self, text: &str, delimiter: Delimiter) {
        self.0.clear();
        let (bytes, mut next) = (text.as_bytes(), 0);
        while next <= bytes.len() {
            let start = delimiter.cell_start(bytes, next);
            let closing = delimiter.quote_end(bytes, start);
            let end = delimiter.cell_end(bytes, closing.unwrap_or(start));
            let cell = match closing {
                Some(closing) if text[closing + 1..end].trim().is_empty() => start + 1..closing,
                _ => start..end,
            };
            match (delimiter, self.0.last_mut()) {
                (Delimiter::Spaces { .. }, _) if start == end => {}
                (Delimiter::Spaces { joins_dates }, Some(last))
                    if closing.is_none()
                        && (belong_together(&text[last.clone()], &text[cell.clone()], joins_dates)
                            || tries::goes_on(&text[last.clone()], &text[cell.clone()], text)) =>
                {
                    last.end = end;
                }
                _ => self.0.push(cell),
            }
            next = end + 1;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn of<'a>(&'a self, text: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(|cell| trimmed(&text[cell.clone()]))
    }
}

fn belong_together(first: &str, second: &str, joins_dates: bool) -> bool {
    let is_bare_number = || number::parse(first).is_some_and(|number| number.unit.is_none());
    (second.starts_with(char::is_alphabetic) && Unit::named(second).is_some() && is_bare_number())
        || (joins_dates && second.contains(':') && !first.contains(':') && dates::parse(first).is_some())
}

pub(crate) fn split_cells(text: &str, delimiter: Delimiter) -> Vec<String> {
    let mut cells = Cells::default();
    cells.split(text, delimiter);
    cells.of(text).map(|cell| cell.replace("\"\"", "\"")).collect()
}
