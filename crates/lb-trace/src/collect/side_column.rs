//! A column that is read for something other than its sizes or arrival times, such as a condition or a count.

use std::collections::BTreeSet;

use super::{Row, cell_of};
use crate::cells::Value;
use crate::error::Role;
use crate::request::{Match, match_name};

/// A message lists at most this many values of a column.
const MOST_LISTED: usize = 20;

#[derive(Default)]
pub(super) struct SideColumn<'a> {
    pub(super) name: &'a str,
    /// What the column is for, if a file without it is refused.
    pub(super) required_as: Option<Role>,
    /// The columns that match the name best. In JSON, a name may stand for different paths in different rows.
    pub(super) matches: Vec<(Match, usize)>,
    /// Its first few distinct values.
    pub(super) seen: BTreeSet<String>,
}

impl<'a> SideColumn<'a> {
    pub(super) fn new(name: &'a str, required_as: Option<Role>) -> Self {
        Self { name, required_as, ..Self::default() }
    }

    /// Considers a new column of the file, and tells whether its `name` matches at all.
    pub(super) fn offer(&mut self, name: &str, index: usize) -> bool {
        let Some(way) = match_name(self.name, name, index + 1) else { return false };
        self.matches.retain(|&(known, _)| known <= way);
        if self.matches.iter().all(|&(known, _)| known == way) {
            self.matches.push((way, index));
        }
        true
    }

    /// Takes the column at `index`, unless it has one. Tells whether it did.
    pub(super) fn take_if_first(&mut self, index: usize) -> bool {
        let is_first = self.matches.is_empty();
        self.matches.extend(is_first.then_some((Match::Exact, index)));
        is_first
    }

    pub(super) fn index(&self) -> Option<usize> {
        self.matches.first().map(|&(_, index)| index)
    }

    pub(super) fn in_row<'v>(&self, row: Row<'_, 'v>) -> Option<Value<'v>> {
        self.matches.iter().find_map(|&(_, index)| cell_of(row, index))
    }

    pub(super) fn note(&mut self, value: &str) {
        if self.seen.len() < MOST_LISTED && !value.is_empty() && !self.seen.contains(value) {
            self.seen.insert(value.to_owned());
        }
    }
}
