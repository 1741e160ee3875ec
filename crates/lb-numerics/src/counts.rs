//! Probability mass by state and by the number of counted transitions.

use std::ops::Range;

use crate::{Matrix, add_scaled, flushed, vectorised};

/// Probability mass by state and count: a vector of polynomials in z. It holds several initial
/// distributions (starts) at once.
#[derive(Clone, Debug)]
pub struct Counts {
    /// One row per state; column `count × starts + start`.
    pub(crate) mass: Matrix,
    pub(crate) starts: usize,
    /// The counts outside which all mass is zero.
    pub(crate) support: Range<usize>,
}

impl Counts {
    /// All zeros, with room for the counts below `terms`.
    pub fn zeros(states: usize, terms: usize, starts: usize) -> Self {
        Self { mass: Matrix::zeros(states, terms * starts), starts, support: 0..0 }
    }

    /// A single start, spread over the states at count zero.
    pub fn single(mass: &[f64], terms: usize) -> Self {
        let mut counts = Self::zeros(mass.len(), terms, 1);
        for (state, &mass) in mass.iter().enumerate() {
            counts.set(state, 0, 0, mass);
        }
        counts
    }

    /// One start in each of the first `starts` states, at count zero.
    pub fn identity(states: usize, terms: usize, starts: usize) -> Self {
        let mut counts = Self::zeros(states, terms, starts);
        for start in 0..starts {
            counts.set(start, 0, start, 1.0);
        }
        counts
    }

    /// The mass in `state` at `count`, from `start`.
    pub fn get(&self, state: usize, count: usize, start: usize) -> f64 {
        self.mass[state][count * self.starts + start]
    }

    /// Sets the mass in `state` at `count`, from `start`.
    pub fn set(&mut self, state: usize, count: usize, start: usize, mass: f64) {
        self.mass[state][count * self.starts + start] = mass;
        self.cover(count..count + 1);
    }

    /// The mass in `state`, by count and then start, over the counts that have any.
    #[inline(always)]
    pub(crate) fn of_state(&self, state: usize) -> &[f64] {
        &self.mass[state][self.columns()]
    }

    /// The counts outside which all mass is zero.
    pub(crate) fn support(&self) -> Range<usize> {
        self.support.clone()
    }

    pub(crate) fn terms(&self) -> usize {
        self.mass.columns() / self.starts
    }

    /// The work of the ticks from `tick` to `last`, as a multiple of this one's. The support is taken to go on widening
    /// as it has.
    pub(crate) fn work_left(&self, tick: usize, last: usize) -> f64 {
        let width = self.support.len().max(1) as f64;
        let last_width = (width * (last + 1) as f64 / (tick + 1) as f64).min(self.terms() as f64);
        (last + 1 - tick) as f64 * width.midpoint(last_width) / width
    }

    pub(crate) fn columns(&self) -> Range<usize> {
        self.support.start * self.starts..self.support.end * self.starts
    }

    pub(crate) fn emptied(&self) -> Self {
        Self::zeros(self.mass.rows(), self.terms(), self.starts)
    }

    pub(crate) fn cover(&mut self, counts: Range<usize>) {
        if self.support.is_empty() {
            self.support = counts;
        } else if !counts.is_empty() {
            self.support = self.support.start.min(counts.start)..self.support.end.max(counts.end);
        }
    }

    pub(crate) fn add(&mut self, factor: f64, other: &Self) {
        if factor == 0.0 {
            return;
        }
        vectorised(
            #[inline(always)]
            || {
                for state in 0..self.mass.rows() {
                    add_scaled(&mut self.mass[state][other.columns()], factor, other.of_state(state));
                }
            },
        );
        self.cover(other.support());
    }

    /// Narrows the support to the counts whose mass is above `floor`, and clears the others.
    pub(crate) fn trim(&mut self, floor: f64) {
        while !self.support.is_empty() && self.clear_if_vanished(self.support.start, floor) {
            self.support.start += 1;
        }
        while !self.support.is_empty() && self.clear_if_vanished(self.support.end - 1, floor) {
            self.support.end -= 1;
        }
    }

    fn clear_if_vanished(&mut self, count: usize, floor: f64) -> bool {
        let (states, columns) = (0..self.mass.rows(), count * self.starts..(count + 1) * self.starts);
        let vanished = states
            .clone()
            .all(|state| self.mass[state][columns.clone()].iter().all(|&mass| flushed(mass) <= floor));
        if vanished {
            states.for_each(|state| self.mass[state][columns.clone()].fill(0.0));
        }
        vanished
    }
}
