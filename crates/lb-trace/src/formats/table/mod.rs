//! A trace as lines of text, in one column or several.

mod shape;
mod split;
mod summary;
mod widths;

pub(crate) use self::shape::{COMMA, SPACES};
use self::shape::{Shape, is_marked_row, signature};
pub(crate) use self::split::{Cells, Delimiter, split_cells};
use self::widths::Widths;
use crate::cells::{Value, number};
use crate::collect::Rows;
use crate::error::Error;
use crate::input::Record;
use crate::request::{Plan, is_same_name};
use crate::trace::{DoubtfulLines, Trace};

/// The shape is found from this many records at the start, or from this many bytes if that is less.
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

/// `next` overwrites its argument with the next record, if there is one.
pub(crate) fn read(
    mut next: impl FnMut(&mut Record) -> Result<bool, Error>,
    plan: &Plan,
    header: Header,
) -> Result<Trace, Error> {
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
    // Names such as 50% look like values, so that header may not have been found.
    let names = if shape.header.is_empty() {
        head.first().map(|first| split_cells(&first.text, shape.delimiter))
    } else {
        None
    };
    let names = names.as_ref().unwrap_or(&shape.header);
    if !plan.is_plain_table() && summary::is_one(names, plan.request.sizes.name()) {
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
    /// Whether a word of [`SUMMARIES`] has been seen to be an ordinary label here.
    has_such_labels: bool,
    /// A row that is left out if the next is its first part, and the place of the labels that show this.
    whole: Option<Record>,
    labels: Option<usize>,
    skipped: u64,
    /// By cell: the skipped lines that are as wide as a row and have a number there.
    skipped_numbers: Vec<DoubtfulLines>,
}

impl<'a> Table<'a> {
    /// `first_rows` show what a row is like.
    fn new(shape: Shape, header: Header, plan: &'a Plan, first_rows: &[Record]) -> Result<Self, Error> {
        let mut rows = Rows::new(plan, shape.delimiter == Delimiter::Mark(b';'));
        let widths = Widths::new(&shape, first_rows);
        let name = |place: usize| shape.header.get(place).map_or("", String::as_str);
        let columns = (0..widths.most).map(|place| rows.add(name(place))).collect::<Result<Vec<_>, _>>()?;
        if header != Header::FieldsLines {
            rows.check_names()?;
        }
        Ok(Self {
            labels: plan
                .part_labels
                .and_then(|labels| shape.header.iter().position(|name| is_same_name(name, labels))),
            skipped_numbers: columns.iter().map(|_| DoubtfulLines::default()).collect(),
            shape,
            header,
            rows,
            columns,
            cells: Cells::default(),
            widths,
            footers: Vec::new(),
            has_such_labels: false,
            whole: None,
            skipped: 0,
        })
    }

    fn take(&mut self, record: &Record) -> Result<(), Error> {
        if self.header == Header::FieldsLines
            && let Some(names) = fields_line(&record.text)
        {
            return self.rename(names);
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
                self.has_such_labels = true;
            }
            self.push_or_hold(record)?;
        }
        Ok(())
    }

    /// A column keeps its index when it moves.
    fn rename(&mut self, names: &str) -> Result<(), Error> {
        self.shape.delimiter =
            if names.contains('\t') { Delimiter::Mark(b'\t') } else { self.shape.delimiter };
        self.columns.clear();
        for name in names.split_whitespace().take(1000) {
            let known = self.rows.names().position(|known| is_same_name(known, name));
            self.columns.push(known.map_or_else(|| self.rows.add(name), Ok)?);
        }
        self.widths.expect(self.columns.len());
        self.skipped += 1;
        Ok(())
    }

    fn is_comment(&self, record: &Record) -> bool {
        if self.header != Header::Found {
            return record.text.trim_start().starts_with(['#', ';']);
        }
        // Where the first cell is a number, a mark before it has taken the row out.
        let is_row = || {
            self.cells.len() == self.widths.most
                && !self.widths.starts_with_number()
                && is_marked_row(record, self.shape.delimiter)
        };
        record.comment().is_some() && !is_row()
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
                && self.widths.least > 1
                && label.contains(' ')
                && number::parse(label).is_none())
    }

    fn skip_above(&mut self, record: &Record) {
        let is_header =
            split_cells(record.comment().unwrap_or(&record.text), self.shape.delimiter) == self.shape.header;
        if !is_header {
            self.skip(record);
        }
    }

    fn skip(&mut self, record: &Record) {
        self.skipped += 1;
        let text = record.comment().unwrap_or(&record.text);
        self.cells.split(text, self.shape.delimiter);
        if self.header == Header::Found && self.cells.len() >= self.widths.least {
            let cells = signature(self.cells.of(text));
            for (tally, _) in
                self.skipped_numbers.iter_mut().zip(cells).filter(|(_, is_number)| *is_number == Some(true))
            {
                tally.add(record.line, &record.text);
            }
        }
    }

    /// A request with redirects or embedded files is followed by its parts, which add `-0`, `-1`, … to its label.
    fn push_or_hold(&mut self, record: &Record) -> Result<(), Error> {
        let Some(place) = self.labels else { return self.push_row(record) };
        let label = self
            .cells
            .of(&record.text)
            .nth(place)
            .and_then(|label| label.strip_suffix("-0"))
            .map(str::to_owned);
        let Some(whole) = self.whole.replace(record.clone()) else { return Ok(()) };
        self.cells.split(&whole.text, self.shape.delimiter);
        if label.is_some() && self.cells.of(&whole.text).nth(place) == label.as_deref() {
            self.rows.leave_out_sum();
            return Ok(());
        }
        self.push_row(&whole)
    }

    fn push_row(&mut self, record: &Record) -> Result<(), Error> {
        if self.header == Header::FieldsLines && self.shape.delimiter == SPACES && record.text.contains('\t')
        {
            self.shape.delimiter = Delimiter::Mark(b'\t');
            self.cells.split(&record.text, self.shape.delimiter);
        }
        if !matches!(self.header, Header::Implied(..)) {
            let sizes = || {
                self.rows
                    .size_column()
                    .and_then(|sizes| self.columns.iter().position(|column| *column == sizes))
            };
            self.widths.check(record, &self.cells, sizes)?;
        }
        let row: Vec<_> =
            self.columns.iter().copied().zip(self.cells.of(&record.text).map(Value::Text)).collect();
        self.rows.push(&row, record.line)
    }

    fn finish(mut self) -> Result<Trace, Error> {
        if let Some(last) = self.whole.take() {
            self.cells.split(&last.text, self.shape.delimiter);
            self.push_row(&last)?;
        }
        std::mem::take(&mut self.footers).iter().for_each(|footer| self.skip(footer));
        let skipped = self.rows.size_column().and_then(|sizes| self.skipped_numbers.get(sizes));
        let skipped = skipped.and_then(|skipped| {
            skipped.warning("skipped as a title, a comment or a total, though it could be a job")
        });
        Ok(self.rows.finish()?.with_notes(self.skipped, [skipped, self.widths.warning()]))
    }
}

/// The names in a line such as `#Fields: date time time-taken`.
pub(crate) fn fields_line(line: &str) -> Option<&str> {
    line.strip_prefix("#Fields:").or_else(|| line.strip_prefix("#fields\t")).map(str::trim)
}
