//! Gathers a column of names, such as the server or the route of each row.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::request::path_of;
use crate::visits::Classes;

/// Further values get this one name, which bounds the memory.
const MOST_NAMES: usize = 200_000;
const FURTHER: &str = "other";

#[derive(Default)]
pub(super) struct Labels {
    places: HashMap<String, u32>,
    pub(super) names: Vec<String>,
    /// By the number of the row.
    pub(super) of_row: Vec<u32>,
}

impl Labels {
    /// What a row with no label has.
    pub(super) const NONE: u32 = u32::MAX - 1;

    pub(super) fn place_of(&mut self, name: &str) -> u32 {
        let name =
            if self.names.len() < MOST_NAMES || self.places.contains_key(name) { name } else { FURTHER };
        self.places.get(name).copied().unwrap_or_else(|| {
            self.places.insert(name.to_owned(), self.names.len() as u32);
            self.names.push(name.to_owned());
            self.names.len() as u32 - 1
        })
    }

    pub(super) fn set(&mut self, row: u32, place: u32) {
        set(&mut self.of_row, row, place, Self::NONE);
    }

    pub(super) fn get(&self, row: u32) -> u32 {
        self.of_row.get(row as usize).copied().unwrap_or(Self::NONE)
    }

    /// The labels of these `rows`. One that has none is in the class `-`.
    pub(super) fn of_rows(&mut self, rows: impl Iterator<Item = u32>) -> Classes {
        let place = |row| match self.get(row) {
            Self::NONE => self.place_of("-"),
            place => place,
        };
        Classes { of_job: rows.map(place).collect(), names: self.names.clone() }
    }
}

/// Gives a `row` its `value`, and `filler` to any before it that have none.
pub(super) fn set<T: Copy>(of_row: &mut Vec<T>, row: u32, value: T, filler: T) {
    of_row.resize(of_row.len().max(row as usize + 1), filler);
    of_row[row as usize] = value;
}

/// The route, if `text` is a path, a URL or a request line. Otherwise `text` itself.
pub(super) fn route(text: &str) -> Cow<'_, str> {
    let target = text.split(' ').nth(1).filter(|_| text.contains(" HTTP/")).unwrap_or(text);
    let is_id = |segment: &str| {
        let digits = segment.bytes().filter(u8::is_ascii_digit).count();
        let is_hex = segment.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-');
        digits > 0
            && (digits == segment.len() || is_hex && segment.len() >= 8 || digits >= 4 && segment.len() >= 16)
    };
    match path_of(target) {
        path if !path.starts_with('/') => text.into(),
        path => Vec::from_iter(path.split('/').map(|segment| if is_id(segment) { "*" } else { segment }))
            .join("/")
            .into(),
    }
}
