//! What can go wrong, each in one line that names the flag, the value and what is valid.

use std::path::PathBuf;

use lb_text::{listed, quoted, suggestion};

use super::{Scenario, SweepError};
use crate::cause::Cause;
use crate::flags::Flag;

/// Why a question has no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value is invalid, or several are together.
    #[error("{given}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The flags at fault, with their values.
        given: Scenario,
        /// What is wrong with them.
        cause: Cause,
    },
    /// A flag is needed and has no default.
    #[error("{subject} needs {}", listed(.any_of, "or"))]
    #[non_exhaustive]
    Missing {
        /// The command, policy or flag that needs it.
        subject: String,
        /// The flags of which one would do.
        any_of: Vec<Flag>,
    },
    /// A distribution that is not the value of a flag is invalid.
    #[error("{}: {cause}", quoted(.text))]
    #[non_exhaustive]
    InvalidLaw {
        /// The distribution.
        text: String,
        /// What is wrong with it.
        cause: Cause,
    },
    /// Only a simulation can answer for this model.
    #[error("{reason} has no exact answer; run: {command}")]
    #[non_exhaustive]
    NoExactAnswer {
        /// The part of the model that has no theory.
        reason: String,
        /// The command line that simulates it.
        command: String,
    },
    /// There is no policy of this name.
    #[error("there is no policy {}{}: choose {}", quoted(.name), suggestion(.name, .policies), listed(.policies, "or"))]
    #[non_exhaustive]
    UnknownPolicy {
        /// The name.
        name: String,
        /// The policies that there are.
        policies: Vec<&'static str>,
    },
    /// There is no flag of this name.
    #[error("there is no flag {}{}", quoted(.name), suggestion(.name, &Flag::ALL.iter().map(|flag| flag.name()).collect::<Vec<_>>()))]
    #[non_exhaustive]
    UnknownFlag {
        /// The name.
        name: String,
    },
    /// A file cannot take the output that it was named for. It has not been changed.
    #[error("--{flag} {}: {problem}", quoted(&.path.to_string_lossy()))]
    Destination {
        /// The flag that names it, without its dashes.
        flag: &'static str,
        /// Its path.
        path: PathBuf,
        /// Why not.
        problem: String,
    },
    /// Writing failed. The rows of a sweep before that are whole, so it can be resumed.
    #[error("{what} cannot be written: {cause}")]
    Unwritable {
        /// A path, or what was being written.
        what: String,
        /// Why not.
        cause: std::io::Error,
    },
    /// A sweep is written wrongly.
    #[error(transparent)]
    Sweep(#[from] SweepError),
    /// The [`Monitor`](crate::Monitor) was cancelled before there was anything to show.
    #[error("the work was interrupted before it had an answer")]
    Interrupted,
}

impl Error {
    /// Blames the whole scenario.
    pub(crate) fn invalid(scenario: &Scenario, cause: impl Into<Cause>) -> Self {
        Self::Invalid { given: scenario.clone(), cause: cause.into() }
    }

    /// Whether other input would mend it, as opposed to a failure of the computation.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Invalid { cause, .. } => {
                !matches!(cause, Cause::Value(ph_core::Error::NoConvergence { .. }) | Cause::NoThreads)
            }
            Self::Unwritable { .. } | Self::Interrupted | Self::Sweep(SweepError::Panicked { .. }) => false,
            _ => true,
        }
    }
}
