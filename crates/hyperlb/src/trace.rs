//! Job sizes from one column of a CSV file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use csv::{ByteRecord, ReaderBuilder, Trim};

use crate::error::{listed, quoted};
use crate::law::families;

const MAX_BYTES: u64 = 1 << 30;

/// Why a trace cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// The text is no distribution, and no file has that path.
    #[error("there is no such file, and a distribution is one of {}", families())]
    NotFound,
    /// The file cannot be opened or read.
    #[error("the file cannot be read: {0}")]
    Unreadable(#[from] std::io::Error),
    /// The file is too large.
    #[error("the file is past the limit of {limit} bytes")]
    TooLarge {
        /// The most bytes that are read.
        limit: u64,
    },
    /// The file has no rows of data.
    #[error("the file holds no sizes")]
    Empty,
    /// The file is not in a form that is read.
    #[error("the file must be comma-separated text in UTF-8")]
    NotCsv,
    /// No single column is the one asked for.
    #[error("--column must be one of {}, by name or by number from 1", column_list(.columns))]
    UnknownColumn {
        /// The columns that there are.
        columns: Vec<String>,
    },
    /// A row has another number of cells than the first.
    #[error("line {line} has {found} cells, and must have {expected} like the first")]
    RaggedRow {
        /// The line, from 1.
        line: u64,
        /// Its cells.
        found: usize,
        /// The cells of the first row.
        expected: usize,
    },
    /// A cell is not a size.
    #[error("line {line} holds {}, and a size must be a number of at least 0", quoted(.text))]
    BadSize {
        /// The line, from 1.
        line: u64,
        /// The cell.
        text: String,
    },
}

fn column_list(columns: &[String]) -> String {
    const MOST_SHOWN: usize = 40;
    let mut names: Vec<String> = columns.iter().take(MOST_SHOWN).map(|name| quoted(name)).collect();
    names.extend((columns.len() > MOST_SHOWN).then(|| format!("{} more", columns.len() - MOST_SHOWN)));
    listed(&names, "or")
}

/// The sizes in one column, with that column's name or, if there is no header, its number.
pub(crate) struct Trace {
    pub(crate) column: String,
    pub(crate) sizes: Vec<f64>,
}

/// Reads `column`, which a file of a single column does not need.
pub(crate) fn read(path: &Path, column: Option<&str>) -> Result<Trace, TraceError> {
    let file = File::open(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => TraceError::NotFound,
        _ => error.into(),
    })?;
    let mut bytes = Vec::new();
    if file.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        return Err(TraceError::TooLarge { limit: MAX_BYTES });
    }
    if bytes.contains(&0) {
        return Err(TraceError::NotCsv);
    }
    let mut reader =
        ReaderBuilder::new().has_headers(false).flexible(true).trim(Trim::All).from_reader(&bytes[..]);
    let mut rows = reader.byte_records().map(|row| row.map_err(|_| TraceError::NotCsv)).peekable();
    let Some(Ok(first)) = rows.peek() else { return Err(TraceError::Empty) };
    let names: Vec<String> = first.iter().map(|cell| String::from_utf8_lossy(cell).into_owned()).collect();
    let index =
        find_column(&names, column).ok_or_else(|| TraceError::UnknownColumn { columns: names.clone() })?;
    let has_header = names[index].parse::<f64>().is_err();
    let sizes = rows
        .skip(has_header.into())
        .map(|row| size(&row?, index, names.len(), &bytes))
        .collect::<Result<Vec<_>, _>>()?;
    if sizes.is_empty() {
        return Err(TraceError::Empty);
    }
    Ok(Trace { column: if has_header { names[index].clone() } else { (index + 1).to_string() }, sizes })
}

fn find_column(names: &[String], column: Option<&str>) -> Option<usize> {
    let Some(column) = column.map(str::trim) else { return (names.len() == 1).then_some(0) };
    if let Ok(number) = column.parse::<usize>() {
        return number.checked_sub(1).filter(|&index| index < names.len());
    }
    let mut matches = (0..names.len()).filter(|&index| names[index] == column);
    matches.next().filter(|_| matches.next().is_none())
}

fn size(row: &ByteRecord, index: usize, expected: usize, file: &[u8]) -> Result<f64, TraceError> {
    // The reader's own position is that of the line ends before the row, so they are skipped here.
    let line = || {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let start = start + file[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        1 + file[..start].iter().filter(|&&byte| byte == b'\n').count() as u64
    };
    if row.len() != expected {
        return Err(TraceError::RaggedRow { line: line(), found: row.len(), expected });
    }
    let text = String::from_utf8_lossy(&row[index]);
    let size = text.parse().ok().filter(|size| (0.0..f64::INFINITY).contains(size));
    size.ok_or_else(|| TraceError::BadSize { line: line(), text: text.into_owned() })
}
