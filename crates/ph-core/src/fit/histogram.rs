//! Samples reduced to logarithmic bins.

use std::collections::BTreeMap;

use crate::Error;
use crate::law::sample_moments;

/// The leading bits of the mantissa that name a bin: 16 bins to each doubling of the size.
const BIN_BITS: u32 = 4;

/// Smaller sizes, relative to the mean, would add fast phases and change no response time.
const SMALLEST_SIZE: f64 = 1e-4;

/// Sizes close to each other, in units of the sample mean.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bin {
    pub(super) share: f64,
    pub(super) mean: f64,
    pub(super) mean_log: f64,
    pub(super) smallest: f64,
    pub(super) largest: f64,
}

#[derive(Debug)]
pub(super) struct Histogram {
    /// In increasing order of size.
    pub(super) bins: Vec<Bin>,
    pub(super) mean: f64,
    pub(super) scv: f64,
}

impl Histogram {
    pub(super) fn new(samples: &[f64]) -> Result<Self, Error> {
        let ((mean, scv), count) = (sample_moments(samples)?, samples.len() as f64);
        let mut sums = BTreeMap::new();
        for size in samples.iter().map(|size| (size / mean).max(SMALLEST_SIZE)) {
            let empty = Bin { share: 0.0, mean: 0.0, mean_log: 0.0, smallest: size, largest: size };
            let bin = sums.entry(size.to_bits() >> (f64::MANTISSA_DIGITS - 1 - BIN_BITS)).or_insert(empty);
            bin.share += 1.0;
            bin.mean += size;
            bin.mean_log += size.ln();
            (bin.smallest, bin.largest) = (bin.smallest.min(size), bin.largest.max(size));
        }
        let averaged = |bin: Bin| Bin {
            share: bin.share / count,
            mean: bin.mean / bin.share,
            mean_log: bin.mean_log / bin.share,
            ..bin
        };
        Ok(Self { bins: sums.into_values().map(averaged).collect(), mean, scv })
    }
}
