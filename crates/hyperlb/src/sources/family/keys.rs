//! The `key=value` items of a distribution.

use lb_trace::Unit;

use crate::cause::{Cause, LawError};
use crate::sources::Timed;
use crate::sources::numbers::{self, whole_number};

/// A family that has this key takes every percentile.
pub(super) const ANY_PERCENTILE: &str = "p99";

/// The keys whose values may have a unit, apart from percentiles.
const TIMED_KEYS: [&str; 6] = ["mean", "rate", "sd", "scale", "low", "high"];

/// Reads one item of a value, or says what it should have been.
type ItemParser<T> = fn(&str) -> Result<T, &'static str>;

pub(super) fn number(text: &str) -> Result<f64, &'static str> {
    numbers::number(text).ok_or("a number")
}

pub(super) fn whole(text: &str) -> Result<usize, &'static str> {
    whole_number(text).and_then(|count| count.try_into().ok()).ok_or("a whole number")
}

pub(super) struct Keys<'a> {
    entries: Vec<(&'a str, &'a str)>,
    /// The unit that all sizes are converted to.
    pub(super) unit: Option<Unit>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(
        items: &'a str,
        allowed: &[&'static str],
        unit: Option<Unit>,
    ) -> Result<Self, LawError> {
        let is_allowed =
            |key| allowed.contains(&key) || (allowed.contains(&ANY_PERCENTILE) && level(key).is_some());
        let mut keys = Self { entries: Vec::new(), unit };
        for item in items.split(',').filter(|item| !item.is_empty()) {
            match item.split_once('=') {
                Some(entry) if is_allowed(entry.0) && !keys.has(entry.0) => keys.entries.push(entry),
                _ => return Err(LawError::UnknownKey { item: item.to_owned(), keys: allowed.to_vec() }),
            }
        }
        keys.unit = if unit.is_some() { unit } else { keys.stated_unit()? };
        Ok(keys)
    }

    /// The first unit among the sizes. A size of 0 needs none.
    fn stated_unit(&self) -> Result<Option<Unit>, LawError> {
        let timed = self.entries.iter().filter(|(key, _)| TIMED_KEYS.contains(key) || level(key).is_some());
        let sizes: Vec<Timed> = timed.filter_map(|(_, text)| Timed::time_or_rate(text)).collect();
        match sizes.iter().find_map(|size| size.unit) {
            Some(_) if sizes.iter().any(|size| size.unit.is_none() && size.value != 0.0) => {
                Err(LawError::MixedUnits)
            }
            unit => Ok(unit),
        }
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.entries.iter().any(|entry| entry.0 == key)
    }

    /// Which of `keys` is there, where they exclude each other.
    pub(super) fn one_of<'k>(&self, keys: &[&'k str]) -> Result<Option<&'k str>, LawError> {
        let mut given = keys.iter().copied().filter(|key| self.has(key));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => {
                Err(LawError::ClashingKeys { first: first.to_owned(), second: second.to_owned() })
            }
            (only, _) => Ok(only),
        }
    }

    fn text(&self, key: &'static str) -> Result<&'a str, LawError> {
        self.entries
            .iter()
            .find(|entry| entry.0 == key)
            .map(|entry| entry.1)
            .ok_or(LawError::MissingKey { key })
    }

    pub(super) fn single<T>(&self, key: &'static str, parse: ItemParser<T>) -> Result<T, LawError> {
        item(key, self.text(key)?, parse)
    }

    pub(super) fn list<T>(&self, key: &'static str, parse: ItemParser<T>) -> Result<Vec<T>, LawError> {
        self.text(key)?.split('/').map(|text| item(key, text, parse)).collect()
    }

    pub(super) fn time(&self, key: &'static str) -> Result<f64, Cause> {
        self.single(key, time)?.in_unit(self.unit)
    }

    pub(super) fn rate(&self, key: &'static str) -> Result<f64, Cause> {
        let rate = |text: &str| {
            Timed::rate(text).filter(|rate| rate.value > 0.0).ok_or("a rate above 0, such as 4 or 20/s")
        };
        self.single(key, rate)?.in_unit(self.unit)
    }

    /// Each percentile as its key, its probability and its size.
    pub(super) fn percentiles(&self) -> impl Iterator<Item = Result<(&'a str, f64, f64), Cause>> {
        let size = |text| item("a percentile", text, time)?.in_unit(self.unit);
        self.entries
            .iter()
            .filter_map(move |&(key, text)| level(key).map(|level| Ok((key, level, size(text)?))))
    }
}

pub(super) fn time(text: &str) -> Result<Timed, &'static str> {
    Timed::time(text).ok_or("a number, or a time such as 50ms")
}

/// The probability that a key such as `p50`, `p99.9` or `p999` stands for.
fn level(key: &str) -> Option<f64> {
    let digits = if key == "median" { "50" } else { key.strip_prefix('p')? };
    let is_number = digits.chars().all(|letter| letter.is_ascii_digit() || letter == '.');
    let omits_point = digits.len() > 2 && digits.starts_with('9') && !digits.contains('.');
    let level: f64 = if omits_point { format!("0.{digits}") } else { format!("{digits}e-2") }.parse().ok()?;
    (is_number && level > 0.0 && level < 1.0).then_some(level)
}

fn item<T>(key: &'static str, text: &str, parse: ItemParser<T>) -> Result<T, LawError> {
    parse(text).map_err(|valid| LawError::BadValue { key, text: text.to_owned(), valid })
}
