//! Reads a scenario, and keeps track of what was read.

use std::collections::BTreeSet;
use std::sync::Arc;

use lb_text::suggestion;
use serde_json::Value;

use crate::settings::is_word;
use crate::sources::numbers::{number, whole_number};
use crate::sources::{Distribution, Store, family};
use crate::{Cause, Error, Flag, Model, Scenario};

/// Every value passes through here, so the model of an answer is complete, and a flag that nothing
/// asked for is refused rather than ignored.
pub(crate) struct Reader<'a> {
    scenario: &'a Scenario,
    subject: String,
    asked: BTreeSet<Flag>,
    model: Model,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(scenario: &'a Scenario, subject: impl ToString) -> Self {
        Self { scenario, subject: subject.to_string(), asked: BTreeSet::new(), model: Model::new() }
    }

    pub(crate) fn text(&mut self, flag: Flag) -> Option<&'a str> {
        self.asked.insert(flag);
        self.scenario.get(flag)
    }

    /// The value of `flag`, which does not count as used by that.
    pub(crate) fn peek(&self, flag: Flag) -> Option<&'a str> {
        self.scenario.get(flag)
    }

    /// Accepts `flags`, which another reader will check.
    pub(crate) fn pass_on(&mut self, flags: &[Flag]) {
        self.asked.extend(flags);
    }

    /// The value of `flag` or else `default`, as `parse` makes it out.
    pub(crate) fn parsed<T, E: Into<Cause>>(
        &mut self,
        flag: Flag,
        default: &'a str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T, Error> {
        let text = self.text(flag).unwrap_or(default);
        self.record(flag.key(), text);
        parse(text).map_err(|cause| self.blame(&[flag], cause))
    }

    /// As [`Self::parsed`], for a flag with no default.
    pub(crate) fn required<T>(
        &mut self,
        flag: Flag,
        parse: impl FnOnce(&str) -> Result<T, Cause>,
    ) -> Result<T, Error> {
        let text = self.text(flag).ok_or_else(|| self.missing(&[flag]))?;
        self.parsed(flag, text, parse)
    }

    /// The number that `flag` holds, if it is set, as `check` accepts it.
    pub(crate) fn number<T, E: Into<Cause>>(
        &mut self,
        flag: Flag,
        check: impl FnOnce(f64) -> Result<T, E>,
    ) -> Result<Option<T>, Error> {
        let Some(text) = self.text(flag) else { return Ok(None) };
        let number = number(text).ok_or_else(|| self.blame(&[flag], Cause::NotANumber))?;
        self.record(flag.key(), number);
        check(number).map(Some).map_err(|cause| self.blame(&[flag], cause))
    }

    /// As [`Self::number`], with a default.
    pub(crate) fn number_or<T, E: Into<Cause>>(
        &mut self,
        flag: Flag,
        default: f64,
        check: impl Fn(f64) -> Result<T, E>,
    ) -> Result<T, Error> {
        self.record(flag.key(), default);
        self.number(flag, &check)?
            .map_or_else(|| check(default).map_err(|cause| self.blame(&[flag], cause)), Ok)
    }

    /// The whole number from 1 to `most` that `flag` holds, if it is set.
    pub(crate) fn count(&mut self, flag: Flag, most: u64) -> Result<Option<u64>, Error> {
        let Some(text) = self.text(flag) else { return Ok(None) };
        let count = whole_number(text).filter(|count| (1..=most).contains(count));
        let count = count.ok_or_else(|| self.blame(&[flag], Cause::NotACount { most }))?;
        self.record(flag.key(), count);
        Ok(Some(count))
    }

    /// As [`Self::count`], for a flag with no default.
    pub(crate) fn required_count(&mut self, flag: Flag, most: u64) -> Result<u64, Error> {
        self.count(flag, most)?.ok_or_else(|| self.missing(&[flag]))
    }

    /// One of `words`, of which the first is the default.
    pub(crate) fn word(&mut self, flag: Flag, words: &'static [&'static str]) -> Result<&'static str, Error> {
        let word = self.parsed(flag, words[0], |text| known_word(text, words))?;
        self.record(flag.key(), word);
        Ok(word)
    }

    /// The distribution that `flag` holds, or else `default`.
    pub(crate) fn law(&mut self, flag: Flag, default: &'a str) -> Result<Arc<Distribution>, Error> {
        let store = self.shared();
        let law = self.parsed(flag, default, |text| store.distribution(text))?;
        self.record(flag.key(), family::tidied(self.scenario.get(flag).unwrap_or(default)));
        Ok(law)
    }

    /// Whether `flag` is on. It is not recorded.
    pub(crate) fn switch(&mut self, flag: Flag) -> Result<bool, Error> {
        let word = known_word(self.text(flag).unwrap_or("false"), &["true", "false"]);
        Ok(word.map_err(|cause| self.blame(&[flag], cause))? == "true")
    }

    /// As [`Self::switch`], for one that is part of the model.
    pub(crate) fn recorded_switch(&mut self, flag: Flag) -> Result<bool, Error> {
        let is_on = self.switch(flag)?;
        self.record(flag.key(), is_on);
        Ok(is_on)
    }

    /// Which of `flags` is set, where they exclude each other.
    pub(crate) fn one_of(&mut self, flags: &[Flag]) -> Result<Flag, Error> {
        let set: Vec<Flag> = flags.iter().copied().filter(|&flag| self.text(flag).is_some()).collect();
        match set[..] {
            [] => Err(self.missing(flags)),
            [flag] => Ok(flag),
            _ => Err(self.blame(&set, Cause::Conflict)),
        }
    }

    /// Refuses `flag` where it is set without what it goes with.
    pub(crate) fn refuse(&self, flag: Flag, without: &'static str) -> Result<(), Error> {
        self.scenario
            .get(flag)
            .map_or(Ok(()), |_| Err(self.blame(&[flag], Cause::OnlyWith { needs: without })))
    }

    /// Adds a default or a derived figure to the model.
    pub(crate) fn record(&mut self, key: impl Into<String>, value: impl Into<Value>) {
        self.model.insert(key.into(), value.into());
    }

    pub(crate) fn missing(&self, any_of: &[Flag]) -> Error {
        Error::Missing { subject: self.subject.clone(), any_of: any_of.to_vec() }
    }

    pub(crate) fn blame(&self, flags: &[Flag], cause: impl Into<Cause>) -> Error {
        Error::Invalid { given: self.given(flags), cause: cause.into() }
    }

    /// Those of `flags` that are set.
    pub(crate) fn given(&self, flags: &[Flag]) -> Scenario {
        self.scenario.only(|flag| flags.contains(&flag))
    }

    pub(crate) fn shared(&self) -> &'a Store {
        &self.scenario.store
    }

    /// Hands over what has been recorded since the last call.
    pub(crate) fn take_model(&mut self) -> Model {
        std::mem::take(&mut self.model)
    }

    /// Refuses the flags that nothing asked for.
    pub(crate) fn finish(self) -> Result<Model, Error> {
        let unused: Vec<Flag> = self.scenario.flags().filter(|flag| !self.asked.contains(flag)).collect();
        if unused.is_empty() {
            return Ok(self.model);
        }
        Err(self.blame(
            &unused,
            Cause::NotHonoured {
                subject: self.subject.clone(),
                accepted: self.asked.iter().copied().collect(),
            },
        ))
    }
}

fn known_word(text: &str, words: &'static [&'static str]) -> Result<&'static str, Cause> {
    let unknown = || Cause::UnknownWord { words, suggestion: suggestion(text, words) };
    words.iter().copied().find(|word| is_word(text, word)).ok_or_else(unknown)
}
