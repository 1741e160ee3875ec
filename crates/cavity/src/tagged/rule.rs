//! What a rule sees, and what it says.

use lb_numerics::sum;

use crate::numerics::{mean_index, sums_above};

/// A server in one state, on which a rule lists what the dispatcher may do. At first it is idle, with the mark 0.
///
/// Marks are small numbers: the work grows with the highest, which may be up to 999.
#[derive(Debug)]
pub struct Server {
    pub(super) length: usize,
    pub(super) mark: usize,
    pub(super) timed: Vec<Change>,
    pub(super) after_job: Vec<Change>,
}

/// A move to another length and mark, with its rate or its chance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Change {
    pub(super) weight: f64,
    pub(super) length: usize,
    pub(super) mark: usize,
}

impl Server {
    /// Its jobs, the one in service included.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Its mark.
    pub fn mark(&self) -> usize {
        self.mark
    }

    /// At this `rate` one job joins it, and it gets the `mark`.
    pub fn join(&mut self, rate: f64, mark: usize) {
        self.fill(rate, self.length + 1, mark);
    }

    /// At this `rate` jobs join it until it has `level`, and it gets the `mark`. With the level 0 only the mark changes.
    pub fn fill(&mut self, rate: f64, level: usize, mark: usize) {
        self.timed.push(Change { weight: rate, length: level.max(self.length), mark });
    }

    /// As [`Self::fill`], but with this `chance` at the moment when the end of a job leaves it in this state.
    pub fn fill_after_job(&mut self, chance: f64, level: usize, mark: usize) {
        self.after_job.push(Change { weight: chance, length: level.max(self.length), mark });
    }
}

/// The shares of all servers that have each queue length and mark.
#[derive(Clone, Debug)]
pub struct Shares {
    /// By length, and then by mark.
    pub(super) table: Vec<f64>,
    marks: usize,
    /// The share with at least each length.
    tails: Vec<f64>,
    inverse_size: f64,
}

impl Shares {
    pub(super) fn new(table: Vec<f64>, marks: usize, inverse_size: f64) -> Self {
        let lengths: Vec<f64> = [0.0].into_iter().chain(table.chunks(marks).map(sum)).collect();
        Self { tails: sums_above(&lengths, 0.0), table, marks, inverse_size }
    }

    /// The share with this `length` and `mark`.
    pub fn of(&self, length: usize, mark: usize) -> f64 {
        self.table
            .chunks(self.marks)
            .nth(length)
            .and_then(|by_mark| by_mark.get(mark))
            .copied()
            .unwrap_or(0.0)
    }

    /// The share with this `length` or more.
    pub fn at_least(&self, length: usize) -> f64 {
        self.tails.get(length).copied().unwrap_or(0.0)
    }

    /// The mean length.
    pub fn mean_jobs(&self) -> f64 {
        mean_index(&Vec::from_iter(self.table.chunks(self.marks).map(sum)))
    }

    /// How many times the mean number of jobs a server of this `length` gets, if each takes the shortest of so many `choices`.
    ///
    /// That is (aᵈ − bᵈ)/(a − b), where a and b are the shares with at least this length and with more.
    pub fn shortest_of(&self, choices: u32, length: usize) -> f64 {
        let (high, low) = (self.at_least(length), self.at_least(length.saturating_add(1)));
        // The sum of highʲ × lowⁿ⁻¹⁻ʲ and both powers, for an n that takes in one more bit of d each time.
        let (mut total, mut powers) = (0.0, [1.0, 1.0]);
        for bit in (0..u32::BITS - choices.leading_zeros()).rev() {
            (total, powers) = (total * (powers[0] + powers[1]), powers.map(|power| power * power));
            if choices >> bit & 1 == 1 {
                (total, powers) = (total * high + powers[1], [powers[0] * high, powers[1] * low]);
            }
        }
        total
    }

    /// 1/N for N servers. It is 0 in the limit, and [`first_order_term`](super::first_order_term) allows for a rule that uses it.
    pub fn inverse_size(&self) -> f64 {
        self.inverse_size
    }
}
