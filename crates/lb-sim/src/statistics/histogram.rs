//! Response times in logarithmic bins, indexed by the leading bits of each time.

/// 128 bins to each doubling, so none is wider than 0.8%.
const SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - 7;

/// Enough for 64 doublings.
const BINS: usize = 1 << 13;

/// The second bin starts at this share of a mean service time. The first counts as a time of zero.
const SMALLEST: f64 = 1e-7;

#[derive(Clone, Debug)]
pub(crate) struct Histogram {
    counts: Box<[u64; BINS]>,
    /// The leading bits of the first bin.
    first: u64,
    pub(super) total: f64,
}

impl Histogram {
    pub(super) fn new(service_time: f64) -> Self {
        Self { counts: Box::new([0; BINS]), first: (SMALLEST * service_time).to_bits() >> SHIFT, total: 0.0 }
    }

    #[inline(never)]
    pub(super) fn record(&mut self, times: &[f64]) {
        let mut total = 0.0;
        for time in times {
            self.counts[((time.to_bits() >> SHIFT).saturating_sub(self.first) as usize).min(BINS - 1)] += 1;
            total += time;
        }
        self.total += total;
    }

    pub(super) fn count(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.counts.iter_mut().zip(other.counts.iter()).for_each(|(count, other)| *count += other);
        self.total += other.total;
    }

    /// The bin that holds the share `level` of the times, and how far into it that is.
    pub(super) fn position(&self, level: f64) -> (usize, f64) {
        let mut left = level.clamp(0.0, 1.0) * self.count() as f64;
        let mut last = 0;
        for (bin, &count) in self.counts.iter().enumerate().filter(|entry| *entry.1 > 0) {
            if left <= count as f64 {
                return (bin, left / count as f64);
            }
            (left, last) = (left - count as f64, bin);
        }
        (last, 1.0)
    }

    /// How many times lie before a position.
    pub(super) fn count_before(&self, (bin, fraction): (usize, f64)) -> f64 {
        self.counts[..bin].iter().sum::<u64>() as f64 + fraction * self.counts[bin] as f64
    }

    pub(super) fn time_at(&self, (bin, fraction): (usize, f64)) -> f64 {
        let [start, end] = [0, 1].map(|side| f64::from_bits((self.first + bin as u64 + side) << SHIFT));
        if bin == 0 { 0.0 } else { start + fraction * (end - start) }
    }

    /// An estimate of the error of linear interpolation within `bin`. It is the whole width if the count
    /// stands out from its neighbours, as where many jobs have one size, and 0 where the counts are smooth.
    pub(super) fn unevenness(&self, bin: usize) -> f64 {
        let neighbours = self.counts[bin.saturating_sub(1)].midpoint(self.counts[(bin + 1).min(BINS - 1)]);
        let share = self.counts[bin].abs_diff(neighbours) as f64 / self.counts[bin] as f64;
        share.min(1.0) * (self.time_at((bin, 1.0)) - self.time_at((bin, 0.0)))
    }
}
