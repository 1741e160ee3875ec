//! The keys of a sweep file, each with its values.

use std::collections::BTreeMap;

use lb_text::{listed, rounded, suggestion};
use serde_json::Value;
use toml::{Spanned, Table, Value as Toml};

use super::SweepError;
use super::command::{COMMANDS, Command};
use crate::cause::Cause;
use crate::flags::Flag;
use crate::sources::Timed;

/// The version of sweep files and of their output. A later release must still open every earlier one.
pub(super) const VERSION: u64 = 1;

const MAX_STEPS: f64 = 1e6;
const MAX_POINTS: u64 = 1_000_000_000;

/// The keys that are not flags.
const WORDS: [&str; 5] = ["command", "policy", "a", "b", "version"];

#[derive(Clone, Debug)]
pub(super) struct Key {
    /// As in the model of an answer.
    pub(super) name: String,
    pub(super) flag: Option<Flag>,
    pub(super) values: Vec<Value>,
    pub(super) is_axis: bool,
}

/// In the order of the file. The last axis changes fastest.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub(super) keys: Vec<Key>,
    pub(super) points: u64,
}

/// A value as it would be typed on the command line.
pub(super) fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Grid {
    pub(super) fn parse(source: &str) -> Result<Self, SweepError> {
        let table: BTreeMap<Spanned<String>, Toml> = toml::from_str(source).map_err(|error| {
            let before = &source.as_bytes()[..error.span().map_or(0, |span| span.start.min(source.len()))];
            SweepError::Syntax {
                line: 1 + memchr::memchr_iter(b'\n', before).count(),
                problem: error.message().replace('\n', "; "),
            }
        })?;
        check_version(table.get("version"))?;
        let mut in_order: Vec<_> = table.iter().collect();
        in_order.sort_by_key(|(name, _)| name.span().start);
        let mut grid = Self { keys: Vec::new(), points: 1 };
        for (name, value) in in_order
            .into_iter()
            .map(|(name, value)| (name.get_ref(), value))
            .filter(|(name, _)| *name != "version")
        {
            let key = Key::read(name, value)?;
            if grid.key(&key.name).is_some() {
                return Err(SweepError::key(name, "is given twice"));
            }
            grid.points = grid.points.saturating_mul(key.values.len() as u64);
            if grid.points > MAX_POINTS {
                return Err(SweepError::key(
                    name,
                    format!("takes the grid past the limit of {MAX_POINTS} points"),
                ));
            }
            grid.keys.push(key);
        }
        grid.check_operands()?;
        Ok(grid)
    }

    pub(super) fn key(&self, name: &str) -> Option<&Key> {
        self.keys.iter().find(|key| key.name == name)
    }

    pub(super) fn commands(&self) -> impl Iterator<Item = Command> + '_ {
        self.key("command")
            .into_iter()
            .flat_map(|key| &key.values)
            .filter_map(|name| Command::named(&text(name)))
    }

    /// Each key with its value at `point`, which counts from 1.
    pub(super) fn at(&self, point: u64) -> Vec<(&Key, &Value)> {
        let mut stride = self.points;
        let value = |key: &'_ Key| {
            stride /= key.values.len() as u64;
            ((point - 1) / stride % key.values.len() as u64) as usize
        };
        self.keys
            .iter()
            .zip(self.keys.iter().map(value))
            .map(|(key, place)| (key, &key.values[place]))
            .collect()
    }

    fn check_operands(&self) -> Result<(), SweepError> {
        let names = COMMANDS.map(|command| command.0);
        let valid =
            |hint: String| SweepError::key("command", format!("must be {}{hint}", listed(&names, "or")));
        let commands = &self.key("command").ok_or_else(|| valid(String::new()))?.values;
        if let Some(unknown) = commands.iter().map(text).find(|name| Command::named(name).is_none()) {
            return Err(valid(suggestion(&unknown, &names)));
        }
        for name in ["policy", "a", "b"] {
            match (self.commands().any(|command| command.operands().contains(&name)), self.key(name)) {
                (true, None) => return Err(SweepError::key(name, "is missing, and this command needs it")),
                (false, Some(_)) => return Err(SweepError::key(name, "is of no use to this command")),
                _ => {}
            }
        }
        Ok(())
    }
}

fn check_version(version: Option<&Toml>) -> Result<(), SweepError> {
    match version.map(Toml::as_integer) {
        None | Some(Some(1)) => Ok(()),
        Some(Some(found @ 2..)) => Err(SweepError::key(
            "version",
            format!("is too high: {}", Cause::NewerFormat { found: found as u64, known: VERSION }),
        )),
        _ => Err(SweepError::key("version", format!("must be {VERSION}"))),
    }
}

impl Key {
    fn read(given: &str, value: &Toml) -> Result<Self, SweepError> {
        let (flag, word) = (given.parse::<Flag>().ok(), given.trim().to_lowercase());
        if flag.is_none() && !WORDS[..4].contains(&word.as_str()) {
            let names: Vec<&str> = Flag::ALL.iter().map(|flag| flag.name()).chain(WORDS).collect();
            return Err(SweepError::key(
                given,
                format!("is not the name of a flag of the scenario{}", suggestion(given, &names)),
            ));
        }
        let values = match value {
            Toml::Array(items) if items.is_empty() => Err("has an empty list"),
            Toml::Array(items) => items.iter().map(scalar).collect(),
            Toml::Table(ends) => range(ends, flag.is_some_and(Flag::is_count)),
            value => scalar(value).map(|value| vec![value]),
        };
        let values = values.map_err(|problem| SweepError::key(given, problem))?;
        let is_axis = value.is_array() || value.is_table();
        if is_axis && flag == Some(Flag::Threads) {
            return Err(SweepError::key(given, "takes one number, since it never changes a row"));
        }
        if flag.is_some_and(Flag::takes_file) && values.contains(&"-".into()) {
            return Err(SweepError::key(
                given,
                "needs a file, since standard input could not be read again on resuming",
            ));
        }
        Ok(Self { name: flag.map_or(word, Flag::key), flag, values, is_axis })
    }
}

fn scalar(value: &Toml) -> Result<Value, &'static str> {
    match value {
        Toml::String(text) => Ok(text.as_str().into()),
        Toml::Integer(number) => Ok((*number).into()),
        Toml::Float(number) if number.is_finite() => Ok((*number).into()),
        Toml::Float(_) => Err("must be a finite number"),
        Toml::Boolean(is_on) => Ok((*is_on).into()),
        _ => Err(
            "takes numbers, strings, true and false; a flag that itself takes a list is a string, such as \"0.9,0.1\"",
        ),
    }
}

fn range(ends: &Table, is_count: bool) -> Result<Vec<Value>, &'static str> {
    const FORM: &str =
        "must be a range such as { from = 0.5, to = 0.9, steps = 5 }, which may also have scale = \"log\"";
    let read = |key| {
        let value = ends.get(key).and_then(|value| scalar(value).ok());
        value
            .and_then(|value| Timed::time_or_rate(&text(&value)))
            .filter(|end| end.value.abs() <= 1e300)
            .ok_or(FORM)
    };
    let (first, steps) = (read("from")?, read("steps")?.in_unit(None).map_err(|_| FORM)?);
    let (from, to) =
        (first.value, read("to")?.like(first).ok_or("must have a unit at both ends or at neither")?);
    let is_logarithmic = match (ends.len(), ends.get("scale").and_then(Toml::as_str)) {
        (3, _) | (4, Some("linear")) => false,
        (4, Some("log")) => true,
        _ => return Err(FORM),
    };
    if steps.fract() != 0.0 || !(1.0..=MAX_STEPS).contains(&steps) {
        return Err("must have a whole number of steps from 1 to 1e6");
    }
    if is_logarithmic && from.min(to) <= 0.0 {
        return Err("must have ends above 0 on a log scale");
    }
    let value = |step: u32| {
        let share = f64::from(step) / (steps - 1.0).max(1.0);
        let value = match share {
            0.0 => from,
            1.0 => to,
            // Rounding gives 0.51 where the arithmetic gives 0.5099999999999999.
            _ if is_logarithmic => rounded(from.powf(1.0 - share) * to.powf(share), 13),
            _ => rounded(from + share * (to - from), 13),
        };
        match first.unit {
            Some(_) => format!("{value}{}", first.suffix()).into(),
            None if is_count => Value::from(value.round() as i64),
            None => value.into(),
        }
    };
    Ok((0..steps as u32).map(value).collect())
}
