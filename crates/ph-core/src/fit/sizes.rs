//! The law that is to be fitted, in narrow bins and at mean 1.

use super::coxian::Coxian;
use crate::{Error, Law};

const BINS_PER_OCTAVE: i32 = 32;
const OCTAVES: std::ops::Range<i32> = -12..28;

/// The mean size in a bin, and its probability.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bin {
    pub(super) size: f64,
    pub(super) share: f64,
}

#[derive(Debug)]
pub(super) struct Sizes {
    /// In order of size. None is empty.
    pub(super) bins: Vec<Bin>,
    pub(super) scv: f64,
}

/// The ends of the bins, as multiples of the mean.
pub(super) fn edges() -> impl Iterator<Item = f64> {
    (OCTAVES.start * BINS_PER_OCTAVE..OCTAVES.end * BINS_PER_OCTAVE)
        .map(|edge| (f64::from(edge) / f64::from(BINS_PER_OCTAVE)).exp2())
}

impl Sizes {
    pub(super) fn new(law: &Law) -> Result<Self, Error> {
        let edges: Vec<f64> = edges().collect();
        let beyond = law.beyond(&edges)?;
        let (mut bins, mut low, mut before) = (Vec::new(), 0.0, (1.0, 1.0));
        for (high, after) in edges.into_iter().zip(beyond).chain([(f64::INFINITY, (0.0, 0.0))]) {
            let (share, work) = (before.0 - after.0, before.1 - after.1);
            if share > 1e-30 {
                bins.push(Bin { size: (work / share).clamp(low, high), share });
            }
            (low, before) = (high, after);
        }
        Ok(Self { bins, scv: law.scv() })
    }

    /// The size below which lies this share of the jobs.
    pub(super) fn least(&self, share: f64) -> f64 {
        first_past(self.bins.iter(), share, |bin| bin.share)
    }

    /// The size above which lies this share of the work.
    pub(super) fn greatest(&self, share: f64) -> f64 {
        first_past(self.bins.iter().rev(), share, |bin| bin.share * bin.size)
    }

    fn tail(&self, size: f64) -> f64 {
        self.bins.iter().rev().take_while(|bin| bin.size > size).map(|bin| bin.share).sum()
    }

    /// The tail and the stop-loss transform at an Erlang time with `blur` phases and the mean `time`.
    pub(super) fn blurred(&self, time: f64, blur: usize) -> [f64; 2] {
        let blur = blur as f64;
        let below = |shape: f64, size: f64| match size / time {
            ..0.2 => 0.0,
            3.0.. => 1.0,
            ratio => xsf::gammainc(shape, blur * ratio),
        };
        self.bins.iter().fold([0.0; 2], |[tail, stop_loss], &Bin { size, share }| {
            let outlasts = below(blur, size);
            [tail + share * outlasts, stop_loss + share * (size * outlasts - time * below(blur + 1.0, size))]
        })
    }

    /// A starting point for the search. Its phases end, on average, at geometrically spaced sizes, and its
    /// tail matches that of the data there.
    pub(super) fn staircase(&self, order: usize) -> Coxian {
        let offset = self.least(0.5).clamp(0.05, 1.0);
        let span = (self.greatest(0.01) / offset).ln_1p();
        let end = |phase: f64| offset * (span * phase / order as f64).exp_m1();
        let log_tail = |phase: f64| (self.tail(end(phase + 0.5)) + 1e-12).ln();
        let phases = || (0..order).map(|phase| phase as f64);
        let hazard = |phase: f64| if phase == 0.0 { 0.0 } else { log_tail(phase) } - log_tail(phase + 1.0);
        Coxian::new(
            &phases().map(|phase| end(phase + 1.0) - end(phase)).collect::<Vec<_>>(),
            &phases().take(order - 1).map(hazard).collect::<Vec<_>>(),
        )
    }
}

fn first_past<'a>(mut bins: impl Iterator<Item = &'a Bin>, limit: f64, weight: impl Fn(&Bin) -> f64) -> f64 {
    let mut total = 0.0;
    let found = bins.find(|bin| {
        total += weight(bin);
        total > limit
    });
    found.map_or(1.0, |bin| bin.size)
}
