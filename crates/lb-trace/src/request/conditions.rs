//! The conditions that choose which rows to keep.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use crate::cells::starts_with_digit;
use crate::error::Error;

/// Conditions such as `status=200,path!=/health`. A row must meet all, except that several values for one name
/// are alternatives. In a value `*` stands for any text, and `x` for a digit of a status. A path also matches with a
/// query after it or a host before it.
///
/// ```
/// let conditions: lb_trace::Conditions = "method=GET, method=HEAD, route!=\"a,b\"".parse()?;
/// assert_eq!(conditions.to_string(), "method=GET,method=HEAD,route!=\"a,b\"");
/// # Ok::<(), lb_trace::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Conditions(pub(crate) Vec<Condition>);

/// The values that one column must have, and those that it must not.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Condition {
    pub(crate) name: String,
    allowed: Vec<String>,
    excluded: Vec<String>,
    /// Whether the kind of file added this condition, not the user. Its column may then be absent.
    pub(crate) is_implied: bool,
}

impl Condition {
    pub(crate) fn holds_for(&self, value: &str) -> bool {
        let is_value = |asked: &String| {
            let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.abs() < 1e15);
            let is_same_truth = matches!(value, "true" | "false" | "TRUE" | "FALSE" | "True" | "False")
                && asked.eq_ignore_ascii_case(value);
            let is_same_number = || number(asked).is_some_and(|asked| number(value) == Some(asked));
            fits(asked, value)
                || fits(asked, path_of(value))
                || is_same_truth
                || is_in_class(asked, value)
                || is_same_number()
        };
        (self.allowed.is_empty() || self.allowed.iter().any(is_value)) && !self.excluded.iter().any(is_value)
    }
}

/// Whether `text` is as `asked`, in which `*` stands for any text.
fn fits(asked: &str, text: &str) -> bool {
    let Some((start, rest)) = asked.split_once('*') else { return asked == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    inside
        .and_then(|inside| middle.split('*').try_fold(inside, |left, part| Some(left.split_once(part)?.1)))
        .is_some()
}

/// The path of a request's target, without the query and without the host that HTTP/2 puts before it.
pub(crate) fn path_of(target: &str) -> &str {
    let after_scheme = target.strip_prefix("https://").or_else(|| target.strip_prefix("http://"));
    let path = after_scheme.map_or(target, |rest| rest.find('/').map_or("/", |start| &rest[start..]));
    if path.starts_with('/') { path.split('?').next().unwrap_or(path) } else { target }
}

/// Whether `status` is in a class such as `2xx` or `50x`.
fn is_in_class(class: &str, status: &str) -> bool {
    let is_digit_of =
        |(asked, digit): (u8, u8)| digit.is_ascii_digit() && (asked == digit || matches!(asked, b'x' | b'X'));
    class.len() == 3
        && status.len() == 3
        && starts_with_digit(class)
        && class.bytes().zip(status.bytes()).all(is_digit_of)
}

impl Conditions {
    fn entry(&mut self, name: &str, is_implied: bool) -> &mut Condition {
        let place = self.0.iter().position(|known| known.name == name).unwrap_or(self.0.len());
        if place == self.0.len() {
            self.0.push(Condition { name: name.to_owned(), is_implied, ..Condition::default() });
        }
        &mut self.0[place]
    }

    /// Adds the condition that `name` has one of these `values`, unless the user has asked for values of it.
    pub(crate) fn imply(&mut self, name: &str, values: &[&str]) {
        let condition = self.entry(name, true);
        if condition.allowed.is_empty() {
            condition.allowed = values.iter().map(ToString::to_string).collect();
        }
    }

    pub(crate) fn allowed(&self, name: &str) -> &[String] {
        self.0.iter().find(|condition| condition.name == name).map_or(&[], |condition| &condition.allowed)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|condition| condition.name.as_str())
    }

    /// The error for a file in which no row meets these conditions, with some `values` of the column `name`.
    pub(crate) fn nothing_kept(&self, name: &str, values: &BTreeSet<String>) -> Error {
        let values = values.iter().take(20).cloned().collect();
        Error::NothingKept { conditions: self.to_string(), name: name.to_owned(), values }
    }

    /// Whether there are no conditions, so that every row is kept.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl FromStr for Conditions {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (mut conditions, mut is_quoted) = (Self::default(), false);
        for part in text.split(|letter| {
            is_quoted ^= letter == '"';
            letter == ',' && !is_quoted
        }) {
            let bad = || Error::BadCondition { text: part.to_owned() };
            let (name, value) = part.split_once('=').ok_or_else(bad)?;
            let (bare_name, value) = (name.trim_end_matches('!').trim().trim_matches('"'), value.trim());
            if bare_name.is_empty() || bare_name.ends_with(['<', '>']) || value.starts_with(['=', '~']) {
                return Err(bad());
            }
            let condition = conditions.entry(bare_name, false);
            let values = if name.ends_with('!') { &mut condition.excluded } else { &mut condition.allowed };
            values.push(value.trim_matches('"').to_owned());
        }
        Ok(conditions)
    }
}

impl fmt::Display for Conditions {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut parts = Vec::new();
        for Condition { name, allowed, excluded, .. } in &self.0 {
            for (sign, values) in [("=", allowed), ("!=", excluded)] {
                for value in values {
                    let quote = if value.contains(',') { "\"" } else { "" };
                    parts.push(format!("{name}{sign}{quote}{value}{quote}"));
                }
            }
        }
        formatter.write_str(&parts.join(","))
    }
}
