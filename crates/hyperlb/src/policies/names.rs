//! The labels that tables print for a policy, and all the names that it can be asked for by.

use std::str::FromStr;

use serde_json::Value;

use super::{Policy, Rule, least_request, power_of_d, push};
use crate::answer::Model;
use crate::cause::Cause;
use crate::flags::Flag;
use crate::question::{Case, Weights, common};
use crate::settings::{Error, Scenario, is_word};

impl Policy {
    /// The name, in the variant that `model` has, for someone who has read no paper.
    pub fn label(self, model: &Model) -> String {
        if let Some(setting) = model.get("setting").and_then(Value::as_str) {
            return setting.to_owned();
        }
        let value = |flag: Flag| model.get(&flag.key());
        let choices =
            value(Flag::Choices).map(|choices| choices.as_str().map_or(choices.to_string(), str::to_owned));
        let label = match self {
            Self::Push => push::label(
                value(Flag::Timer).and_then(Value::as_str),
                value(Flag::Stale).is_some_and(|stale| stale == true),
                value(Flag::Choices).and_then(Value::as_u64),
            ),
            Self::JsqD => power_of_d::label(choices.as_deref().unwrap_or("2")),
            Self::LeastRequest => least_request::label(choices.as_deref().unwrap_or("2")),
            _ => self.about().label.to_owned(),
        };
        weighted_if(value(Flag::Weights).is_some(), label)
    }

    /// As [`Self::label`], for a `rule` of this policy.
    pub(crate) fn label_in(self, rule: &dyn Rule, case: &Case) -> String {
        // A proxy's label tells equal weights apart by their value.
        let fleet = &case.question.fleet;
        let are_equal = || fleet.kinds().is_ok_and(|kinds| common(&kinds, |kind| kind.weight).is_some());
        weighted_if(
            fleet.weights.is_some() && !(fleet.whole_weights.is_some() && are_equal()),
            rule.label(case).unwrap_or_else(|| self.about().label.to_owned()),
        )
    }

    /// The policy with this name or [label](Self::label), and `scenario` with the flags that the label stands for.
    ///
    /// ```
    /// use hyperlb::{Flag, Policy, Scenario};
    ///
    /// let (policy, scenario) = Policy::named("power of 3 choices", &Scenario::new())?;
    /// assert_eq!((policy, scenario.get(Flag::Choices)), (Policy::JsqD, Some("3")));
    /// # Ok::<(), hyperlb::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such policy, or `scenario` contradicts the label.
    pub fn named(name: &str, scenario: &Scenario) -> Result<(Self, Scenario), Error> {
        let (policy, implied) = parse(name).ok_or_else(|| unknown(name))?;
        let mut scenario = scenario.clone();
        for (flag, value) in implied {
            match scenario.get(flag) {
                None if flag.default_value() == Some(&value) && policy != Self::Push => {}
                None => scenario = scenario.with(flag, value),
                // The label of a weighted policy is the same for any weights.
                Some(given) if flag == Flag::Weights || is_word(given, &value) => {}
                Some(_) => {
                    return Err(Error::invalid(
                        &scenario.only(|other| other == flag),
                        Cause::AgainstLabel { label: name.to_owned() },
                    ));
                }
            }
        }
        Ok((policy, scenario))
    }
}

/// A label that stands for flags other than their defaults needs [`Policy::named`].
impl FromStr for Policy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_default = |(flag, value): &(Flag, String)| flag.default_value() == Some(value);
        Ok(parse(name).filter(|(_, implied)| implied.iter().all(is_default)).ok_or_else(|| unknown(name))?.0)
    }
}

fn weighted_if(is_weighted: bool, label: String) -> String {
    if is_weighted { format!("weighted {label}") } else { label }
}

fn unknown(name: &str) -> Error {
    Error::UnknownPolicy {
        name: name.to_owned(),
        policies: Policy::ALL.iter().map(|policy| policy.name()).collect(),
    }
}

/// The policy, and the flags that the rest of the name implies.
fn parse(name: &str) -> Option<(Policy, Vec<(Flag, String)>)> {
    let name = name.to_lowercase();
    let words: Vec<&str> =
        name.split([' ', '-', '_', ',', '*', '(', ')']).filter(|word| !word.is_empty()).collect();
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    let (mut words, mut implied) = (&words[..], Vec::new());
    loop {
        let (rest, flag, value): (&[&str], _, _) = match *words {
            ["weighted", ref rest @ ..] => (rest, Flag::Weights, Weights::CAPACITY),
            ["power", "of", "two"] | ["power", "of", "two", "choices"] => (&["jsq", "d"], Flag::Choices, "2"),
            ["power", "of", count] | ["power", "of", count, "choices"] if is_count(count) => {
                (&["jsq", "d"], Flag::Choices, count)
            }
            // As nginx and HAProxy spell them.
            [ref rest @ .., "default", "from", _] => (rest, Flag::Weights, "1"),
            [ref rest @ .., "default"] | [ref rest @ .., "default", "up", "to", _] => {
                words = rest;
                continue;
            }
            [ref rest @ .., "zone"] => (rest, Flag::Dispatchers, "1"),
            [ref rest @ .., "weight", weight] => (rest, Flag::Weights, weight),
            [ref rest @ .., "maxconn", cap] | [ref rest @ .., "max", "conns", cap] => {
                (rest, Flag::MaxConns, cap)
            }
            ["random", "two"] => (&["least", "request"], Flag::Choices, "2"),
            ["random", "1"] => {
                words = &words[..1];
                break;
            }
            ["random", count] if is_count(count) => (&["least", "request"], Flag::Choices, count),
            ["least", "request", "of", count] => (&words[..2], Flag::Choices, count),
            [ref rest @ .., count, "choices"] if is_count(count) => (rest, Flag::Choices, count),
            [ref rest @ .., "stale"] => (rest, Flag::Stale, "true"),
            [ref rest @ .., "periodic", "timer"] => (rest, Flag::Timer, "det"),
            [ref rest @ .., "exponential", "timer"] => (rest, Flag::Timer, "exp"),
            _ => break,
        };
        implied.push((flag, value.to_owned()));
        words = rest;
    }
    let name = words.join("-");
    let is_called = |policy: &&Policy| {
        let about = policy.about();
        [about.name, about.label].iter().chain(about.aliases).any(|known| is_word(known, &name))
    };
    Some((*Policy::ALL.iter().find(is_called)?, implied))
}
