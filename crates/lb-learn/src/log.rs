//! The requests of a log, and the part of it that is measured.

use std::ops::Range;

/// The server of a request that reached none. It counts as an arrival, and as nothing else.
pub const NO_SERVER: u32 = u32::MAX;

/// Fewer requests than this show nothing of a queue.
pub(crate) const FEWEST_REQUESTS: usize = 100;
const MOST_SERVERS: u32 = 1_000_000;

/// The end of a log lacks the requests that were still running. It is left out for this quantile of the stays, but for at
/// most this share of the log.
const LONG_STAY: f64 = 0.999;
const LONGEST_EDGE: f64 = 0.1;

/// Why nothing can be learnt.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The lists are of different lengths, or longer than 2³² − 1.
    #[error("there must be one start, one end and one server for each request")]
    UnequalLists,
    /// A time is not finite, an end is before its start, or a server's number is too high.
    #[error("request {row} must have finite times, no end before its start, and a server below 1e6")]
    BadRequest {
        /// Its place, from 0.
        row: usize,
    },
    /// Too few requests were served within the part that is measured.
    #[error(
        "only {served} requests were served away from the edges of the log, and it takes {FEWEST_REQUESTS}"
    )]
    TooFew {
        /// Their number.
        served: usize,
    },
}

/// For each request, in any order: when it reached its server, when it left, and the number of that server.
///
/// It must hold every request of those servers. No check can tell if some came by another way.
#[derive(Clone, Debug)]
pub struct Log<'a> {
    pub(crate) starts: &'a [f64],
    pub(crate) ends: &'a [f64],
    pub(crate) servers: &'a [u32],
    pub(crate) resolution: f64,
    pub(crate) window: Range<f64>,
    /// The widest window, which leaves out only the edges.
    pub(crate) whole: Range<f64>,
}

impl<'a> Log<'a> {
    /// A log is written as requests end, so its first queues and its last requests are incomplete. Those edges are not measured.
    ///
    /// # Errors
    ///
    /// [`Error::UnequalLists`] and [`Error::BadRequest`].
    pub fn new(starts: &'a [f64], ends: &'a [f64], servers: &'a [u32]) -> Result<Self, Error> {
        if starts.len() != ends.len() || starts.len() != servers.len() || u32::try_from(starts.len()).is_err()
        {
            return Err(Error::UnequalLists);
        }
        let is_valid = |row: usize| {
            (0.0..f64::INFINITY).contains(&(ends[row] - starts[row]))
                && (servers[row] < MOST_SERVERS || servers[row] == NO_SERVER)
        };
        if let Some(row) = (0..starts.len()).find(|&row| !is_valid(row)) {
            return Err(Error::BadRequest { row });
        }
        let first = ends.iter().copied().fold(f64::INFINITY, f64::min);
        let last = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mut stays: Vec<f64> = sampled(starts.len(), 100_000).map(|row| ends[row] - starts[row]).collect();
        let edge = quantile(&mut stays, LONG_STAY).min(LONGEST_EDGE * (last - first));
        let last_start = starts.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let whole = first..last_start.min(last - edge);
        Ok(Self { starts, ends, servers, resolution: 0.0, window: whole.clone(), whole })
    }

    /// The step to which the times are rounded. Without it, rounding can pass for queueing.
    #[must_use]
    pub fn with_resolution(self, resolution: f64) -> Self {
        Self { resolution: if resolution.is_finite() { resolution.abs() } else { 0.0 }, ..self }
    }

    /// Measures only the requests that start within these `times`. The others still make them wait.
    #[must_use]
    pub fn within(self, times: Range<f64>) -> Self {
        Self { window: self.window.start.max(times.start)..self.window.end.min(times.end), ..self }
    }

    /// The starts that are measured.
    pub fn window(&self) -> Range<f64> {
        self.window.clone()
    }

    /// The places of the requests that are measured.
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.starts.len()).filter(|&row| self.window.contains(&self.starts[row]))
    }

    /// The places of the served requests that are measured, or were there while one of those was.
    pub(crate) fn rows_that_matter(&self) -> impl Iterator<Item = usize> {
        let last_end = self.rows().map(|row| self.ends[row]).fold(f64::NEG_INFINITY, f64::max);
        (0..self.starts.len()).filter(move |&row| {
            self.servers[row] != NO_SERVER
                && self.ends[row] >= self.window.start
                && self.starts[row] <= last_end
        })
    }
}

/// At most about so many of the places below `count`, evenly spaced. An odd step keeps clear of the usual rounds of servers.
pub(crate) fn sampled(count: usize, most: usize) -> impl Iterator<Item = usize> {
    (0..count).step_by((count / most) | 1)
}

/// It reorders the `values`, and gives 0 if there are none.
pub(crate) fn quantile(values: &mut [f64], level: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by(((level * values.len() as f64) as usize).min(last), f64::total_cmp).1
}

/// A number from 0 to 1 that follows from `seed`, and looks random beside those of other seeds (SplitMix64).
pub(crate) fn scrambled(seed: usize) -> f64 {
    let mut bits = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}
