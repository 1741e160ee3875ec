//! A question as text: the scenario, how it is read, and the errors that quote it.

mod error;
mod messages;
pub(crate) mod parse;
mod reader;
mod scenario;
mod shell;
mod sweep_error;

pub use self::error::Error;
pub(crate) use self::reader::{Named, Reader};
pub use self::scenario::Scenario;
pub(crate) use self::shell::shell_word;
pub use self::sweep_error::SweepError;

/// Whether `text` is `word`, in any letter case and with `_` for `-`.
pub(crate) fn is_word(text: &str, word: &str) -> bool {
    text.trim().replace(['_', ' '], "-").eq_ignore_ascii_case(word)
}
