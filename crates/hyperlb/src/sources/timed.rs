//! Times and rates as people type them: `50ms`, `1.5 s`, `2000/s`, or a bare number.

use lb_trace::Unit;

use super::numbers::number;
use crate::cause::Cause;

/// A number with the unit of time that was written beside it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timed {
    pub(crate) value: f64,
    pub(crate) unit: Option<Unit>,
    is_rate: bool,
}

impl Timed {
    pub(crate) fn time(text: &str) -> Option<Self> {
        let digits = text.trim().trim_end_matches(char::is_alphabetic);
        let (value, unit) = match number(text) {
            Some(value) => (value, None),
            None => (number(digits)?, Some(Unit::named(&text.trim()[digits.len()..])?)),
        };
        Some(Self { value, unit, is_rate: false })
    }

    pub(crate) fn rate(text: &str) -> Option<Self> {
        Some(match text.split_once('/') {
            Some((digits, unit)) => Self::per(number(digits)?, Some(Unit::named(unit.trim())?)),
            None => Self::per(number(text)?, None),
        })
    }

    pub(crate) fn time_or_rate(text: &str) -> Option<Self> {
        Self::time(text).or_else(|| Self::rate(text))
    }

    /// The rate of `value` in each `unit`.
    pub(crate) fn per(value: f64, unit: Option<Unit>) -> Self {
        Self { value, unit, is_rate: true }
    }

    /// What follows the number, such as `ms` or `/s`.
    pub(crate) fn suffix(self) -> String {
        self.unit.map(|unit| format!("{}{unit}", if self.is_rate { "/" } else { "" })).unwrap_or_default()
    }

    /// Its value in the unit of `other`, if both are times, both rates or both bare.
    pub(crate) fn like(self, other: Self) -> Option<f64> {
        let is_alike = self.is_rate == other.is_rate && self.unit.is_some() == other.unit.is_some();
        self.in_unit(other.unit).ok().filter(|_| is_alike)
    }

    /// Its value where times are in `unit`. A bare number is taken to be in it already.
    pub(crate) fn in_unit(self, unit: Option<Unit>) -> Result<f64, Cause> {
        match (self.unit, unit) {
            (None, _) => Ok(self.value),
            (Some(_), None) => Err(Cause::SizesWithoutUnit),
            (Some(own), Some(unit)) if self.is_rate => Ok(unit.convert(self.value, own)),
            (Some(own), Some(unit)) => Ok(own.convert(self.value, unit)),
        }
    }
}
