//! What was taken from a file.

use std::ops::Range;

use lb_text::quoted;

use crate::cells::{Decimal, Unit};
use crate::request::Conditions;
use crate::visits::{Classes, Visits};

/// The sizes and the times of a file, as far as they were [asked for](crate::Request) and found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The job sizes.
    pub sizes: Option<Sizes>,
    /// The arrival times, in the order of the file. Dates become the seconds since the first.
    pub times: Option<Series>,
    /// The stay of each request at its server.
    pub visits: Option<Visits>,
    /// What may have been read wrongly, if there are no sizes. Otherwise that is in their [`Reading`].
    pub warnings: Vec<String>,
}

/// The job sizes, with an account of how they were read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizes {
    /// The sizes, all in one unit.
    pub series: Series,
    /// How many jobs each size stands for.
    pub weights: Weights,
    /// The class of each size, if that was asked for.
    pub classes: Option<Classes>,
    /// How the sizes were read.
    pub reading: Reading,
}

/// The numbers of one column.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// The column's name or, if there is no header, its number.
    pub column: String,
    /// The column's numbers.
    pub values: Vec<f64>,
    /// The unit of the numbers, if the header, the cells or the kind of file show one.
    pub unit: Option<Unit>,
    /// The row of each value, until sizes and times have been paired.
    pub(crate) rows: Runs,
    /// The Unix microseconds of the first date, if these are dates.
    pub(crate) origin: i64,
}

/// How many jobs each size stands for.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Weights {
    /// Each size is one job.
    #[default]
    Equal,
    /// Each size stands for the number of jobs at the same index.
    Counts(Vec<f64>),
    /// There are no single sizes, only these buckets.
    Histogram(Histogram),
}

/// The requests in one range of sizes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bucket {
    /// The least size.
    pub low: f64,
    /// The greatest size, which is infinite in an open bucket.
    pub high: f64,
    /// The number of requests.
    pub count: f64,
}

/// Job sizes that are known only by their buckets.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Histogram {
    /// The buckets that are not empty. Those of several series may overlap.
    pub buckets: Vec<Bucket>,
    /// The mean that the file states.
    pub mean: Option<f64>,
}

/// How the sizes were read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// The kind of file: one of the [layouts](crate::layouts()), `keys` or `pattern`.
    pub layout: &'static str,
    /// The columns of the start and of the end, if the sizes are the time between them.
    pub span: Option<[String; 2]>,
    /// The decimal mark of the sizes, if it was given or a cell shows it.
    pub decimal: Option<Decimal>,
    /// The rows with no size or, in a replay, with no time.
    pub missing: u64,
    /// Titles, comments, repeated headers, totals, and the lines of a log that are not requests.
    pub skipped_lines: u64,
    /// The rows that do not meet the conditions, that sum others up, or whose time is not that of a server.
    pub excluded: u64,
    /// The conditions that were asked for, and those of the kind of file.
    pub conditions: Conditions,
    /// What may have been read wrongly, in sentences.
    pub warnings: Vec<String>,
}

impl Trace {
    pub(crate) fn new(sizes: Option<Sizes>, times: Option<Series>) -> Self {
        Self { sizes, times, visits: None, warnings: Vec::new() }
    }

    /// Adds skipped lines and warnings to the [`Reading`] of the sizes, or else the warnings to the trace itself.
    pub(crate) fn with_notes(mut self, skipped_lines: u64, warnings: &[Option<String>]) -> Self {
        self.sizes.iter_mut().for_each(|sizes| sizes.reading.skipped_lines += skipped_lines);
        let list = self.sizes.as_mut().map_or(&mut self.warnings, |sizes| &mut sizes.reading.warnings);
        list.extend(warnings.iter().flatten().cloned());
        self
    }
}

impl Series {
    /// A copy with at most so many values.
    pub(crate) fn first(&self, most: u32) -> Self {
        let mut rows = Runs::default();
        self.rows.iter().take(most as usize).for_each(|row| rows.push(row));
        let values = self.values.iter().take(most as usize).copied().collect();
        Self { column: self.column.clone(), values, rows, ..*self }
    }
}

impl Sizes {
    /// Keeps only the rows that have both a size and a time. It works in place, since both lists may be huge.
    pub(crate) fn pair_with(&mut self, times: &mut Series) {
        let (sizes, mut kept) = (&mut self.series, 0);
        let (size_rows, time_rows) = (std::mem::take(&mut sizes.rows), std::mem::take(&mut times.rows));
        let mut time_rows = time_rows.iter().enumerate().peekable();
        for (place, row) in size_rows.iter().enumerate() {
            while time_rows.next_if(|(_, earlier)| *earlier < row).is_some() {}
            if let Some((time, _)) = time_rows.next_if(|(_, same)| *same == row) {
                (sizes.values[kept], times.values[kept]) = (sizes.values[place], times.values[time]);
                self.classes.iter_mut().for_each(|classes| classes.of_job[kept] = classes.of_job[place]);
                kept += 1;
            }
        }
        self.reading.missing += (sizes.values.len() - kept) as u64;
        sizes.values.truncate(kept);
        times.values.truncate(kept);
        self.classes.iter_mut().for_each(|classes| classes.of_job.truncate(kept));
    }
}

/// An increasing list of row numbers, stored as ranges so that consecutive rows take almost no memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Runs(Vec<Range<u32>>);

impl Runs {
    pub(crate) fn push(&mut self, number: u32) {
        match self.0.last_mut() {
            Some(run) if run.end == number => run.end = number.saturating_add(1),
            _ => self.0.push(number..number.saturating_add(1)),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().cloned().flatten()
    }
}

/// Counts doubtful lines, so that each kind of doubt gives one warning, with the first line that showed it.
#[derive(Debug, Default)]
pub(crate) struct DoubtfulLines {
    count: u64,
    first: Option<(u64, String)>,
}

impl DoubtfulLines {
    pub(crate) fn add(&mut self, line: u64, text: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, quoted(text)));
    }

    /// The warning, if any line was counted. `what` says what was done with such lines, and why.
    pub(crate) fn warning(&self, what: &str) -> Option<String> {
        let (line, text) = self.first.as_ref()?;
        Some(match self.count {
            1 => format!("{what}: line {line}, {text}"),
            count => format!("{what}: {count} lines, of which the first is line {line}, {text}"),
        })
    }
}
