use lb_text::quoted;

use crate::cause::TraceError;

/// Why a sweep cannot be read or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SweepError {
    /// The sweep file cannot be read.
    #[error("{}: the sweep file cannot be read: {cause}", quoted(.path))]
    #[non_exhaustive]
    Unreadable {
        /// Its path.
        path: String,
        /// Why not.
        cause: TraceError,
    },
    /// The sweep file is not TOML.
    #[error("line {line} of the sweep file is not valid TOML: {problem}")]
    #[non_exhaustive]
    Syntax {
        /// The line, from 1.
        line: usize,
        /// What is wrong there.
        problem: String,
    },
    /// A key of the sweep file is unknown or missing, or has a value that it cannot have.
    #[error("the key {} of the sweep {problem}", quoted(.key))]
    #[non_exhaustive]
    Key {
        /// The key.
        key: String,
        /// What is wrong with it, as the rest of a sentence.
        problem: String,
    },
    /// The text is not a shard.
    #[error("--shard {}: it must be I/N with I from 1 to N, such as 3/8", quoted(.text))]
    #[non_exhaustive]
    Shard {
        /// The text.
        text: String,
    },
    /// A row that was pushed is not the next one of its sweep.
    #[error(
        "the row that came is not the next one of this sweep: do all machines have the same hyperlb and traces?"
    )]
    UnexpectedRow,
    /// hyperlb itself failed at a point. The rows that were written before are whole.
    #[error("hyperlb failed internally at point {point} of the sweep: {message}")]
    #[non_exhaustive]
    Panicked {
        /// The point, from 1.
        point: u64,
        /// The message of the panic.
        message: String,
    },
    /// A figure was to be drawn, but no axis of the grid holds numbers.
    #[error("the sweep has no list or range of numbers to draw against")]
    NoAxis,
    /// The figure that was to be drawn is not one that the command gives.
    #[error("--figure must be one of {}", .figures.join(", "))]
    #[non_exhaustive]
    UnknownFigure {
        /// The figures that it gives.
        figures: Vec<String>,
    },
}

impl SweepError {
    pub(crate) fn key(key: &str, problem: impl ToString) -> Self {
        Self::Key { key: key.to_owned(), problem: problem.to_string() }
    }
}
