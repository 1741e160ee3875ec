//! What was taken from a file.

use crate::{Decimal, Unit};

/// The sizes and the times of a file, as far as they were [asked for](crate::Request) and found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The job sizes.
    pub sizes: Option<Sizes>,
    /// The arrival times, in the order of the file. Dates become the seconds since the first.
    pub times: Option<Series>,
}

/// The job sizes, with an account of how they were read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizes {
    /// The sizes, all in one unit.
    pub series: Series,
    /// How they were read.
    pub reading: Reading,
}

/// The numbers of one column.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// Its name or, if there is no header, its number.
    pub column: String,
    /// Its numbers.
    pub values: Vec<f64>,
    /// Their unit, if the header or the cells show one.
    pub unit: Option<Unit>,
    /// The row of each value, until sizes and times have been paired.
    pub(crate) rows: Vec<u32>,
}

/// How the sizes were read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// Their decimal mark, if any has one.
    pub decimal: Option<Decimal>,
    /// The rows with no size or, in a replay, with no time.
    pub missing: u64,
    /// Titles, comments, repeated headers and totals.
    pub skipped_lines: u64,
}

impl Sizes {
    /// Keeps only the rows that have both a size and a time.
    pub(crate) fn pair_with(&mut self, times: &mut Series) {
        let time_of = |row: &u32| Some(times.values[times.rows.binary_search(row).ok()?]);
        let sizes = &mut self.series;
        let (rows, count) = (std::mem::take(&mut sizes.rows), sizes.values.len());
        let jobs = rows.iter().zip(&sizes.values).filter_map(|(row, &size)| Some((time_of(row)?, size)));
        (times.values, sizes.values) = jobs.unzip();
        times.rows = Vec::new();
        self.reading.missing += (count - sizes.values.len()) as u64;
    }
}
