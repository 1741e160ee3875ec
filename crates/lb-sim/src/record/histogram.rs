//! Response times in logarithmic bins, indexed by the leading bits of each time.

use super::atoms::BinSamples;
use super::binned::{Binned, Position};

/// 128 bins to each doubling, so none is wider than 0.8%.
const SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - 7;

/// Enough for 64 doublings.
const BINS: usize = 1 << 13;

/// The second bin starts at this share of a mean service time. The first counts as a time of zero.
const SMALLEST: f64 = 1e-7;

/// Which times each bin stands for.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    /// The leading bits of the first bin.
    first: u64,
    /// Kept only if the job sizes have atoms, since otherwise the response times have none.
    samples: Option<BinSamples>,
}

impl Scale {
    pub(crate) fn new(service_time: f64, has_atoms: bool) -> Self {
        Self {
            first: (SMALLEST * service_time).to_bits() >> SHIFT,
            samples: has_atoms.then(|| BinSamples::new(BINS)),
        }
    }

    /// Gives the bin of `time`, and may keep the time as a sample of that bin.
    #[inline(always)]
    pub(crate) fn place(&mut self, time: f64) -> usize {
        let bin = ((time.to_bits() >> SHIFT).saturating_sub(self.first) as usize).min(BINS - 1);
        if let Some(samples) = &mut self.samples {
            samples.record(bin, time);
        }
        bin
    }

    pub(crate) fn add(&mut self, other: &Self) {
        if let (Some(samples), Some(other)) = (&mut self.samples, &other.samples) {
            samples.add(other);
        }
    }

    /// The time at a position: the very one that many jobs have there, or else by linear interpolation.
    pub(crate) fn time_at(&self, (bin, fraction): Position) -> f64 {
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
    pub(crate) fn unevenness(&self, times: &Binned, bin: usize) -> f64 {
        if let Some((_, true)) = self.atom_at(bin, 0.0) {
            return 0.0;
        }
        let neighbours = times.in_bin(bin.saturating_sub(1)).midpoint(times.in_bin(bin + 1));
        let (share, [start, end]) = ((neighbours / times.in_bin(bin) - 1.0).abs(), self.edges(bin));
        share.min(1.0) * (end - start)
    }
}

/// The times of the batch that is running. It has room for every bin, so that counting needs no check.
#[derive(Clone, Debug)]
pub(crate) struct Histogram {
    pub(crate) scale: Scale,
    counts: Box<[u64; BINS]>,
    total: f64,
}

impl Histogram {
    pub(crate) fn new(scale: Scale) -> Self {
        Self { scale, counts: Box::new([0; BINS]), total: 0.0 }
    }

    #[inline(never)]
    pub(crate) fn record(&mut self, times: &[f64]) {
        for &time in times {
            self.counts[self.scale.place(time)] += 1;
        }
        self.total += lb_numerics::sum(times);
    }

    /// Gives the times so far, and starts afresh.
    pub(crate) fn take(&mut self) -> Binned {
        let end = self.counts.iter().rposition(|count| *count > 0).map_or(0, |last| last + 1);
        let start = self.counts[..end].iter().position(|count| *count > 0).unwrap_or(end);
        let counts = self.counts[start..end].iter_mut().map(|count| std::mem::take(count) as f64).collect();
        Binned::new(start, counts, std::mem::take(&mut self.total))
    }
}
