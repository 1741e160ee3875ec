//! One thing that goes wrong, as `--event` spells it.

use lb_sim::{MAX_SERVERS, Trouble};
use lb_text::quoted;

use super::Clock;
use crate::cause::Cause;
use crate::settings::{is_word, parse};

const MOST_EVENTS: usize = 1000;

/// The name of a kind of event, the key of its factor if it has one, and its trouble at that factor.
type Kind = (&'static str, Option<&'static str>, fn(f64) -> Trouble);

const KINDS: [Kind; 6] = [
    ("load", Some("factor"), Trouble::Load),
    ("slow", Some("speed"), Trouble::Slow),
    ("hang", None, |_| Trouble::Hang),
    ("down", None, |_| Trouble::Down),
    ("error", None, |_| Trouble::Error),
    ("drain", None, |_| Trouble::Drain),
];

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) trouble: Trouble,
    pub(crate) start: f64,
    /// Infinite if it lasts for the rest of the run.
    pub(crate) duration: f64,
    /// It strikes so many `servers` from the `first`, which counts from 1.
    pub(crate) first: u64,
    pub(crate) servers: u64,
    /// As it was typed.
    pub(crate) text: String,
}

impl Event {
    /// Commas stand between the events as between their keys, so each starts where a kind is named.
    pub(super) fn parse_all(text: &str, clock: Clock) -> Result<Vec<Self>, Cause> {
        let mut texts: Vec<String> = Vec::new();
        for part in text.split(',').map(str::trim) {
            match texts.last_mut().filter(|_| part.contains('=') && !part.contains(':')) {
                Some(text) => *text += &format!("{}{part}", if text.contains(':') { ',' } else { ':' }),
                None => texts.push(part.to_owned()),
            }
        }
        if texts.len() > MOST_EVENTS {
            return Err(mistake(format!("there may be at most {MOST_EVENTS} events")));
        }
        texts.into_iter().map(|text| Self::parse(text, clock)).collect()
    }

    fn parse(text: String, clock: Clock) -> Result<Self, Cause> {
        let (name, pairs) = text.split_once(':').unwrap_or((&text, ""));
        let Some(&(kind, factor_key, trouble)) = KINDS.iter().find(|kind| is_word(name, kind.0)) else {
            return Err(mistake(format!(
                "{} is no kind of event: those are load, slow, hang, down, error and drain",
                quoted(name)
            )));
        };
        let keys = ["at", "for"]
            .into_iter()
            .chain(factor_key)
            .chain(["servers", "first"].into_iter().filter(|_| kind != "load"));
        let mut values: Vec<(&str, Option<&str>)> = keys.map(|key| (key, None)).collect();
        for pair in pairs.split(',').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            let Some((key, slot)) = values.iter_mut().find(|(own, _)| is_word(key, own)) else {
                let keys = Vec::from_iter(values.iter().map(|(key, _)| *key)).join(", ");
                return Err(mistake(format!("{kind} has no key {}, only {keys}", quoted(key))));
            };
            if slot.replace(value).is_some() {
                return Err(mistake(format!("{kind} has {key} twice")));
            }
        }
        fn get<T>(
            values: &[(&str, Option<&str>)],
            key: &str,
            parse: impl FnOnce(&str) -> Result<T, Cause>,
        ) -> Result<Option<T>, Cause> {
            let text = values.iter().find(|(own, _)| *own == key).and_then(|(_, text)| *text);
            text.map(parse).transpose().map_err(|cause| mistake(format!("as to {key}=, {cause}")))
        }
        let factor = |key| {
            get(&values, key, parse::any_number)?.ok_or_else(|| mistake(format!("{kind} needs {key}=")))
        };
        let count = |key| Ok::<_, Cause>(get(&values, key, parse::count(MAX_SERVERS as u64))?.unwrap_or(1));
        Ok(Self {
            trouble: trouble(factor_key.map_or(Ok(1.0), factor)?),
            start: get(&values, "at", clock.time(Ok::<_, Cause>))?.unwrap_or_default(),
            duration: get(&values, "for", clock.positive_time())?.unwrap_or(f64::INFINITY),
            first: count("first")?,
            servers: count("servers")?,
            text: text.clone(),
        })
    }
}

fn mistake(problem: String) -> Cause {
    Cause::NotAnEvent { problem }
}
