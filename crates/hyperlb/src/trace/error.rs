use std::io;

use lb_text::{listed, quoted, suggestion};

use crate::Flag;

/// Why a trace cannot be read. Lines are counted from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// No file has that path.
    #[error("there is no such file")]
    NotFound,
    /// The file cannot be opened, read or unpacked.
    #[error("the file cannot be read: {0}")]
    Unreadable(io::Error),
    /// The file is not text.
    #[error("the file is {kind}: save it as CSV, JSON or plain text, which may be gzipped")]
    #[non_exhaustive]
    NotText {
        /// What it is instead.
        kind: &'static str,
    },
    /// Something about the file is too large.
    #[error("{what} is past the limit of {limit}")]
    #[non_exhaustive]
    PastLimit {
        /// What is too large.
        what: &'static str,
        /// The most that is read.
        limit: u64,
    },
    /// No column holds numbers.
    #[error("the file holds no numbers")]
    Empty,
    /// The column that was asked for has only empty cells and markers.
    #[error("the column {} holds no numbers", quoted(.column))]
    #[non_exhaustive]
    EmptyColumn {
        /// Its name.
        column: String,
    },
    /// There is no column of the name or number that was asked for.
    #[error("there is no such column{}; {flag} takes {}, by name or by number from 1", suggestion(.asked, .columns), column_list(.columns))]
    #[non_exhaustive]
    UnknownColumn {
        /// The flag that names it.
        flag: Flag,
        /// The name.
        asked: String,
        /// The columns that there are.
        columns: Vec<String>,
    },
    /// Several columns could be meant.
    #[error("it is not clear which column to take: give {flag} {}", column_list(.columns))]
    #[non_exhaustive]
    SeveralColumns {
        /// The flag that would settle it.
        flag: Flag,
        /// Those columns: by name, or by number where the name is not their own.
        columns: Vec<String>,
    },
    /// The lines of a file with no header could be one column or several.
    #[error("line {line} holds {}, which may be one number or several: add a header, or give --decimal for one, or --decimal point and --column for several", quoted(.text))]
    #[non_exhaustive]
    AmbiguousColumns {
        /// The first such line.
        line: u64,
        /// Its text.
        text: String,
    },
    /// A mark could separate decimals or thousands, and nothing in its column settles which.
    #[error("line {line} holds {}, whose mark may separate decimals or thousands: give --decimal point or --decimal comma", quoted(.text))]
    #[non_exhaustive]
    AmbiguousNumber {
        /// The first such line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A number has another decimal mark than its column.
    #[error("line {line} holds {}, but the column has a decimal {mark}", quoted(.text))]
    #[non_exhaustive]
    MixedDecimals {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
        /// The mark of the column.
        mark: &'static str,
    },
    /// A number has no unit where others have one.
    #[error("line {line} holds {}, with no unit, but other sizes have one: add it there, or to the header as in \"time (ms)\"", quoted(.text))]
    #[non_exhaustive]
    MissingUnit {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A row has another number of cells than the table.
    #[error("the table has {expected} columns, but line {line} has {found}")]
    #[non_exhaustive]
    RaggedRow {
        /// The line.
        line: u64,
        /// Its cells.
        found: usize,
        /// The columns.
        expected: usize,
    },
    /// A quotation mark opens a cell that never ends.
    #[error("the quotation mark on line {line} is not closed")]
    #[non_exhaustive]
    OpenQuote {
        /// The line.
        line: u64,
    },
    /// A cell is not a size.
    #[error("line {line} holds {}, but a size must be a number from 0 to 1e100, perhaps with a unit such as ms", quoted(.text))]
    #[non_exhaustive]
    BadSize {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A cell is not a time.
    #[error("line {line} holds {}, but a time must be a date such as 2024-03-31 12:00:00.5 or a plain number, the same kind throughout", quoted(.text))]
    #[non_exhaustive]
    BadTime {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A file that starts as JSON does not go on as such.
    #[error("line {line} is not valid JSON: {problem}")]
    #[non_exhaustive]
    BadJson {
        /// The line.
        line: u64,
        /// What is wrong there.
        problem: String,
    },
}

impl From<io::Error> for TraceError {
    /// A reader can fail only with an I/O error, so it wraps ours in one.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => Self::NotFound,
            _ => Self::Unreadable(error),
        })
    }
}

fn column_list(columns: &[String]) -> String {
    const MOST_SHOWN: usize = 40;
    let mut names: Vec<String> = columns.iter().take(MOST_SHOWN).map(|name| quoted(name)).collect();
    names.extend((columns.len() > MOST_SHOWN).then(|| format!("{} more", columns.len() - MOST_SHOWN)));
    listed(&names, "or")
}
