//! The counts of some response times by bin, from the first bin that has any to the last.

use lb_numerics::{add_scaled, sum};

/// A bin, and how far into it by rank.
pub(crate) type Position = (usize, f64);

#[derive(Clone, Debug, Default)]
pub(crate) struct Binned {
    start: usize,
    counts: Vec<f64>,
    /// The number of the times, and their sum.
    pub(crate) count: f64,
    pub(crate) total: f64,
}

impl Binned {
    pub(crate) fn new(start: usize, counts: Vec<f64>, total: f64) -> Self {
        Self { start, count: sum(&counts), counts, total }
    }

    pub(crate) fn in_bin(&self, bin: usize) -> f64 {
        self.counts.get(bin.wrapping_sub(self.start)).copied().unwrap_or_default()
    }

    /// The counts of `length` bins from `first` on, for which it makes room.
    fn bins(&mut self, first: usize, length: usize) -> &mut [f64] {
        if self.counts.is_empty() {
            self.start = first;
        } else if first < self.start {
            self.counts.splice(..0, std::iter::repeat_n(0.0, self.start - first));
            self.start = first;
        }
        self.counts.resize(self.counts.len().max(first + length - self.start), 0.0);
        &mut self.counts[first - self.start..][..length]
    }

    pub(crate) fn record(&mut self, bin: usize, time: f64) {
        self.bins(bin, 1)[0] += 1.0;
        (self.count, self.total) = (self.count + 1.0, self.total + time);
    }

    /// Adds each time of `other` with this `weight`.
    pub(crate) fn add(&mut self, other: &Self, weight: f64) {
        if other.count > 0.0 {
            add_scaled(self.bins(other.start, other.counts.len()), weight, &other.counts);
            self.count += weight * other.count;
            self.total += weight * other.total;
        }
    }

    /// Where the share `level` of the times ends.
    pub(crate) fn position(&self, level: f64) -> Position {
        let mut left = level.clamp(0.0, 1.0) * self.count;
        let mut last = 0;
        for (bin, &count) in (self.start..).zip(&self.counts).filter(|entry| *entry.1 > 0.0) {
            if left <= count {
                return (bin, left / count);
            }
            (left, last) = (left - count, bin);
        }
        (last, 1.0)
    }

    /// How many times lie before a position.
    pub(crate) fn count_before(&self, (bin, fraction): Position) -> f64 {
        sum(&self.counts[..bin.saturating_sub(self.start).min(self.counts.len())])
            + fraction * self.in_bin(bin)
    }
}
