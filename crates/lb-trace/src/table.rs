//! A trace as lines of text, in one column or several.

use crate::column::{Cell, Value};
use crate::columns::Columns;
use crate::layout::Layout;
use crate::records::{Record, Records};
use crate::source::Stream;
use crate::split::{Cells, Delimiter};
use crate::{Error, Request, Trace, number};

/// The layout is found from this many records at the start, or from this many bytes if that is less.
const HEAD_RECORDS: usize = 1000;
const HEAD_BYTES: usize = 1 << 20;

/// The words with which a spreadsheet sums a table up.
const SUMMARIES: [&str; 13] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "average",
    "avg",
    "mean",
    "median",
    "min",
    "max",
    "count",
];
const MOST_FOOTERS: usize = 20;

pub(crate) fn read(text: Stream, request: &Request) -> Result<Trace, Error> {
    let (mut records, mut record) = (Records::new(text), Record::default());
    let (mut head, mut bytes) = (Vec::new(), 0);
    while head.len() < HEAD_RECORDS && (bytes < HEAD_BYTES || head.len() < 4) && records.read(&mut record)? {
        bytes += record.text.len();
        head.push(record.clone());
    }
    let mut table = Table::new(Layout::find(&head, request)?, request)?;
    head[table.layout.start..].iter().try_for_each(|record| table.take(record))?;
    while records.read(&mut record)? {
        table.take(&record)?;
    }
    table.finish()
}

struct Table<'a> {
    layout: Layout,
    columns: Columns<'a>,
    cells: Cells,
    /// A row must have this many cells, and any past `most_cells` must be empty.
    least_cells: usize,
    most_cells: usize,
    /// Records that are skipped if no row follows them.
    footers: Vec<Record>,
    /// Whether a word of [`SUMMARIES`] has been seen to be an ordinary label here.
    has_such_labels: bool,
    rows: u32,
    skipped: u64,
}

impl<'a> Table<'a> {
    fn new(layout: Layout, request: &'a Request) -> Result<Self, Error> {
        let (header, mut columns) = (&layout.header, Columns::new(request));
        let named = header.iter().rposition(|name| !name.is_empty()).map(|last| last + 1);
        let most_cells = if header.is_empty() { layout.width } else { header.len() };
        for index in 0..most_cells {
            columns.add(header.get(index).map_or("", String::as_str))?;
        }
        columns.check_names()?;
        Ok(Self {
            least_cells: named.unwrap_or(most_cells),
            most_cells,
            skipped: (layout.start - usize::from(!header.is_empty())) as u64,
            layout,
            columns,
            cells: Cells::default(),
            footers: Vec::new(),
            has_such_labels: false,
            rows: 0,
        })
    }

    fn take(&mut self, record: &Record) -> Result<(), Error> {
        self.cells.split(&record.text, self.layout.delimiter);
        if record.comment().is_some() || self.cells.of(&record.text).eq(&self.layout.header) {
            self.skipped += 1;
        } else if self.is_footer(&record.text) && self.footers.len() < MOST_FOOTERS {
            self.footers.push(record.clone());
        } else {
            for earlier in std::mem::take(&mut self.footers) {
                self.cells.split(&earlier.text, self.layout.delimiter);
                self.push_row(&earlier)?;
                self.cells.split(&record.text, self.layout.delimiter);
                self.has_such_labels = true;
            }
            self.push_row(record)?;
        }
        Ok(())
    }

    /// A total, or a remark such as `(12 rows)`.
    fn is_footer(&self, text: &str) -> bool {
        let label = self.cells.of(text).find(|cell| !cell.is_empty()).unwrap_or_default();
        if label.starts_with(|letter: char| letter.is_ascii_digit()) {
            return false;
        }
        let word = label.split(':').next().unwrap_or_default();
        let is_summary =
            !self.has_such_labels && SUMMARIES.iter().any(|summary| summary.eq_ignore_ascii_case(word));
        is_summary
            || (self.cells.len() == 1
                && self.least_cells > 1
                && label.contains(' ')
                && number::parse(label).is_none())
    }

    fn push_row(&mut self, record: &Record) -> Result<(), Error> {
        let cells = || self.cells.of(&record.text);
        if self.cells.len() < self.least_cells || cells().skip(self.most_cells).any(|cell| !cell.is_empty()) {
            return Err(Error::RaggedRow {
                line: record.line,
                found: self.cells.len(),
                expected: self.most_cells,
            });
        }
        for (index, text) in cells().take(self.most_cells).enumerate() {
            self.columns.push(index, Cell { value: Value::Text(text), line: record.line, row: self.rows })?;
        }
        self.rows += 1;
        Ok(())
    }

    fn finish(self) -> Result<Trace, Error> {
        let mut trace = self.columns.finish(|_| self.rows, self.layout.delimiter == Delimiter::Mark(b';'))?;
        if let Some(sizes) = &mut trace.sizes {
            sizes.reading.skipped_lines = self.skipped + self.footers.len() as u64;
        }
        Ok(trace)
    }
}
