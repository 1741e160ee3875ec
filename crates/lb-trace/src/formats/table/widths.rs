//! Rows with more or fewer cells than the table.
//!
//! Cells that are added or left off at the end do no harm. A delimiter within a cell moves the later ones, so a row
//! is refused where there is a sign of that.

use super::shape::{Shape, are_alike, signature};
use super::split::{Cells, split_cells};
use crate::error::Error;
use crate::input::Record;
use crate::trace::DoubtfulLines;

pub(super) struct Widths {
    /// A regular row has at least `least` cells, and any past `most` are empty.
    pub(super) least: usize,
    pub(super) most: usize,
    /// The [`signature`] of a regular row.
    regular: Vec<Option<bool>>,
    uneven: DoubtfulLines,
}

impl Widths {
    pub(super) fn new(shape: &Shape, first_rows: &[Record]) -> Self {
        let named = shape.header.iter().rposition(|name| !name.is_empty()).map(|last| last + 1);
        let most = if shape.header.is_empty() { shape.width } else { shape.header.len() };
        let least = named.unwrap_or(most);
        let is_regular = |cells: &Vec<String>| {
            cells.len() >= least && cells.iter().skip(most).all(String::is_empty) && *cells != shape.header
        };
        let rows = first_rows.iter().filter(|row| row.comment().is_none()).take(50);
        let rows = rows.map(|row| split_cells(&row.text, shape.delimiter)).filter(is_regular).take(20);
        let signatures = rows.map(|cells| signature(cells.iter().map(String::as_str)).take(most).collect());
        let regular = signatures.reduce(in_common).unwrap_or_default();
        Self { least, most, regular, uneven: DoubtfulLines::default() }
    }

    pub(super) fn starts_with_number(&self) -> bool {
        self.regular.first() == Some(&Some(true))
    }

    /// Counts a row of another width, or refuses it if its size may have moved. `sizes` gives the place of the size.
    pub(super) fn check(
        &mut self,
        record: &Record,
        cells: &Cells,
        sizes: impl Fn() -> Option<usize>,
    ) -> Result<(), Error> {
        let texts = || cells.of(&record.text);
        let is_long = cells.len() > self.most && texts().skip(self.most).any(|cell| !cell.is_empty());
        if !is_long && cells.len() >= self.least {
            return Ok(());
        }
        let is_in_place = match sizes() {
            None => !is_long,
            Some(place) if place >= cells.len() => true,
            Some(place) => {
                // A number just after the last column may be the decimals or the thousands of the size.
                let is_number_next = || signature(texts()).nth(place + 1) == Some(Some(true));
                let may_be_split = is_long && place + 1 >= self.least && is_number_next();
                !may_be_split && are_alike(signature(texts()).take(place + 3), self.regular.iter().copied())
            }
        };
        if !is_in_place {
            return Err(Error::RaggedRow { line: record.line, found: cells.len(), expected: self.most });
        }
        self.uneven.add(record.line, &record.text);
        Ok(())
    }

    pub(super) fn warning(&self) -> Option<String> {
        let what =
            format!("read from the left, though it does not have the {} cells of the table", self.most);
        self.uneven.warning(&what)
    }
}

/// The [`signature`] that two rows share. A place that has a number in one and text in the other tells nothing.
fn in_common(first: Vec<Option<bool>>, second: Vec<Option<bool>>) -> Vec<Option<bool>> {
    first.into_iter().zip(second).map(|(first, second)| first.filter(|_| first == second)).collect()
}
