use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::Flag;
use crate::error::quoted;
use crate::file::File;
use crate::fit::Fitted;
use crate::memo::Memo;
use crate::trace::Request;

/// The settings of a question, as a user would type them. It displays as command-line flags.
///
/// Nothing is checked until a command reads it, since what is valid depends on the command. A
/// scenario and its clones read each file, and make each fit, only once.
///
/// ```
/// use hyperlb::{Flag, Scenario};
///
/// let scenario = Scenario::new().with(Flag::Jobs, "erlang:k=3").with(Flag::Load, 0.9);
/// assert_eq!(scenario.to_string(), "--jobs erlang:k=3 --load 0.9");
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    values: BTreeMap<Flag, String>,
    pub(crate) shared: Arc<Shared>,
}

#[derive(Debug, Default)]
pub(crate) struct Shared {
    pub(crate) files: Memo<Request, File>,
    /// By the flags that decide them.
    pub(crate) fits: Memo<String, Fitted>,
}

impl PartialEq for Scenario {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values
    }
}

impl Eq for Scenario {}

impl Scenario {
    /// A scenario with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `flag`, in place of any earlier value.
    #[must_use]
    pub fn with(mut self, flag: Flag, value: impl ToString) -> Self {
        self.values.insert(flag, value.to_string());
        self
    }

    /// The value of `flag`, if it is set.
    pub fn get(&self, flag: Flag) -> Option<&str> {
        self.values.get(&flag).map(String::as_str)
    }

    /// The flags in full, quoted for a POSIX shell.
    pub(crate) fn command_line(&self) -> String {
        let word = |value: &str| {
            let is_plain = |letter: char| letter.is_alphanumeric() || "+,-./:=_".contains(letter);
            if !value.is_empty() && value.chars().all(is_plain) {
                value.to_owned()
            } else {
                format!("'{}'", value.replace('\'', r"'\''").replace(char::is_control, " "))
            }
        };
        self.values
            .iter()
            .map(|(flag, value)| format!("{flag} {}", word(value)))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub(crate) fn flags(&self) -> impl Iterator<Item = Flag> + '_ {
        self.values.keys().copied()
    }

    /// The part of the scenario that `keep` selects.
    pub(crate) fn only(&self, keep: impl Fn(Flag) -> bool) -> Self {
        let mut part = self.clone();
        part.values.retain(|flag, _| keep(*flag));
        part
    }

    pub(crate) fn without(&self, flags: &[Flag]) -> Self {
        self.only(|flag| !flags.contains(&flag))
    }

    /// Sets `flag`, unless it or one of its `alternatives` is set.
    pub(crate) fn or(self, flag: Flag, value: impl ToString, alternatives: &[Flag]) -> Self {
        if self.flags().any(|set| set == flag || alternatives.contains(&set)) {
            self
        } else {
            self.with(flag, value)
        }
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let words: Vec<String> =
            self.values.iter().map(|(flag, value)| format!("{flag} {}", quoted(value))).collect();
        formatter.write_str(&words.join(" "))
    }
}
