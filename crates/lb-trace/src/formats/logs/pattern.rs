//! Lines that match a regular expression, whose named groups are the columns.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use regex::{CaptureLocations, Regex, RegexBuilder};

use super::{Finder, Values};
use crate::error::Error;
use crate::input::Record;

/// The limit on a compiled pattern's bytes, which also bounds the time that matching takes per byte of a line. Each `\w`
/// takes 50 kB, since it stands for the letters of all scripts.
const MAX_COMPILED: usize = 1 << 24;

#[derive(Clone)]
pub(crate) struct Pattern {
    pub(crate) regex: Regex,
    /// The number of each named group.
    groups: Vec<usize>,
    found: CaptureLocations,
    /// For a known kind of log: its name, and a text that each of its requests has.
    kind: Option<(&'static str, &'static str)>,
}

impl Pattern {
    pub(crate) fn new(text: &str) -> Result<Self, Error> {
        let regex = RegexBuilder::new(text).size_limit(MAX_COMPILED).build().map_err(|error| {
            let cause =
                error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned();
            Error::BadPattern { problem: format!("is not valid: {cause}") }
        })?;
        let groups =
            regex.capture_names().enumerate().filter_map(|(number, name)| name.map(|_| number)).collect();
        Ok(Self { groups, found: regex.capture_locations(), regex, kind: None })
    }

    /// The pattern of a known kind of log. Each is compiled only once.
    pub(crate) fn of_kind(name: &'static str, text: &'static str, sign_of_request: &'static str) -> Self {
        static COMPILED: Mutex<BTreeMap<&str, Pattern>> = Mutex::new(BTreeMap::new());
        let compile =
            || Self { kind: Some((name, sign_of_request)), ..Self::new(text).expect("the tests use each") };
        COMPILED.lock().unwrap_or_else(PoisonError::into_inner).entry(text).or_insert_with(compile).clone()
    }

    pub(crate) fn has_group(&self, name: &str) -> bool {
        self.regex.capture_names().flatten().any(|group| group.eq_ignore_ascii_case(name))
    }
}

impl Finder for Pattern {
    fn names(&self) -> Vec<String> {
        self.regex.capture_names().flatten().map(str::to_owned).collect()
    }

    fn describe(&self) -> String {
        self.kind.map_or("the pattern".to_owned(), |(name, _)| format!("the layout {name}"))
    }

    fn find<'a>(&mut self, record: &'a Record, is_needed: &dyn Fn(usize) -> bool) -> Option<Values<'a>> {
        self.regex.captures_read(&mut self.found, &record.text)?;
        let value = |(place, &group): (usize, &usize)| {
            let (start, end) = self.found.get(group).filter(|_| is_needed(place))?;
            Some((place, record.text[start..end].into()))
        };
        Some(self.groups.iter().enumerate().filter_map(value).collect())
    }

    fn may_be_request(&self, line: &str) -> bool {
        self.kind.is_none_or(|(_, sign)| line.contains(sign))
    }
}
