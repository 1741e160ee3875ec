//! An increasing list of row numbers, stored as ranges so that consecutive rows take almost no memory.

use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Runs(Vec<Range<u32>>);

impl Runs {
    pub(crate) fn push(&mut self, number: u32) {
        match self.0.last_mut() {
            Some(run) if run.end == number => run.end = number.saturating_add(1),
            _ => self.0.push(number..number.saturating_add(1)),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().cloned().flatten()
    }
}
