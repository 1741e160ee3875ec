//! Reads the flags that hold a time or a rate, into the unit of the job sizes.

use std::sync::Arc;

use lb_trace::Unit;
use ph_core::Law;

use super::Jobs;
use crate::cause::Cause;
use crate::flags::Flag;
use crate::settings::{Error, Named, Reader};
use crate::sources::{Distribution, Timed, family};

/// Parses the times and rates of one flag.
#[derive(Clone, Copy)]
pub(crate) struct Clock(Option<Unit>);

impl Clock {
    /// The job sizes are looked at only if `flag` may hold a unit, so that a plain mistake in it is reported
    /// before a long trace is read.
    pub(crate) fn of(reader: &Reader, flag: Flag) -> Result<Self, Error> {
        let is_unit_letter = |letter: char| letter.is_alphabetic() && !letter.eq_ignore_ascii_case(&'e');
        Self::if_needed(reader, reader.peek(flag).is_some_and(|text| text.contains(is_unit_letter)))
    }

    pub(super) fn if_needed(reader: &Reader, has_unit: bool) -> Result<Self, Error> {
        Ok(Self(if has_unit { Jobs::peek(reader)?.unit() } else { None }))
    }

    /// A parser for a time that `check` accepts.
    pub(crate) fn time<T, E: Into<Cause>>(
        self,
        check: impl FnOnce(f64) -> Result<T, E>,
    ) -> impl FnOnce(&str) -> Result<T, Cause> {
        move |text| check(Timed::time(text).ok_or(Cause::NotATime)?.in_unit(self.0)?).map_err(Into::into)
    }

    /// A parser for a time that is finite and above 0.
    pub(crate) fn positive_time(self) -> impl FnOnce(&str) -> Result<f64, Cause> {
        self.time(|time| {
            lb_numerics::require(time > 0.0 && time.is_finite(), "it", time, "finite and above 0")
        })
    }

    /// A parser for a rate that `check` accepts.
    pub(crate) fn rate<T, E: Into<Cause>>(
        self,
        check: impl FnOnce(f64) -> Result<T, E>,
    ) -> impl FnOnce(&str) -> Result<T, Cause> {
        move |text| check(Timed::rate(text).ok_or(Cause::NotARate)?.in_unit(self.0)?).map_err(Into::into)
    }
}

/// The time that `flag` holds, if it is set. It must be finite and above 0.
pub(crate) fn positive(reader: &mut Reader, flag: Flag) -> Result<Option<f64>, Error> {
    reader.optional(flag, Clock::of(reader, flag)?.positive_time())
}

/// The unit that `--unit` asks for.
pub(super) fn asked_unit(reader: &mut Reader) -> Result<Option<Unit>, Error> {
    reader.optional(Flag::Unit, |text| Unit::named(text.trim()).ok_or(Cause::NotAUnit))
}

/// A time that is constant, or is drawn from a distribution each time.
#[derive(Clone, Debug)]
pub(crate) struct Duration {
    pub(crate) mean: f64,
    pub(crate) random: Option<Named<Arc<Distribution>>>,
}

impl Duration {
    pub(crate) fn read(reader: &mut Reader, flag: Flag) -> Result<Option<Self>, Error> {
        if !reader.text(flag).is_some_and(family::is_law) {
            return Ok(positive(reader, flag)?.map(|mean| Self { mean, random: None }));
        }
        let unit = Jobs::peek(reader)?.unit();
        let law = reader.law(flag, unit)?;
        if unit.is_none() && law.value.unit.is_some() {
            return Err(reader.blame(&[flag], Cause::SizesWithoutUnit));
        }
        Ok(Some(Self { mean: law.value.mean(), random: Some(law).filter(|law| law.value.scv() > 0.0) }))
    }

    pub(crate) fn to_law(&self) -> Result<Law, Cause> {
        match &self.random {
            Some(law) => Ok(law.value.to_law()?),
            None => Ok(Law::constant().with_mean(self.mean)?),
        }
    }
}
