//! Why a file is refused.

use std::{fmt, io};

use lb_text::{listed, quoted};

use crate::layouts::layouts;

/// What a column is taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The job sizes.
    Sizes,
    /// The arrival times.
    Times,
    /// The number of jobs that a row stands for.
    Counts,
    /// The times at which jobs start.
    Starts,
    /// The times at which jobs end.
    Ends,
    /// The values that a [condition](crate::Conditions) is about.
    Condition,
    /// The server of each request.
    Servers,
    /// The class of each job.
    Classes,
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Sizes => "sizes",
            Self::Times => "arrival times",
            Self::Counts => "counts",
            Self::Starts => "start times",
            Self::Ends => "end times",
            Self::Condition => "values of a condition",
            Self::Servers => "servers",
            Self::Classes => "classes",
        })
    }
}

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
    #[error(
        "the file is {kind}: save it as CSV, JSON, xlsx, Parquet or plain text, which may be packed with gzip, zstd or bzip2"
    )]
    NotText {
        /// What it is instead.
        kind: &'static str,
    },
    /// The log does not say which server took each request.
    #[error("the log does not name the server of each request")]
    NoServers,
    /// The log has the requests of several pools of servers.
    #[error("the log has several backends, which share no fleet: {}", listed(.pools, "and"))]
    #[non_exhaustive]
    SeveralPools {
        /// The column that tells them apart.
        column: String,
        /// Some of its values.
        pools: Vec<String>,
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
    /// Nothing in a column of dates shows whether the day or the month comes first.
    #[error("line {line} holds {}, and no date in its column shows whether the day or the month comes first: write the dates as 2024-03-31", quoted(.text))]
    AmbiguousDate {
        /// The first such line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// Some dates of a column have the day first, and others the month.
    #[error("of the dates from line {line} on, such as {}, some have the day first and some the month", quoted(.text))]
    MixedDates {
        /// The first line with a date.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A cell is not a count.
    #[error("line {line} holds {}, but a count must be a number from 0 to 1e15", quoted(.text))]
    BadCount {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A job ends before it starts.
    #[error("on line {line} the end, {}, is before the start, {}", quoted(.end), quoted(.start))]
    EndsTooEarly {
        /// The line.
        line: u64,
        /// The start.
        start: String,
        /// The end.
        end: String,
    },
    /// Sizes with no unit cannot be taken off times that have one.
    #[error("the end times have a unit but the sizes have none")]
    EndsNeedUnit,
    /// A condition is written wrongly.
    #[error("{} is not of the form NAME=VALUE or NAME!=VALUE", quoted(.text))]
    BadCondition {
        /// The condition.
        text: String,
    },
    /// No row meets the conditions.
    #[error("nothing in the file has {}; {} is {}", quoted(.conditions), quoted(.name), quoted_list(.values, "or", "always empty"))]
    NothingKept {
        /// The conditions.
        conditions: String,
        /// The column of one that is not met.
        name: String,
        /// Some of the values in that column.
        values: Vec<String>,
    },
    /// Every row sums others up, which are not in the file.
    #[error("every row is a transaction that sums up several requests")]
    OnlySums,
    /// One column holds the values of several metrics.
    #[error("the column {} mixes the metrics {}", quoted(.column), quoted_list(.metrics, "and", ""))]
    ManyMetrics {
        /// The column of values.
        column: String,
        /// The column that names the metrics.
        name: String,
        /// Some of those.
        metrics: Vec<String>,
    },
    /// The sizes are points in time.
    #[error("the column {} holds Unix times, not job sizes", quoted(.column))]
    TimesAsSizes {
        /// The column.
        column: String,
    },
    /// The sizes are the codes of HTTP responses.
    #[error("the column {} holds HTTP status codes, not job sizes", quoted(.column))]
    StatusCodes {
        /// The column.
        column: String,
    },
    /// The sizes are running totals, times or row numbers.
    #[error("the column {} never falls, like a running total, a time or a row number, and unlike job sizes", quoted(.column))]
    Rising {
        /// The column.
        column: String,
    },
    /// Each row stands for many jobs, and that was not asked for.
    #[error("each row has one value of {} with its count in {}, so the rows are not single jobs", quoted(.sizes), quoted(.counts))]
    Counted {
        /// The column of sizes.
        sizes: String,
        /// The column of counts.
        counts: String,
    },
    /// The counts include those of all smaller sizes.
    #[error("the counts are running totals: each row needs the count of its own size")]
    CumulativeCounts,
    /// The file sums requests up, and does not list them.
    #[error("the file is a summary, not a list of requests: {what}")]
    Summary {
        /// What shows that.
        what: String,
        /// Its percentiles, as in `p50=20ms,p99=400ms`.
        percentiles: Option<String>,
    },
    /// A log has its numbers after keys, and none was asked for.
    #[error("the lines of this log have numbers after the keys {}", quoted_list(.keys, "and", ""))]
    UnchosenKey {
        /// Those keys.
        keys: Vec<String>,
    },
    /// An access log does not say how long requests took.
    #[error(
        "this access log has no field with the time that a request took: add $upstream_response_time to the log format of nginx, or %D to that of Apache"
    )]
    NoDurations,
    /// A regular expression is invalid, too large or has no group for the sizes.
    #[error("the pattern {problem}")]
    BadPattern {
        /// What is wrong.
        problem: String,
    },
    /// No line of a log is a request.
    #[error("no line matches {what}; the first is {}", quoted(.first))]
    NoLineMatches {
        /// What the lines should match.
        what: String,
        /// The first line.
        first: String,
    },
    /// A condition is about a key that no request of a log has.
    #[error("no request has the key {}, so no condition on it can be checked", quoted(.key))]
    AbsentKey {
        /// The key.
        key: String,
    },
    /// No kind of file has the name that was given.
    #[error("there is no such layout; there are {}", listed(&layouts().collect::<Vec<_>>(), "and"))]
    UnknownLayout,
    /// Something was asked for that this kind of file does not have.
    #[error("{kind} has no {what}")]
    NotInLayout {
        /// The kind of file.
        kind: &'static str,
        /// What was asked for.
        what: &'static str,
    },
    /// A file of a known kind is cut off, or breaks the rules of that kind.
    #[error("the file is not a valid {kind}: {}", lb_text::printable(.problem))]
    Malformed {
        /// The kind of file.
        kind: &'static str,
        /// What is wrong.
        problem: String,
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

impl Error {
    pub(crate) fn past_limit(what: &'static str, limit: usize) -> Self {
        Self::PastLimit { what, limit: limit as u64 }
    }

    pub(crate) fn malformed(kind: &'static str, problem: impl ToString) -> Self {
        Self::Malformed { kind, problem: problem.to_string() }
    }
}

fn quoted_list(names: &[String], conjunction: &str, if_none: &str) -> String {
    if names.is_empty() {
        return if_none.to_owned();
    }
    listed(&names.iter().map(|name| quoted(name)).collect::<Vec<_>>(), conjunction)
}

impl From<io::Error> for Error {
    /// Unwraps an error of this crate that passed through `Read`, which can carry only I/O errors.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| match error.kind() {
            // A misspelt distribution such as `gama:shape=1/2` ends up here, and Windows calls that name invalid.
            io::ErrorKind::NotFound | io::ErrorKind::InvalidFilename => Self::NotFound,
            _ => Self::Unreadable(error),
        })
    }
}
