use std::io;

use lb_text::quoted;

use crate::Role;

/// Why a trace cannot be read. Lines are counted from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No file has that path.
    #[error("there is no such file")]
    NotFound,
    /// The file cannot be opened, read or unpacked.
    #[error("the file cannot be read: {0}")]
    Unreadable(io::Error),
    /// The file is not text.
    #[error("the file is {kind}: save it as CSV, JSON or plain text, which may be gzipped")]
    NotText {
        /// What it is instead.
        kind: &'static str,
    },
    /// Something about the file is too large.
    #[error("{what} is past the limit of {limit}")]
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
    EmptyColumn {
        /// Its name.
        column: String,
    },
    /// There is no column of the name or number that was asked for.
    #[error("there is no column {} to take the {role} from", quoted(.asked))]
    UnknownColumn {
        /// What it was asked for.
        role: Role,
        /// The name.
        asked: String,
        /// The columns that there are.
        columns: Vec<String>,
    },
    /// Several columns could be meant.
    #[error("several columns could hold the {role}")]
    SeveralColumns {
        /// What is sought.
        role: Role,
        /// Those columns: by name, or by number where the name is not their own.
        columns: Vec<String>,
    },
    /// The lines of a file with no header could be one column or several.
    #[error("line {line} holds {}, which may be one number or several", quoted(.text))]
    AmbiguousColumns {
        /// The first such line.
        line: u64,
        /// Its text.
        text: String,
    },
    /// A mark could separate decimals or thousands, and nothing in its column settles which.
    #[error("line {line} holds {}, whose mark may separate decimals or thousands", quoted(.text))]
    AmbiguousNumber {
        /// The first such line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A number has another decimal mark than its column.
    #[error("line {line} holds {}, but the column has a decimal {mark}", quoted(.text))]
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
    MissingUnit {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A row has another number of cells than the table.
    #[error("the table has {expected} columns, but line {line} has {found}")]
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
    OpenQuote {
        /// The line.
        line: u64,
    },
    /// A cell is not a size.
    #[error("line {line} holds {}, but a size must be a number from 0 to 1e100, perhaps with a unit such as ms", quoted(.text))]
    BadSize {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A cell is not a time.
    #[error("line {line} holds {}, but a time must be a date such as 2024-03-31 12:00:00.5 or a plain number, the same kind throughout", quoted(.text))]
    BadTime {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// The numbers that were taken for arrival times go up and down, and nothing else shows them to be times.
    #[error("the numbers of column {} are not in order", quoted(.column))]
    UnorderedTimes {
        /// Their column.
        column: String,
    },
    /// A file that starts as JSON does not go on as such.
    #[error("line {line} is not valid JSON: {problem}")]
    BadJson {
        /// The line.
        line: u64,
        /// What is wrong there.
        problem: String,
    },
}

impl From<io::Error> for Error {
    /// A reader can fail only with an I/O error, so it wraps ours in one.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => Self::NotFound,
            _ => Self::Unreadable(error),
        })
    }
}
