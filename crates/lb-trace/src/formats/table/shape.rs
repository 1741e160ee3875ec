//! Finds the delimiter, the header and the first row of data from the start of a table.

use std::collections::BTreeMap;

use super::split::{COMMA, Delimiter, SEMICOLON, SPACES, TAB, split_cells};
use crate::cells::{Decimal, Unit, dates, number};
use crate::error::Error;
use crate::input::Record;
use crate::request::{Request, column_number, is_same_name};

/// The delimiters to try. In a tie the first wins, since a comma or a space may as well be within a cell.
const DELIMITERS: [Delimiter; 6] =
    [TAB, SEMICOLON, Delimiter::Mark(b'|'), COMMA, SPACES, Delimiter::Spaces { joins_dates: true }];

#[derive(Debug)]
pub(crate) struct Shape {
    pub(crate) delimiter: Delimiter,
    /// Empty if there is none.
    pub(crate) header: Vec<String>,
    /// The index of the first record after the header, or of the first row if there is none.
    pub(crate) start: usize,
    /// The commonest number of cells in a row with numbers.
    pub(crate) width: usize,
    numbers: usize,
}

struct Row {
    cells: Vec<String>,
    numbers: usize,
    is_comment: bool,
}

impl Row {
    fn new(record: &Record, delimiter: Delimiter) -> Self {
        let comment = record.comment().filter(|_| !is_marked_row(record, delimiter));
        let cells = split_cells(comment.unwrap_or(&record.text), delimiter);
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        Self { cells, numbers, is_comment: comment.is_some() }
    }

    fn is_data(&self) -> bool {
        self.numbers > 0 && !self.is_comment
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn has_value(&self) -> bool {
        self.cells.iter().any(|cell| is_value(cell))
    }

    /// Whether this row, above the `first` regular one of a table with no header, is data too: it only lacks its
    /// number, or has another width and its numbers in the same places.
    fn is_row_like(&self, first: &Self, width: usize) -> bool {
        let [own, regular] = [self, first].map(|row| signature(row.cells.iter().map(String::as_str)));
        self.cells.len() == width && self.has_value()
            || self.is_data() && self.cells.len() > 2 && are_alike(own, regular)
    }

    /// Whether a cell has the same text as the cell in its place in `other`.
    fn shares_label(&self, other: &Self) -> bool {
        self.cells.iter().zip(&other.cells).any(|(own, theirs)| own == theirs && !own.is_empty())
    }

    /// Whether a later cell is like the `05` of `1,05`, which is likelier decimals than a number of its own.
    fn has_leading_zero(&self) -> bool {
        self.cells[1..].iter().any(|cell| cell.len() > 1 && cell.starts_with('0') && !cell.starts_with("0."))
    }
}

fn is_number(cell: &str) -> bool {
    number::parse(cell).is_some() || dates::parse(cell).is_some()
}

/// Whether a line starts as a comment does, but only because its first cell is like `#general` or `//host/path`.
pub(super) fn is_marked_row(record: &Record, delimiter: Delimiter) -> bool {
    let is_tight = record.comment().is_some_and(|rest| !rest.starts_with(char::is_whitespace));
    if !is_tight || !matches!(delimiter, Delimiter::Mark(_)) {
        return false;
    }
    let cells = split_cells(&record.text, delimiter);
    let is_key = cells[0].ends_with([':', '=']) || cells[0].contains(": ");
    !is_key && cells[1..].iter().any(|cell| is_number(cell))
}

/// Whether each cell is a number, or `None` for one that is missing.
pub(super) fn signature<'a>(cells: impl Iterator<Item = &'a str>) -> impl Iterator<Item = Option<bool>> {
    cells.map(|cell| (!number::means_missing(cell)).then(|| is_number(cell)))
}

/// Whether two rows have their numbers in the same places, as far as both reach.
pub(super) fn are_alike(
    first: impl Iterator<Item = Option<bool>>,
    second: impl Iterator<Item = Option<bool>>,
) -> bool {
    first.zip(second).all(|pair| !matches!(pair, (Some(first), Some(second)) if first != second))
}

impl Shape {
    /// The shape of a kind of file with no header, or with one that changes. Spaces separate the `names`.
    pub(super) fn given(delimiter: Delimiter, names: &str) -> Self {
        let header: Vec<String> = names.split_whitespace().map(str::to_owned).collect();
        Self { delimiter, width: header.len(), header, start: 0, numbers: 0 }
    }

    pub(crate) fn find(head: &[Record], request: &Request) -> Result<Self, Error> {
        let split_by = |delimiter| Self::split_by(delimiter, head, request);
        // Spreadsheets name the delimiter in a first line such as `sep=;`.
        let stated = head.first().and_then(|first| first.text.trim_matches('"').strip_prefix("sep="));
        if let Some(&[mark]) = stated.map(str::as_bytes) {
            return split_by(Delimiter::Mark(mark)).ok_or(Error::Empty);
        }
        let tables = DELIMITERS.into_iter().filter_map(split_by).filter(|shape| shape.width > 1);
        let mut tables: Vec<Self> = tables.collect();
        // Tabs beat spaces at the same width: a space in one cell and an empty cell elsewhere would shift columns.
        let is_by_tabs = |shape: &&Self| shape.delimiter == TAB && shape.header.len() == shape.width;
        let width_by_tabs = tables.iter().find(is_by_tabs).map(|shape| shape.width);
        tables.retain(|shape| shape.delimiter != SPACES || Some(shape.width) != width_by_tabs);
        let table = tables.into_iter().rev().max_by_key(|shape| (shape.has_fitting_header(), shape.numbers));
        match (split_by(Delimiter::None), table) {
            (Some(single), Some(table)) => single.or_table(table, head, request),
            (single, table) => single.or(table).ok_or_else(|| without_numbers(head)),
        }
    }

    fn has_fitting_header(&self) -> bool {
        self.header.len().abs_diff(self.width)
            <= usize::from(self.header.len() > 1 && self.delimiter != SPACES)
    }

    /// The shape that the `head` has with this `delimiter`, if any row then holds a number.
    fn split_by(delimiter: Delimiter, head: &[Record], request: &Request) -> Option<Self> {
        let rows: Vec<Row> = head.iter().map(|record| Row::new(record, delimiter)).collect();
        let (width, numbers) = commonest_width(&rows)?;
        let is_first =
            |row: &Row| row.is_data() && (row.cells.len() == width || row.numbers == row.cells.len());
        let first = rows.iter().position(is_first)?;
        let fits = |row: &Row| match delimiter {
            Delimiter::Mark(_) if !row.is_comment => row.cells.len() == width || row.filled() > 1,
            _ => row.cells.len() == width,
        };
        let header = named_header(&rows, width, request, fits)
            .or_else(|| likely_header(&rows[..first], &rows[first..], fits));
        let is_early_row = |row: &&Row| row.is_row_like(&rows[first], width);
        let start = header
            .map_or_else(|| first - rows[..first].iter().rev().take_while(is_early_row).count(), |at| at + 1);
        let header = header.map_or_else(Vec::new, |header| rows[header].cells.clone());
        Some(Self { delimiter, header, start, width, numbers })
    }

    /// Chooses between this single column and a `table`, where a line such as `1,5` could be one number or two.
    fn or_table(self, table: Self, head: &[Record], request: &Request) -> Result<Self, Error> {
        let rows = |shape: &Self| {
            let rows = head[shape.start..].iter().map(|record| (record, Row::new(record, shape.delimiter)));
            rows.filter(|(_, row)| row.is_data()).collect::<Vec<_>>()
        };
        // The rows of data under each reading. A `full` row has the width of the table.
        let (lone, split) = (rows(&self), rows(&table));
        let full = || split.iter().filter(|(_, row)| row.cells.len() == table.width);
        let is_lone = |record: &Record| lone.iter().any(|(other, _)| other.line == record.line);
        let Some((example, _)) = full().find(|(record, _)| is_lone(record)) else {
            return Ok(if lone.len() >= full().count() { self } else { table });
        };
        let position = request.sizes.name().and_then(column_number);
        let mostly_split = 2 * full().filter(|(record, _)| !is_lone(record)).count() > lone.len();
        let is_surely_table = table.header.len() == table.width || position > Some(1) || mostly_split;
        let suggests_single = !self.header.is_empty()
            || lone.len() > full().count()
            || full().any(|(_, row)| row.has_leading_zero());
        let rules_out_comma = position.is_some() && request.decimal == Some(Decimal::Point);
        let suggests_table = rules_out_comma || full().any(|(record, _)| !is_lone(record));
        if is_surely_table || suggests_table && !suggests_single {
            Ok(table)
        } else if suggests_single || request.decimal.is_some() || example.text.contains(':') {
            Ok(self)
        } else {
            Err(Error::AmbiguousColumns { line: example.line, text: example.text.clone() })
        }
    }
}

/// The commonest number of cells among the rows of data, and how many numbers the rows of that width hold.
fn commonest_width(rows: &[Row]) -> Option<(usize, usize)> {
    let mut by_width = BTreeMap::new();
    for row in rows.iter().filter(|row| row.is_data()) {
        let (count, numbers) = by_width.entry(row.cells.len()).or_insert((0, 0));
        (*count, *numbers) = (*count + 1, *numbers + row.numbers);
    }
    by_width.into_iter().max_by_key(|(_, (count, _))| *count).map(|(width, (_, numbers))| (width, numbers))
}

/// Whether `cell` stands for a number, though it may not be one.
fn is_value(cell: &str) -> bool {
    (!cell.is_empty() && number::means_missing(cell))
        || number::resembles_number(cell)
        || number::is_spreadsheet_error(cell)
        || number::is_infinity(cell)
}

/// The first row that has a name which was asked for.
fn named_header(rows: &[Row], width: usize, request: &Request, fits: impl Fn(&Row) -> bool) -> Option<usize> {
    let is_position = |name: &&str| column_number(name).is_some_and(|position| position <= width);
    let name = request.names().next().filter(|name| !is_position(name))?;
    let has_name = |row: &Row| fits(row) && row.cells.iter().any(|cell| is_same_name(cell, name));
    let first = rows.iter().position(|row| has_name(row) && !row.is_comment);
    first.or_else(|| rows.iter().position(has_name))
}

/// The row of names above the data that has the most cells, and in a tie the last. A comment counts only if there
/// is no other, and so does a row of units, or a row like `api,timeout` above `api,12`.
fn likely_header(above: &[Row], data: &[Row], fits: impl Fn(&Row) -> bool) -> Option<usize> {
    let is_names = |row: &Row| {
        let is_prose = row.is_comment && row.cells.iter().any(|cell| cell.contains(' '));
        fits(row) && !is_prose && !row.has_value()
    };
    let rank = |&index: &usize| {
        let row = &above[index];
        let follows_full_row = index > 0 && above[index - 1].filled() >= row.filled().max(2);
        let has_units = || row.cells.iter().any(|cell| Unit::of_cell(cell).is_some());
        let has_label_of_data = || data.iter().any(|other| other.is_data() && row.shares_label(other));
        let is_below_header = follows_full_row && (has_units() || has_label_of_data());
        (!row.is_comment, !is_below_header, row.filled())
    };
    (0..above.len()).filter(|&index| is_names(&above[index])).max_by_key(rank)
}

/// The error for a file with no numbers. It points at a cell that was probably meant as a size, if there is one.
fn without_numbers(head: &[Record]) -> Error {
    for record in head.iter().filter(|record| record.comment().is_none()) {
        let mut cells =
            [Delimiter::None].into_iter().chain(DELIMITERS).flat_map(|by| split_cells(&record.text, by));
        if let Some(text) = cells.find(|cell| number::resembles_number(cell)) {
            return Error::BadSize { line: record.line, text };
        }
    }
    Error::Empty
}
