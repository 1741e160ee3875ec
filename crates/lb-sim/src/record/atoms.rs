//! Samples of the times in each bin of the histogram. They show an *atom*: a time that many jobs have exactly.

/// The first times that one replication keeps of each bin, and the most that a pool of them keeps.
const KEPT: usize = 16;
const MOST_POOLED: usize = 1024;

/// Times that differ by less than this share differ by the rounding of the clock.
const ROUNDING: f64 = 1e-7;

#[derive(Clone, Debug)]
pub(crate) struct BinSamples(Vec<Vec<f64>>);

impl BinSamples {
    pub(crate) fn new(bins: usize) -> Self {
        Self(vec![Vec::new(); bins])
    }

    #[inline(always)]
    pub(crate) fn record(&mut self, bin: usize, time: f64) {
        if self.0[bin].len() < KEPT {
            self.0[bin].push(time);
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        for (times, other) in self.0.iter_mut().zip(&other.0).filter(|(times, _)| times.len() < MOST_POOLED) {
            times.extend(other);
        }
    }

    /// The sample that lies this `fraction` into `bin` by rank, if it is an atom, and whether it fills the whole bin.
    pub(crate) fn atom_at(&self, bin: usize, fraction: f64) -> Option<(f64, bool)> {
        let mut times = self.0[bin].clone();
        times.sort_by(f64::total_cmp);
        let time = times[((fraction * times.len() as f64) as usize).min(times.len().checked_sub(1)?)];
        times.retain(|other| (other - time).abs() <= ROUNDING * time);
        // Their median is the least affected by rounding.
        (times.len() > 1).then(|| (times[times.len() / 2], times.len() == self.0[bin].len()))
    }
}
