//! The cells of a record.

use std::ops::Range;

use crate::cells::{Unit, dates, number, trimmed};
use crate::input::closing_quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// There is one column.
    None,
    Mark(u8),
    /// Any run of them. A unit stays with its number, and perhaps a time of day with its date.
    Spaces {
        joins_dates: bool,
    },
}

/// Where the cells of a record lie, without their quotes.
#[derive(Debug, Default)]
pub(crate) struct Cells(Vec<Range<usize>>);

impl Cells {
    pub(crate) fn split(&mut self, text: &str, delimiter: Delimiter) {
        self.0.clear();
        let bytes = text.as_bytes();
        let is_delimiter = |byte: u8| match delimiter {
            Delimiter::None => false,
            Delimiter::Mark(mark) => byte == mark,
            Delimiter::Spaces { .. } => byte == b' ' || byte == b'\t',
        };
        let is_padding = |byte: u8| (byte == b' ' || byte == b'\t') && delimiter != Delimiter::Mark(byte);
        let find = |from: usize, is_wanted: &dyn Fn(u8) -> bool| {
            bytes[from..].iter().position(|&byte| is_wanted(byte)).map_or(bytes.len(), |offset| from + offset)
        };
        let (mut next, is_log) = (0, matches!(delimiter, Delimiter::Spaces { .. }));
        while next <= bytes.len() {
            let start = find(next, &|byte| !is_padding(byte));
            let closing =
                if bytes.get(start) == Some(&b'"') { closing_quote(bytes, start + 1, is_log) } else { None };
            // A quote that is closed in the middle of a later cell was only a letter of this one.
            let closing = closing.filter(|&closing| {
                delimiter != Delimiter::Mark(b'\t')
                    || matches!(bytes.get(closing + 1), None | Some(b'\t' | b' '))
            });
            let from = closing.unwrap_or(start);
            let end = match delimiter {
                Delimiter::Mark(mark) => {
                    memchr::memchr(mark, &bytes[from..]).map_or(bytes.len(), |offset| from + offset)
                }
                _ => find(from, &is_delimiter),
            };
            let cell = match closing {
                Some(closing) if text[closing + 1..end].trim().is_empty() => start + 1..closing,
                _ => start..end,
            };
            match (delimiter, self.0.last_mut()) {
                (Delimiter::Spaces { .. }, _) if start == end => {}
                (Delimiter::Spaces { joins_dates }, Some(last))
                    if closing.is_none()
                        && belong_together(&text[last.clone()], &text[cell.clone()], joins_dates) =>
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

    pub(crate) fn of<'a>(
        &'a self,
        text: &'a str,
    ) -> impl DoubleEndedIterator<Item = &'a str> + ExactSizeIterator {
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
