use std::collections::BTreeMap;
use std::fmt;

use crate::Flag;
use crate::error::quoted;

/// The settings of a question, as a user would type them. It displays as command-line flags.
///
/// Nothing is checked until a command reads it, since what is valid depends on the command.
///
/// ```
/// use hyperlb::{Flag, Scenario};
///
/// let scenario = Scenario::new().with(Flag::Jobs, "erlang:k=3").with(Flag::Load, 0.9);
/// assert_eq!(scenario.to_string(), "--jobs erlang:k=3 --load 0.9");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scenario(BTreeMap<Flag, String>);

impl Scenario {
    /// A scenario with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `flag`, in place of any earlier value.
    #[must_use]
    pub fn with(mut self, flag: Flag, value: impl ToString) -> Self {
        self.0.insert(flag, value.to_string());
        self
    }

    /// The value of `flag`, if it is set.
    pub fn get(&self, flag: Flag) -> Option<&str> {
        self.0.get(&flag).map(String::as_str)
    }

    /// The flags in full, quoted for a POSIX shell.
    pub(crate) fn command_line(&self) -> String {
        let word = |value: &str| {
            let is_plain = |letter: char| letter.is_alphanumeric() || "+,-./:=_".contains(letter);
            if value.chars().all(is_plain) {
                value.to_owned()
            } else {
                format!("'{}'", value.replace('\'', r"'\''").replace(char::is_control, " "))
            }
        };
        self.0.iter().map(|(flag, value)| format!("{flag} {}", word(value))).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn flags(&self) -> impl Iterator<Item = Flag> + '_ {
        self.0.keys().copied()
    }

    /// The part of the scenario that `keep` selects.
    pub(crate) fn only(&self, keep: impl Fn(Flag) -> bool) -> Self {
        Self(
            self.0
                .iter()
                .filter(|(flag, _)| keep(**flag))
                .map(|(flag, value)| (*flag, value.clone()))
                .collect(),
        )
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let words: Vec<String> =
            self.0.iter().map(|(flag, value)| format!("{flag} {}", quoted(value))).collect();
        formatter.write_str(&words.join(" "))
    }
}
