//! From the margin of an inequality, sampled along a grid, to a verdict.

use std::cmp::Ordering;

use super::{Verdict, Witness};

/// Smaller differences are ignored, since they may come from inputs typed with few decimals.
pub(super) const LEAST_DIFFERENCE: f64 = 1e-9;

/// With more noise than this, the trend of a margin cannot be read.
const RELIABLE_NOISE: f64 = 1e-2;

/// The inequality at one point.
#[derive(Clone, Copy, Debug)]
pub(super) struct MarginPoint {
    at: f64,
    /// The logarithm of the side that should be higher over the side that should be lower.
    margin: f64,
    /// A bound on the rounding error of the margin.
    noise: f64,
    /// The logarithm of how central the point is in the distributions. Central witnesses are preferred,
    /// since they are easier to check.
    prominence: f64,
}

impl MarginPoint {
    /// From the logarithms of the two sides, after `ticks` ticks of the uniformising clock.
    pub(super) fn new(at: f64, lower: f64, higher: f64, ticks: f64, prominence: f64) -> Self {
        let size: f64 = [lower, higher].iter().filter(|side| side.is_finite()).map(|side| side.abs()).sum();
        let margin = if lower == higher { 0.0 } else { higher - lower };
        Self { at, margin, noise: 1e-11 + 128.0 * f64::EPSILON * (ticks + size), prominence }
    }

    pub(super) fn is_different(&self) -> bool {
        self.margin.abs() > self.noise + LEAST_DIFFERENCE
    }

    fn is_tie(&self) -> bool {
        self.margin.abs() <= self.noise
    }

    fn is_clear(&self) -> bool {
        self.margin > self.noise
    }

    fn reversed(self) -> Self {
        Self { margin: -self.margin, ..self }
    }
}

/// What the margin must do at the end of the grid.
#[derive(Clone, Copy, Debug)]
pub(super) enum FarEnd {
    /// Both sides decay exponentially, on time scales up to `slowest`. The margin must stay above the
    /// noise, unless its eventual `sign` is known.
    Decays { slowest: f64, sign: Option<Ordering> },
    /// The sides may merge, as at the start of the grid.
    MayTie,
}

pub(super) struct Curve {
    samples: Vec<MarginPoint>,
    far_end: FarEnd,
}

impl Curve {
    /// Adds the extreme point of every dip or bump that might cross zero between two samples.
    pub(super) fn refined(
        mut samples: Vec<MarginPoint>,
        far_end: FarEnd,
        sample: impl Fn(f64) -> MarginPoint,
    ) -> Self {
        let extremes: Vec<MarginPoint> = samples
            .windows(3)
            .filter(|three| {
                let [before, middle, after] =
                    [0, 1, 2].map(|index| three[index].margin * three[1].margin.signum());
                let rise = before.max(after) - middle;
                middle <= before.min(after)
                    && middle < rise
                    && rise > 4.0 * three[2].noise
                    && three[2].noise < RELIABLE_NOISE
            })
            .map(|three| closest_to_crossing(three[0].at, three[2].at, three[1].margin.signum(), &sample))
            .collect();
        samples.extend(extremes);
        samples.sort_by(|first, second| first.at.total_cmp(&second.at));
        Self { samples, far_end }
    }

    /// For the inequality and for its reverse.
    pub(super) fn verdicts(&self, witness: impl Fn(f64) -> Witness) -> [Verdict; 2] {
        let reversed: Vec<MarginPoint> = self.samples.iter().map(|sample| sample.reversed()).collect();
        [(&self.samples, Ordering::Greater), (&reversed, Ordering::Less)].map(|(samples, direction)| {
            match clearest_violation(samples) {
                Some(sample) => Verdict::Fails(witness(sample.at)),
                None if self.holds_throughout(samples, direction) => Verdict::Holds,
                None => Verdict::CannotTell,
            }
        })
    }

    /// The margin may start as a tie, and must then stay clear of zero.
    fn holds_throughout(&self, samples: &[MarginPoint], direction: Ordering) -> bool {
        if !samples.iter().all(|sample| sample.is_clear() || sample.is_tie()) {
            return false;
        }
        let Some(first_clear) = samples.iter().position(MarginPoint::is_clear) else { return false };
        let clear = samples[first_clear..].iter().take_while(|sample| sample.is_clear()).count();
        let (up_to_tie, rest) = samples.split_at(first_clear + clear);
        match self.far_end {
            FarEnd::MayTie => rest.iter().all(MarginPoint::is_tie),
            // The noise grows with time, so a margin that stays above it means that the decay rates differ.
            FarEnd::Decays { .. } if rest.is_empty() => true,
            FarEnd::Decays { sign: Some(sign), .. } if rest.iter().all(MarginPoint::is_tie) => {
                sign == direction
            }
            FarEnd::Decays { slowest, .. } => has_settled(up_to_tie, slowest),
        }
    }
}

/// For equal decay rates: whether the margin has stopped falling, at a time far beyond that of the slowest
/// phase.
fn has_settled(samples: &[MarginPoint], slowest: f64) -> bool {
    let is_sharp = |sample: &&MarginPoint| sample.noise <= RELIABLE_NOISE * sample.margin.min(1.0);
    let Some(last) = samples.iter().rfind(is_sharp) else { return false };
    let earlier = samples.iter().rfind(|sample| sample.at <= last.at / 2.0);
    let allowed_fall = 2.0 * RELIABLE_NOISE * last.margin.min(1.0);
    last.at > 1e3 * slowest && earlier.is_some_and(|earlier| last.margin + allowed_fall >= earlier.margin)
}

fn clearest_violation(samples: &[MarginPoint]) -> Option<&MarginPoint> {
    let clarity = |sample: &MarginPoint| sample.prominence + (-sample.margin).min(1.0).ln();
    let violations = samples.iter().filter(|sample| sample.margin < 0.0 && sample.is_different());
    violations.max_by(|first, second| clarity(first).total_cmp(&clarity(second)))
}

/// The golden-section search for the least `sign` × margin between `low` and `high`.
fn closest_to_crossing(
    mut low: f64,
    mut high: f64,
    sign: f64,
    sample: impl Fn(f64) -> MarginPoint,
) -> MarginPoint {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let mut best = sample(low + GOLDEN * (high - low));
    for _ in 0..40 {
        let far_side = if high - best.at > best.at - low { high } else { low };
        let mut other = sample(best.at + GOLDEN * (far_side - best.at));
        if sign * other.margin < sign * best.margin {
            std::mem::swap(&mut best, &mut other);
        }
        if other.at > best.at {
            high = other.at;
        } else {
            low = other.at;
        }
    }
    best
}
