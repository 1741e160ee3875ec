use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use lb_text::quoted;
use lb_trace::Source;

use super::{Error, is_word};
use crate::flags::{Flag, PER_SERVER_FLAGS};
use crate::sources::Store;
use crate::sources::numbers::is_list;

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
    pub(super) values: BTreeMap<Flag, String>,
    pub(crate) store: Arc<Store>,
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

    /// Lets a flag whose value is `name` read `contents` instead of a file.
    ///
    /// ```
    /// use hyperlb::{Flag, Scenario};
    ///
    /// let scenario = Scenario::new().with_file("sizes", b"[1, 2, 9]").with(Flag::Jobs, "sizes");
    /// assert_eq!(hyperlb::fit(&scenario.with(Flag::Phases, 2))?.quality.data.mean, 4.0);
    /// # Ok::<(), hyperlb::Error>(())
    /// ```
    #[must_use]
    pub fn with_file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.with_source(name, Source::Memory(contents.as_ref().into()))
    }

    pub(crate) fn with_source(self, name: &str, source: Source) -> Self {
        Self { store: Arc::new(self.store.with_source(name, source)), ..self }
    }

    /// The value of `flag`, if it is set.
    pub fn get(&self, flag: Flag) -> Option<&str> {
        self.values.get(&flag).map(String::as_str)
    }

    pub(crate) fn has(&self, any_of: &[Flag]) -> bool {
        self.flags().any(|flag| any_of.contains(&flag))
    }

    /// Whether it says how many servers there are.
    pub(crate) fn names_a_fleet(&self) -> bool {
        self.has(&[Flag::Servers, Flag::Speeds])
            || PER_SERVER_FLAGS.iter().any(|&flag| self.get(flag).is_some_and(is_list))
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
        let words = |(flag, value): (&Flag, &String)| {
            if flag.is_switch() && value == "true" {
                flag.to_string()
            } else {
                format!("{flag} {}", quoted(value))
            }
        };
        formatter.write_str(&self.values.iter().map(words).collect::<Vec<_>>().join(" "))
    }
}

impl FromStr for Flag {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |flag: &Self| {
            [flag.name()]
                .iter()
                .chain(flag.aliases())
                .any(|known| is_word(name.trim_start_matches("--"), known))
        };
        Self::ALL.iter().copied().find(is_named).ok_or_else(|| Error::UnknownFlag { name: name.to_owned() })
    }
}
