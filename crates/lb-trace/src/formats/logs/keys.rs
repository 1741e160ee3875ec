//! Values after keys within lines: `rt=0.12`, `took="12ms"`, `apptime:0.12`, `duration: 12 ms`, or JSON after a prefix.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value;

use super::{Finder, Values, nginx};
use crate::cells::{Unit, number, starts_with_digit, tries};
use crate::error::Error;
use crate::formats::table::{SPACES, split_cells};
use crate::input::{LINE_ENDS, Record, closing_quote};
use crate::request::{Plan, Wanted};
use crate::trace::DoubtfulLines;

/// The column of the first date in a line.
const DATE: &str = "date";

/// The first of these that the log has tells the requests that failed. `status` is also a field of nginx's usual format.
const STATUS_KEYS: [&str; 7] =
    ["status", "status_code", "statusCode", "http_status", "response_code", "upstream_status", "code"];

/// The key in the user agent of Firefox and Internet Explorer, which is no field of the log.
const BROWSER_VERSION: &str = "rv";

/// Keys that hold a time, for lines with no date.
const TIME_KEYS: [&str; 3] = ["ts", "timestamp", "time"];

static DATE_IN_LINE: LazyLock<Regex> = LazyLock::new(|| {
    let clock = "[0-9]{2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]+)?";
    let iso = format!("[0-9]{{4}}[-/][0-9]{{2}}[-/][0-9]{{2}}[T ]{clock}(?:Z| ?[+-][0-9]{{2}}:?[0-9]{{2}})?");
    let common = format!("[0-9]{{2}}/[A-Z][a-z]{{2}}/[0-9]{{4}}:{clock}(?: [+-][0-9]{{4}})?");
    let ctime = format!("[A-Z][a-z]{{2}} +[0-9]{{1,2}} {clock} [0-9]{{4}}");
    Regex::new(&[iso, common, ctime].join("|")).expect("it is valid")
});

pub(crate) struct Keys {
    /// The keys to read. A line is a request if it has the first of them.
    names: Vec<String>,
    /// The place in `names` of [`DATE`], if it was added to hold each line's time.
    date: Option<usize>,
    /// The places of the names that a condition is about, and that no request has had so far.
    unseen: Vec<usize>,
    repeated: DoubtfulLines,
}

impl Keys {
    /// `head` is the start of the file. If the request names no key, the commonest one there marks a request.
    pub(crate) fn new(plan: &mut Plan, head: &str) -> Self {
        let mut names: Vec<String> = Vec::new();
        for name in plan.request.names().chain(plan.visits.server).chain(plan.visits.end) {
            names.extend((!names.iter().any(|known| known == name)).then(|| name.to_owned()));
        }
        if names.is_empty() {
            names.push(numeric_keys(head.split(LINE_ENDS)).into_iter().next().unwrap_or_default());
        }
        let mut times =
            head.split(LINE_ENDS).filter_map(|line| Some((line, values_after(line, &names[0]).next()?)));
        if times.any(|(line, time)| nginx::is_nginx_time(line, time)) {
            plan.set_unit(Unit::SECOND, nginx::TIMES);
        }
        let wants_date = matches!(plan.request.times, Wanted::IfPresent | Wanted::TheOnly)
            && !names.iter().any(|name| name == DATE);
        let date = wants_date.then_some(names.len());
        names.extend(date.map(|_| DATE.to_owned()));
        (plan.layout, plan.usual_times) = ("keys", date.map(|_| DATE));
        let is_condition = |&place: &usize| plan.request.conditions.names().any(|name| name == names[place]);
        let unseen = (0..names.len()).filter(is_condition).collect();
        let has = |line: &str, key: &str| Self::is_in(line, key) || nginx::request_field(line, key).is_some();
        let is_in_head = |key: &&str| head.split(LINE_ENDS).take(200).any(|line| has(line, key));
        let status = STATUS_KEYS.into_iter().find(is_in_head).unwrap_or(STATUS_KEYS[0]);
        names.extend((!names.iter().any(|name| name == status)).then(|| status.to_owned()));
        Self { names, date, unseen, repeated: DoubtfulLines::default() }
    }

    /// Whether `line` has the key `name` with a value that has a digit.
    pub(crate) fn is_in(line: &str, name: &str) -> bool {
        value_of(line, embedded_json(line).as_ref(), name)
            .is_some_and(|value| value.contains(|letter: char| letter.is_ascii_digit()))
    }

    /// The value for the name at `place`, which is a key, a word's position, the date or a field such as `path`.
    fn other_value<'a>(&self, place: usize, line: &'a str, json: Option<&Value>) -> Option<Cow<'a, str>> {
        let name = &self.names[place];
        match name.parse::<usize>() {
            _ if Some(place) == self.date => self.time_of(line, json),
            Ok(number) => split_cells(line, SPACES).into_iter().nth(number.wrapping_sub(1)).map(Cow::Owned),
            Err(_) if name == DATE => value_of(line, json, name).or_else(|| self.time_of(line, json)),
            Err(_) => value_of(line, json, name).or_else(|| nginx::request_field(line, name).map(Cow::from)),
        }
    }

    /// The first date in `line`, or else the value of one of the [`TIME_KEYS`].
    fn time_of<'a>(&self, line: &'a str, json: Option<&Value>) -> Option<Cow<'a, str>> {
        let mut keys = TIME_KEYS.iter().filter(|key| **key != self.names[0]);
        let written = DATE_IN_LINE.find(line).map(|date| date.as_str().into());
        written.or_else(|| keys.find_map(|key| value_of(line, json, key)))
    }
}

impl Finder for Keys {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn describe(&self) -> String {
        format!("the key {}", lb_text::quoted(&self.names[0]))
    }

    fn find<'a>(&mut self, record: &'a Record, is_needed: &dyn Fn(usize) -> bool) -> Option<Values<'a>> {
        let line = &record.text;
        let json = embedded_json(line);
        let first = value_of(line, json.as_ref(), &self.names[0])?;
        if json.is_none() && values_after(line, &self.names[0]).any(|other| other != first) {
            self.repeated.add(record.line, line);
        }
        let other = |place: usize| Some((place, self.other_value(place, line, json.as_ref())?));
        let others = (1..self.names.len()).filter(|place| is_needed(*place));
        let values: Values = [(0, first)].into_iter().chain(others.filter_map(other)).collect();
        self.unseen.retain(|unseen| values.iter().all(|(place, _)| place != unseen));
        Some(values)
    }

    fn finish(&self) -> Result<Option<String>, Error> {
        // If no line has a key, every line meets `key!=value`, which would hide a typo.
        if let Some(&place) = self.unseen.first() {
            return Err(Error::AbsentKey { key: self.names[place].clone() });
        }
        Ok(self.repeated.warning("of several values of the key, the first was taken"))
    }
}

/// The JSON object that starts somewhere in `line`, if there is one.
fn embedded_json(line: &str) -> Option<Value> {
    let start = line.find("{\"").or_else(|| line.find("{ \""))?;
    serde_json::Deserializer::from_str(&line[start..]).into_iter().next()?.ok()
}

fn value_of<'a>(line: &'a str, json: Option<&Value>, name: &str) -> Option<Cow<'a, str>> {
    let at_path =
        |json: &'_ Value| json.get(name).or_else(|| name.split('.').try_fold(json, Value::get)).cloned();
    match json.and_then(at_path) {
        Some(Value::String(text)) => Some(text.into()),
        // Zeros are appended, since a number with three decimals could pass for thousands.
        Some(Value::Number(number)) if number.is_f64() && !number.to_string().contains('e') => {
            Some(format!("{number}0000").into())
        }
        Some(other) => Some(other.to_string().into()),
        None => values_after(line, name).next().map(Cow::Borrowed),
    }
}

fn is_in_key(letter: char) -> bool {
    letter.is_alphanumeric() || "_-.".contains(letter)
}

fn values_after<'a>(line: &'a str, key: &str) -> impl Iterator<Item = &'a str> {
    line.match_indices(key).filter_map(move |(start, _)| {
        // A key within a URL is the client's parameter, not a field of the log.
        let is_whole = !line[..start].ends_with(|letter| is_in_key(letter) || "?&/".contains(letter));
        is_whole.then(|| value_at(&line[start + key.len()..])).flatten()
    })
}

/// The value in `text`, which follows a key.
fn value_at(text: &str) -> Option<&str> {
    let text = text.trim_start_matches('\\').trim_start_matches(['"', '\'']);
    let spaced = ["=>", " = ", ":"].into_iter().find_map(|sign| text.strip_prefix(sign));
    let text = spaced.map(|rest| rest.trim_start_matches(' ')).or_else(|| text.strip_prefix('='))?;
    if let Some(quoted) = text.strip_prefix('"') {
        return Some(&quoted[..closing_quote(quoted.as_bytes(), 0, true)?]);
    }
    if let Some(quoted) = text.strip_prefix("\\\"").or_else(|| text.strip_prefix('\'')) {
        return quoted.split(['\\', '\'']).next();
    }
    // In `took=49, 3 rows` the word shows that the second number is of something else.
    let is_before_word = |list: &str| {
        let next = text[list.len()..].strip_prefix(' ').and_then(|rest| rest.split(' ').next());
        next.is_some_and(|word| word.starts_with(char::is_alphabetic) && !word.contains(['=', ':']))
    };
    let list = tries::at_start(text, tries::is_time)
        .or_else(|| tries::at_start(text, tries::is_number).filter(|(all, _)| !is_before_word(all)));
    Some(list.map(|(all, _)| all).or_else(|| tries::addresses(text)).unwrap_or_else(|| unquoted_value(text)))
}

/// The value at the start of `text`, with its unit if one follows after a space.
fn unquoted_value(text: &str) -> &str {
    let is_end = |&(place, letter): &(usize, char)| match letter {
        // A comma before a digit is within a number.
        ',' => !starts_with_digit(text) || !starts_with_digit(&text[place + 1..]),
        _ => letter.is_whitespace() || ";)]}|\"\\".contains(letter),
    };
    let end = text.char_indices().take(200).find(is_end).map_or(text.len(), |found| found.0);
    let word = text[end..].strip_prefix(' ').and_then(|rest| rest.split(|c: char| !c.is_alphabetic()).next());
    let is_unit = |word: &&str| {
        Unit::named(word).is_some()
            && !text[end + 1 + word.len()..].starts_with(['=', ':', '_', '-'])
            && number::parse(&text[..end]).is_some()
    };
    text[..end + word.filter(is_unit).map_or(0, |word| 1 + word.len())].trim_end_matches('.')
}

/// The keys that have a number after them in many of these `lines`, the commonest first.
pub(crate) fn numeric_keys<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<String> {
    let (mut counts, mut total) = (BTreeMap::<&str, usize>::new(), 0);
    for line in lines.filter(|line| !line.trim().is_empty()).take(200) {
        total += 1;
        for (end, _) in line.match_indices(['=', ':']).take(100) {
            let before = line[..end].trim_end_matches(['"', '\\']);
            let key = before.rsplit(|letter| !is_in_key(letter)).next().unwrap_or_default();
            let is_name = key.starts_with(char::is_alphabetic)
                && !key.contains('.')
                && key != BROWSER_VERSION
                && !key.ends_with(|last: char| last.is_ascii_digit());
            if is_name && values_after(line, key).next().and_then(number::parse).is_some() {
                *counts.entry(key).or_default() += 1;
            }
        }
    }
    let mut keys: Vec<_> =
        counts.into_iter().filter(|(_, count)| 20 * count >= total && *count >= total.min(2)).collect();
    keys.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    keys.into_iter().take(20).map(|(key, _)| key.to_owned()).collect()
}
