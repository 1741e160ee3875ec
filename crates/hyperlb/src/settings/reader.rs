//! Turns the text of a scenario into values, and keeps track of the flags that were asked for.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Error, Scenario, parse};
use crate::cause::{Cause, Fault, LawError};
use crate::flags::Flag;
use crate::sources::{Distribution, Store, family};
use lb_trace::Unit;

/// A value with the name under which an answer repeats it.
#[derive(Clone, Debug)]
pub(crate) struct Named<T> {
    pub(crate) name: String,
    pub(crate) value: T,
}

/// Every flag is read through here, so that one which nothing asked for is refused and not ignored.
pub(crate) struct Reader<'a> {
    scenario: &'a Scenario,
    /// What messages call the command or policy.
    subject: String,
    is_exact: bool,
    sought: Option<&'static [Flag]>,
    asked: BTreeSet<Flag>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(scenario: &'a Scenario, subject: impl ToString) -> Self {
        Self { scenario, subject: subject.to_string(), is_exact: false, sought: None, asked: BTreeSet::new() }
    }

    /// A reader for an exact answer. The flags of simulations have their defaults, and are refused if set.
    pub(crate) fn exact(scenario: &'a Scenario, subject: impl ToString) -> Self {
        Self { is_exact: true, ..Self::new(scenario, subject) }
    }

    /// For a plan, whose search supplies the values of these flags. They need not be set.
    pub(crate) fn seeking(self, flags: &'static [Flag]) -> Self {
        Self { sought: Some(flags), ..self }
    }

    /// A reader of the same kind for another scenario.
    pub(crate) fn for_scenario<'b>(&self, scenario: &'b Scenario) -> Reader<'b> {
        Reader { is_exact: self.is_exact, sought: self.sought, ..Reader::new(scenario, &self.subject) }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub(crate) fn store(&self) -> &'a Store {
        &self.scenario.store
    }

    /// The text of `flag`, if it is set.
    pub(crate) fn text(&mut self, flag: Flag) -> Option<&'a str> {
        if self.is_exact && flag.is_for_simulation() {
            return None;
        }
        self.asked.insert(flag);
        self.scenario.get(flag)
    }

    /// As [`Self::text`], but it does not count as asking for `flag`.
    pub(crate) fn peek(&self, flag: Flag) -> Option<&'a str> {
        self.scenario.get(flag)
    }

    /// The flags that have been asked for so far, whether they are set or not.
    pub(crate) fn asked(&self) -> impl Iterator<Item = Flag> + '_ {
        self.asked.iter().copied()
    }

    /// Counts `flags` as asked for, since another reader takes them.
    pub(crate) fn accept(&mut self, flags: impl IntoIterator<Item = Flag>) {
        self.asked.extend(flags);
    }

    /// The value of `flag`, or its default. It is an error if it has neither.
    pub(crate) fn get<T>(
        &mut self,
        flag: Flag,
        parse: impl FnOnce(&str) -> Result<T, Cause>,
    ) -> Result<T, Error> {
        let text = self.text(flag).or(flag.default_value()).ok_or_else(|| self.missing(&[flag]))?;
        parse(text).map_err(|cause| self.blame(&[flag], cause))
    }

    /// The value of `flag`, if it is set.
    pub(crate) fn optional<T>(
        &mut self,
        flag: Flag,
        parse: impl FnOnce(&str) -> Result<T, Cause>,
    ) -> Result<Option<T>, Error> {
        self.text(flag).map(parse).transpose().map_err(|cause| self.blame(&[flag], cause))
    }

    /// As [`Self::optional`] if the flag `is_taken`. Otherwise it is not asked for.
    pub(crate) fn optional_if<T>(
        &mut self,
        is_taken: bool,
        flag: Flag,
        parse: impl FnOnce(&str) -> Result<T, Cause>,
    ) -> Result<Option<T>, Error> {
        if is_taken { self.optional(flag, parse) } else { Ok(None) }
    }

    /// The one of `values` whose word `flag` holds. They are in the order of the flag's [words](Flag::words).
    pub(crate) fn choice<T: Copy>(&mut self, flag: Flag, values: &[T]) -> Result<Named<T>, Error> {
        let words = &flag.words()[..values.len()];
        let place = self.get(flag, parse::word(words))?;
        Ok(Named { name: words[place].to_owned(), value: values[place] })
    }

    /// Whether `flag` is on.
    pub(crate) fn switch(&mut self, flag: Flag) -> Result<bool, Error> {
        Ok(self.optional(flag, parse::word(&["true", "false"]))? == Some(0))
    }

    /// The distribution that `flag` describes, with its sizes in `unit` if one is asked for.
    pub(crate) fn law(&mut self, flag: Flag, unit: Option<Unit>) -> Result<Named<Arc<Distribution>>, Error> {
        let store = self.store();
        self.get(flag, |text| {
            Ok(Named { name: family::tidied(text), value: store.distribution(text, unit)? })
        })
    }

    /// As [`Self::law`], where another flag sets the mean.
    pub(crate) fn shape(&mut self, flag: Flag) -> Result<Named<Arc<Distribution>>, Error> {
        let law = self.law(flag, None)?;
        if law.value.unit.is_some() && family::has_timed_mean(&law.name) {
            return Err(self.blame(&[flag], LawError::OnlyAShape));
        }
        Ok(law)
    }

    /// Checks that one of `flags` is set, or is sought by a plan.
    pub(crate) fn require(&self, any_of: &[Flag]) -> Result<(), Error> {
        if self.will_have(any_of) { Ok(()) } else { Err(self.missing(any_of)) }
    }

    /// Whether one of these flags is set, or is sought by a plan.
    pub(crate) fn will_have(&self, any_of: &[Flag]) -> bool {
        self.scenario.has(any_of)
            || self.sought.is_some_and(|sought| any_of.iter().any(|flag| sought.contains(flag)))
    }

    pub(crate) fn scenario(&self) -> &'a Scenario {
        self.scenario
    }

    /// Which of `flags` is set, where they exclude each other.
    pub(crate) fn one_of(&mut self, flags: &[Flag]) -> Result<Option<Flag>, Error> {
        let set: Vec<Flag> = flags.iter().copied().filter(|&flag| self.text(flag).is_some()).collect();
        if set.len() > 1 {
            return Err(self.blame(&set, Cause::Conflict));
        }
        Ok(set.first().copied())
    }

    /// Refuses `flag` if it is set, since it is of use only with what it `needs`.
    pub(crate) fn refuse(&self, flag: Flag, needs: &'static str) -> Result<(), Error> {
        match self.peek(flag) {
            Some(_) => Err(self.blame(&[flag], Cause::OnlyWith { needs })),
            None => Ok(()),
        }
    }

    pub(crate) fn missing(&self, any_of: &[Flag]) -> Error {
        Error::Missing { subject: self.subject.clone(), any_of: any_of.to_vec() }
    }

    /// The error that quotes those of `flags` that are set.
    pub(crate) fn blame(&self, flags: &[Flag], cause: impl Into<Cause>) -> Error {
        Error::Invalid { given: self.scenario.only(|flag| flags.contains(&flag)), cause: cause.into() }
    }

    pub(crate) fn explain(&self, fault: Fault) -> Error {
        self.scenario.explain(fault)
    }

    /// Refuses the flags that nothing asked for.
    pub(crate) fn finish(self) -> Result<(), Error> {
        let unused: Vec<Flag> = self.scenario.flags().filter(|flag| !self.asked.contains(flag)).collect();
        if unused.is_empty() {
            return Ok(());
        }
        let cause = Cause::NotHonoured { subject: self.subject.clone(), accepted: self.asked().collect() };
        Err(self.blame(&unused, cause))
    }
}
