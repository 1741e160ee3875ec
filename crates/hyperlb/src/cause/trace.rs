//! The released form of [`lb_trace::Error`], whose messages name the flag that helps.

use std::{fmt, io};

use lb_text::{listed, quoted, suggestion};
use lb_trace::Role;

use crate::flags::Flag;

/// Why a trace cannot be read. Lines are counted from 1.
#[derive(Debug)]
#[non_exhaustive]
pub enum TraceError {
    /// No file has that path.
    NotFound,
    /// The file cannot be opened, read or unpacked.
    Unreadable(io::Error),
    /// The file is not text.
    #[non_exhaustive]
    NotText {
        /// What it is instead.
        kind: &'static str,
    },
    /// Something about the file is too large.
    #[non_exhaustive]
    PastLimit {
        /// What is too large.
        what: &'static str,
        /// The most that is read.
        limit: u64,
    },
    /// No column holds numbers.
    Empty,
    /// The column that was asked for has only empty cells and markers.
    #[non_exhaustive]
    EmptyColumn {
        /// Its name.
        column: String,
    },
    /// There is no column of the name or number that was asked for.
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
    #[non_exhaustive]
    SeveralColumns {
        /// The flag that would settle it.
        flag: Flag,
        /// Those columns: by name, or by number where the name is not their own.
        columns: Vec<String>,
    },
    /// The lines of a file with no header could be one column or several.
    #[non_exhaustive]
    AmbiguousColumns {
        /// The first such line.
        line: u64,
        /// Its text.
        text: String,
    },
    /// A mark could separate decimals or thousands, and nothing in its column settles which.
    #[non_exhaustive]
    AmbiguousNumber {
        /// The first such line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A number has another decimal mark than its column.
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
    #[non_exhaustive]
    MissingUnit {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A row has another number of cells than the table.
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
    #[non_exhaustive]
    OpenQuote {
        /// The line.
        line: u64,
    },
    /// A cell is not a size.
    #[non_exhaustive]
    BadSize {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A cell is not a time.
    #[non_exhaustive]
    BadTime {
        /// The line.
        line: u64,
        /// The cell.
        text: String,
    },
    /// A file that starts as JSON does not go on as such.
    #[non_exhaustive]
    BadJson {
        /// The line.
        line: u64,
        /// What is wrong there.
        problem: String,
    },
    /// Any other reason.
    Other(lb_trace::Error),
}

/// Converts both ways for the variants that have the same fields in both errors, and so share a message.
macro_rules! conversions {
    ($($variant:ident { $($field:ident),* })*) => {
        impl From<lb_trace::Error> for TraceError {
            fn from(error: lb_trace::Error) -> Self {
                match error {
                    $(lb_trace::Error::$variant { $($field),* } => Self::$variant { $($field),* },)*
                    lb_trace::Error::Unreadable(cause) => Self::Unreadable(cause),
                    lb_trace::Error::UnknownColumn { role, asked, columns } => {
                        Self::UnknownColumn { flag: flag_for(role), asked, columns }
                    }
                    lb_trace::Error::SeveralColumns { role, columns } => {
                        Self::SeveralColumns { flag: flag_for(role), columns }
                    }
                    other => Self::Other(other),
                }
            }
        }

        impl TraceError {
            fn problem(&self) -> String {
                match self {
                    $(Self::$variant { $($field),* } => {
                        lb_trace::Error::$variant { $($field: $field.clone()),* }.to_string()
                    })*
                    Self::Unreadable(cause) => format!("the file cannot be read: {cause}"),
                    Self::UnknownColumn { flag, asked, columns } => format!(
                        "there is no such column{}; {flag} takes {}, by name or by number from 1",
                        suggestion(asked, columns),
                        column_list(columns),
                    ),
                    Self::SeveralColumns { flag, columns } => {
                        format!("it is not clear which column to take: give {flag} {}", column_list(columns))
                    }
                    Self::Other(error) => error.to_string(),
                }
            }
        }
    };
}

conversions! {
    NotFound {}
    NotText { kind }
    PastLimit { what, limit }
    Empty {}
    EmptyColumn { column }
    AmbiguousColumns { line, text }
    AmbiguousNumber { line, text }
    MixedDecimals { line, text, mark }
    MissingUnit { line, text }
    RaggedRow { line, found, expected }
    OpenQuote { line }
    BadSize { line, text }
    BadTime { line, text }
    BadJson { line, problem }
}

impl fmt::Display for TraceError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let remedy = match self {
            Self::AmbiguousColumns { .. } => {
                ": add a header, or give --decimal for one, or --decimal point and --column for several"
            }
            Self::AmbiguousNumber { .. } => ": give --decimal point or --decimal comma",
            Self::RaggedRow { .. } => {
                ", and its cells may have moved: quote a cell that holds the delimiter, or give --column or --pattern"
            }
            Self::Other(error) => &remedy(error),
            _ => "",
        };
        write!(formatter, "{}{remedy}", self.problem())
    }
}

impl std::error::Error for TraceError {}

impl From<io::Error> for TraceError {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| lb_trace::Error::from(error).into())
    }
}

fn flag_for(role: Role) -> Flag {
    match role {
        Role::Times => Flag::TimeColumn,
        Role::Counts => Flag::CountColumn,
        Role::Starts => Flag::StartColumn,
        Role::Ends => Flag::EndColumn,
        Role::Condition => Flag::Where,
        Role::Servers => Flag::ServerColumn,
        Role::Classes => Flag::By,
        _ => Flag::Column,
    }
}

/// The flags that help, for the errors that have no variant here.
fn remedy(error: &lb_trace::Error) -> String {
    use lb_trace::Error;
    const IF_SIZES: &str = "if these are sizes after all, add --layout table";
    match error {
        Error::TimesAsSizes { .. } => {
            format!(": give --start-column and --end-column for the time between two of them; {IF_SIZES}")
        }
        Error::Rising { .. } | Error::StatusCodes { .. } => {
            format!(": give --column with the time of each job; {IF_SIZES}")
        }
        Error::Counted { sizes, counts } => {
            format!(": give --column {} --count-column {}; {IF_SIZES}", quoted(sizes), quoted(counts))
        }
        Error::ManyMetrics { name, metrics, .. } => {
            format!(": pick one, as in --where {}", quoted(&format!("{name}={}", metrics[0])))
        }
        Error::Summary { percentiles: Some(percentiles), .. } => {
            format!(". Its figures give --jobs percentiles:{percentiles}")
        }
        Error::Summary { .. } => {
            ". Give its percentiles, as in --jobs percentiles:p50=20ms,p99=400ms".to_owned()
        }
        Error::UnchosenKey { .. } => ": give --column with the key of the sizes, or --pattern".to_owned(),
        Error::OnlySums => ": to take those as the jobs, add --layout table and --column".to_owned(),
        Error::NoServers => {
            ": give --server-column or, in nginx, log urt=$upstream_response_time ua=$upstream_addr msec=$msec".to_owned()
        }
        Error::SeveralPools { column, pools, .. } => {
            format!("; pick one, as in --where {}", quoted(&format!("{column}={}", pools[0])))
        }
        Error::EndsNeedUnit => ": give --unit".to_owned(),
        _ => String::new(),
    }
}

fn column_list(columns: &[String]) -> String {
    const MOST_SHOWN: usize = 40;
    let mut names: Vec<String> = columns.iter().take(MOST_SHOWN).map(|name| quoted(name)).collect();
    names.extend((columns.len() > MOST_SHOWN).then(|| format!("{} more", columns.len() - MOST_SHOWN)));
    if names.is_empty() { "none here".to_owned() } else { listed(&names, "or") }
}
