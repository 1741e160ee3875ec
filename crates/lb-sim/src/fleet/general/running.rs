//! The running jobs of one server, in the order in which they end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::structures::{NOWHERE, prefetch};

/// The mark of a job as its bits, which sort like the values of non-negative floats, and the job's place.
type Entry = (u64, u32);

const NO_JOB: Entry = (f64::INFINITY.to_bits(), NOWHERE);

#[derive(Debug)]
pub(super) struct Running {
    /// It is kept outside the heap, so that a server with one running job allocates nothing.
    first: Entry,
    /// It may also hold jobs that have stopped, since taking one out would need a search.
    others: BinaryHeap<Reverse<Entry>>,
}

impl Default for Running {
    fn default() -> Self {
        Self { first: NO_JOB, others: BinaryHeap::new() }
    }
}

impl Running {
    /// The lowest mark and its job. The mark is infinite if no job runs.
    #[inline(always)]
    pub(super) fn first(&self) -> (f64, u32) {
        (f64::from_bits(self.first.0), self.first.1)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self) {
        prefetch(self.others.as_slice(), 0);
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, mark: f64, place: u32) {
        let entry = (mark.to_bits(), place);
        if self.first != NO_JOB {
            self.others.push(Reverse(self.first.max(entry)));
        }
        self.first = self.first.min(entry);
    }

    /// Forgets a job that has stopped. At most so many `jobs` still run, and `runs` tells those by their mark and place.
    #[inline(always)]
    pub(super) fn remove(&mut self, place: u32, jobs: u32, runs: impl Fn(f64, u32) -> bool) {
        let runs = |Reverse((mark, place)): &Reverse<Entry>| runs(f64::from_bits(*mark), *place);
        if self.first.1 == place {
            self.first = NO_JOB;
            while let Some(entry) = self.others.pop() {
                if runs(&entry) {
                    return self.first = entry.0;
                }
            }
        } else if self.others.len() > 2 * jobs as usize {
            self.others.retain(runs);
        }
    }
}
