//! A table of text, with one column or several, and perhaps with titles, comments and totals around its rows.

mod shape;
mod split;
mod summary;
mod widths;

use self::shape::{Shape, is_marked_row, signature};
pub(crate) use self::split::{COMMA, SPACES, split_cells};
use self::split::{Cells, Delimiter, SEMICOLON, TAB};
use self::summary::STATISTICS;
use self::widths::Widths;
use crate::cells::{Value, number, starts_with_digit};
use crate::collect::Rows;
use crate::error::Error;
use crate::input::Record;
use crate::request::{Plan, is_same_name};
use crate::trace::{DoubtfulLines, Trace};

/// The shape is found from this many records at the start, or from this many bytes if that is less.
const HEAD_RECORDS: usize = 1000;
const HEAD_BYTES: usize = 1 << 20;

/// With [`STATISTICS`], the labels of the rows in which a spreadsheet sums a table up.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "count"];
const MOST_FOOTERS: usize = 20;

/// Where the names of the columns come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Header {
    /// From a line of the file, if there is one.
    Found,
    /// From the kind of file, as names between spaces. A row may have more cells, as later versions add some.
    Implied(Delimiter, &'static str),
    /// From each line that starts with `#Fields`.
    FieldsLines,
}

/// Overwrites its argument with the next record, and gives `false` if there is none.
type NextRecord<'a> = &'a mut dyn FnMut(&mut Record) -> Result<bool, Error>;

pub(crate) fn read(next: NextRecord, plan: &Plan, header: Header) -> Result<Trace, Error> {
    let (mut head, mut record, mut bytes) = (Vec::new(), Record::default(), 0);
    while head.len() < HEAD_RECORDS && (bytes < HEAD_BYTES || head.len() < 4) && next(&mut record)? {
        bytes += record.text.len();
        head.push(record.clone());
    }
    let shape = match header {
        Header::Found => Shape::find(&head, &plan.request)?,
        Header::Implied(delimiter, names) => Shape::given(delimiter, names),
        Header::FieldsLines => Shape::given(SPACES, ""),
    };
    let (above, rows) = head.split_at(shape.start);
    // A summary's header may not have been found, since names such as 50% look like values.
    let first = head.first().filter(|_| shape.header.is_empty());
    let names =
        &first.map_or_else(|| shape.header.clone(), |first| split_cells(&first.text, shape.delimiter));
    if !plan.is_plain_table() && summary::is_summary(names, plan.request.sizes.name()) {
        return Err(summary::refusal(names, shape.delimiter, rows, next));
    }
    let mut table = Table::new(shape, header, plan, rows)?;
    above.iter().for_each(|record| table.skip_above(record));
    rows.iter().try_for_each(|record| table.take(record))?;
    while next(&mut record)? {
        table.take(&record)?;
    }
    table.finish()
}

struct Table<'a> {
    shape: Shape,
    header: Header,
    rows: Rows<'a>,
    /// The column of each cell of a row.
    columns: Vec<usize>,
    cells: Cells,
    widths: Widths,
    /// Records that are skipped if no row follows them.
    footers: Vec<Record>,
    /// Whether a row followed a supposed footer, so that words such as "total" are ordinary labels in this table.
    totals_are_labels: bool,
    /// A row that waits for the next, which may show it to be the sum of its parts.
    held: Option<Record>,
    /// The place in a row of the [`Plan::part_labels`].
    labels: Option<usize>,
    skipped: u64,
    /// For each place in a row, the skipped lines that are as wide as a row and have a number there.
    skipped_numbers: Vec<DoubtfulLines>,
}

impl<'a> Table<'a> {
    /// `first_rows` show what a row is like.
    fn new(shape: Shape, header: Header, plan: &'a Plan, first_rows: &[Record]) -> Result<Self, Error> {
        let mut rows = Rows::new(plan, shape.delimiter == SEMICOLON);
        let widths = Widths::new(&shape, first_rows);
        let name = |place: usize| shape.header.get(place).map_or("", String::as_str);
        let columns = (0..widths.most).map(|place| rows.add(name(place))).collect::<Result<Vec<_>, _>>()?;
        if header != Header::FieldsLines {
            rows.check_names()?;
        }
        let place_of = |wanted| shape.header.iter().position(|name| is_same_name(name, wanted));
        Ok(Self {
            labels: plan.part_labels.and_then(place_of),
            skipped_numbers: columns.iter().map(|_| DoubtfulLines::default()).collect(),
            shape,
            header,
            rows,
            columns,
            cells: Cells::default(),
            widths,
            footers: Vec::new(),
            totals_are_labels: false,
            held: None,
            skipped: 0,
        })
    }

    fn take(&mut self, record: &Record) -> Result<(), Error> {
        if self.header == Header::FieldsLines
            && let Some(names) = fields_line(&record.text)
        {
            return self.change_columns(names);
        }
        self.cells.split(&record.text, self.shape.delimiter);
        if self.is_comment(record) || self.cells.of(&record.text).eq(&self.shape.header) {
            self.skip(record);
        } else if self.is_footer(&record.text) && self.footers.len() < MOST_FOOTERS {
            self.footers.push(record.clone());
        } else {
            for earlier in std::mem::take(&mut self.footers) {
                self.cells.split(&earlier.text, self.shape.delimiter);
                self.push_or_hold(&earlier)?;
                self.cells.split(&record.text, self.shape.delimiter);
                self.totals_are_labels = true;
            }
            self.push_or_hold(record)?;
        }
        Ok(())
    }

    /// Takes the `names` of a `#Fields` line. A column that was there before keeps its index, wherever it now lies.
    fn change_columns(&mut self, names: &str) -> Result<(), Error> {
        if names.contains('\t') {
            self.shape.delimiter = TAB;
        }
        self.columns.clear();
        for name in names.split_whitespace().take(1000) {
            let known = self.rows.columns.names().position(|known| is_same_name(known, name));
            self.columns.push(known.map_or_else(|| self.rows.add(name), Ok)?);
        }
        (self.widths.least, self.widths.most) = (self.columns.len(), self.columns.len());
        self.skipped += 1;
        Ok(())
    }

    fn is_comment(&self, record: &Record) -> bool {
        if self.header != Header::Found {
            return record.text.trim_start().starts_with(['#', ';']);
        }
        // If rows start with a number, then `#12,5` is a row that was commented out.
        let is_row = || {
            self.cells.len() == self.widths.most
                && !self.widths.starts_with_number()
                && is_marked_row(record, self.shape.delimiter)
        };
        record.comment().is_some() && !is_row()
    }

    /// Whether `text` looks like a total, or like a remark such as `(12 rows)`.
    fn is_footer(&self, text: &str) -> bool {
        let label = self.cells.of(text).find(|cell| !cell.is_empty()).unwrap_or_default();
        if starts_with_digit(label) {
            return false;
        }
        let word = label.split(':').next().unwrap_or_default();
        let is_total = || TOTALS.iter().chain(&STATISTICS).any(|total| total.eq_ignore_ascii_case(word));
        let is_lone_text = self.cells.len() == 1 && self.widths.least > 1 && label.contains(' ');
        !self.totals_are_labels && is_total() || is_lone_text && number::parse(label).is_none()
    }

    /// Skips a line above the rows. The header itself does not count as skipped.
    fn skip_above(&mut self, record: &Record) {
        if split_cells(record.comment().unwrap_or(&record.text), self.shape.delimiter) != self.shape.header {
            self.skip(record);
        }
    }

    fn skip(&mut self, record: &Record) {
        self.skipped += 1;
        let text = record.comment().unwrap_or(&record.text);
        self.cells.split(text, self.shape.delimiter);
        if self.header == Header::Found && self.cells.len() >= self.widths.least {
            let cells = self.skipped_numbers.iter_mut().zip(signature(self.cells.of(text)));
            for (tally, _) in cells.filter(|(_, is_number)| *is_number == Some(true)) {
                tally.add(record.line, &record.text);
            }
        }
    }

    /// Holds each row back by one, to leave out JMeter's sums: a request with redirects or embedded files is
    /// followed by its parts, whose labels add `-0`, `-1`, … to its own.
    fn push_or_hold(&mut self, record: &Record) -> Result<(), Error> {
        let Some(place) = self.labels else { return self.push_row(record) };
        let label = self.cells.of(&record.text).nth(place).and_then(|label| label.strip_suffix("-0"));
        let label = label.map(str::to_owned);
        let Some(held) = self.held.replace(record.clone()) else { return Ok(()) };
        self.cells.split(&held.text, self.shape.delimiter);
        if label.is_some() && self.cells.of(&held.text).nth(place) == label.as_deref() {
            self.rows.leave_out_sum();
            return Ok(());
        }
        self.push_row(&held)
    }

    fn push_row(&mut self, record: &Record) -> Result<(), Error> {
        if self.header == Header::FieldsLines && self.shape.delimiter == SPACES && record.text.contains('\t')
        {
            self.shape.delimiter = TAB;
            self.cells.split(&record.text, self.shape.delimiter);
        }
        if !matches!(self.header, Header::Implied(..)) {
            let place_of = |sizes| self.columns.iter().position(|column| *column == sizes);
            self.widths.check(record, &self.cells, || self.rows.size_column().and_then(place_of))?;
        }
        let row: Vec<_> =
            self.columns.iter().copied().zip(self.cells.of(&record.text).map(Value::Text)).collect();
        self.rows.push(&row, record.line)
    }

    fn finish(mut self) -> Result<Trace, Error> {
        if let Some(last) = self.held.take() {
            self.cells.split(&last.text, self.shape.delimiter);
            self.push_row(&last)?;
        }
        // No table gives one total twice, so a label that repeats is that of ordinary rows.
        let footers = std::mem::take(&mut self.footers);
        let label = |footer: &Record| {
            split_cells(&footer.text, self.shape.delimiter).into_iter().find(|cell| !cell.is_empty())
        };
        let labels: Vec<_> = footers.iter().map(label).collect();
        for (footer, label) in footers.iter().zip(&labels) {
            self.cells.split(&footer.text, self.shape.delimiter);
            let is_row = self.cells.len() > 1 && labels.iter().filter(|other| *other == label).count() > 1;
            if is_row { self.push_row(footer)? } else { self.skip(footer) }
        }
        let skipped = self.rows.size_column().and_then(|sizes| self.skipped_numbers.get(sizes));
        let what = "skipped as a title, a comment or a total, though it could be a job";
        let skipped = skipped.and_then(|skipped| skipped.warning(what));
        Ok(self.rows.finish()?.with_notes(self.skipped, &[skipped, self.widths.warning()]))
    }
}

/// The names in a line such as `#Fields: date time time-taken`.
pub(crate) fn fields_line(line: &str) -> Option<&str> {
    line.strip_prefix("#Fields:").or_else(|| line.strip_prefix("#fields\t")).map(str::trim)
}
