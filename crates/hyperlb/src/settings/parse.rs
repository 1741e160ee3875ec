//! Parsers for the value of one flag, to hand to a [`Reader`](super::Reader).

use lb_text::suggestion;

use super::is_word;
use crate::cause::Cause;
use crate::sources::numbers;

/// A number that `check` accepts.
pub(crate) fn number<T, E: Into<Cause>>(
    check: impl FnOnce(f64) -> Result<T, E>,
) -> impl FnOnce(&str) -> Result<T, Cause> {
    |text| check(any_number(text)?).map_err(Into::into)
}

pub(crate) fn any_number(text: &str) -> Result<f64, Cause> {
    numbers::number(text).ok_or(Cause::NotANumber)
}

/// A whole number from 1 to `most`.
pub(crate) fn count(most: u64) -> impl FnOnce(&str) -> Result<u64, Cause> {
    move |text| {
        numbers::whole_number(text)
            .filter(|count| (1..=most).contains(count))
            .ok_or(Cause::NotACount { most })
    }
}

/// A whole number from 0 to `most`.
pub(crate) fn count_from_zero(most: u64) -> impl FnOnce(&str) -> Result<u64, Cause> {
    move |text| {
        numbers::whole_number(text).filter(|count| *count <= most).ok_or(Cause::NotACountFromZero { most })
    }
}

/// One of `words`, as its place among them.
pub(crate) fn word(words: &'static [&'static str]) -> impl FnOnce(&str) -> Result<usize, Cause> {
    move |text| {
        let place = words.iter().position(|word| is_word(text, word));
        place.ok_or_else(|| Cause::UnknownWord { words, suggestion: suggestion(text, words) })
    }
}
