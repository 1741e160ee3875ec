//! Response times in logarithmic bins, indexed by the leading bits of each time.

use super::atoms::BinSamples;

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
    /// Kept only if the job sizes have atoms, since otherwise the response times have none.
    samples: Option<BinSamples>,
}

impl Histogram {
    pub(super) fn new(service_time: f64, has_atoms: bool) -> Self {
        Self {
            counts: Box::new([0; BINS]),
            first: (SMALLEST * service_time).to_bits() >> SHIFT,
            total: 0.0,
            samples: has_atoms.then(|| BinSamples::new(BINS)),
        }
    }

    #[inline(never)]
    pub(super) fn record(&mut self, times: &[f64]) {
        let mut total = 0.0;
        for &time in times {
            let bin = ((time.to_bits() >> SHIFT).saturating_sub(self.first) as usize).min(BINS - 1);
            if let Some(samples) = &mut self.samples {
                samples.record(bin, self.counts[bin], time);
            }
            self.counts[bin] += 1;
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
        if let (Some(samples), Some(other)) = (&mut self.samples, &other.samples) {
            samples.add(other);
        }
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

    /// The time at a position: the very one that many jobs have there, or else by linear interpolation.
    pub(super) fn time_at(&self, (bin, fraction): (usize, f64)) -> f64 {
        let [start, end] = self.edges(bin);
        self.atom_at(bin, fraction).map_or(start + fraction * (end - start), |(time, _)| time)
    }

    fn atom_at(&self, bin: usize, fraction: f64) -> Option<(f64, bool)> {
        self.samples.as_ref()?.atom_at(bin, fraction)
    }

    fn edges(&self, bin: usize) -> [f64; 2] {
        [0, 1].map(
            |side| if bin == 0 { 0.0 } else { f64::from_bits((self.first + bin as u64 + side) << SHIFT) },
        )
    }

    /// An estimate of the error of a time within `bin`. It is 0 where the counts are smooth or all times are
    /// one, and up to the whole width where the count stands out from its neighbours.
    pub(super) fn unevenness(&self, bin: usize) -> f64 {
        if let Some((_, true)) = self.atom_at(bin, 0.0) {
            return 0.0;
        }
        let neighbours = self.counts[bin.saturating_sub(1)].midpoint(self.counts[(bin + 1).min(BINS - 1)]);
        let (share, [start, end]) =
            (self.counts[bin].abs_diff(neighbours) as f64 / self.counts[bin] as f64, self.edges(bin));
        share.min(1.0) * (end - start)
    }
}
