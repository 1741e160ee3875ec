//! Weights as the configuration of a proxy can hold them.

use super::{Group, ServerKind};

/// The finest steps that weights are rounded to, and the factor that makes HAProxy's ring even.
const MOST_STEPS: f64 = 256.0;
const ENOUGH_FOR_A_RING: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct WholeWeights {
    pub(crate) most: f64,
    /// Whether to multiply them as far as is of use to a hash ring.
    pub(crate) are_enlarged: bool,
}

impl WholeWeights {
    pub(super) fn apply(self, kinds: &mut [Group<ServerKind>]) {
        let in_use: Vec<f64> =
            kinds.iter().map(|kind| kind.value.weight).filter(|weight| *weight > 0.0).collect();
        let (least, most) = in_use
            .iter()
            .fold((f64::INFINITY, 0.0_f64), |(least, most), &weight| (least.min(weight), most.max(weight)));
        let is_whole = |weight: f64| weight >= 0.5 && (weight - weight.round()).abs() < 1e-9;
        let fits = |factor: &f64| {
            (most * factor).round() <= self.most && in_use.iter().all(|weight| is_whole(weight * factor))
        };
        // As they are if possible, else in the same ratios, else as close as the steps allow.
        let exact = std::iter::once(1.0)
            .chain((1..=MOST_STEPS as u32).map(|steps| f64::from(steps) / least))
            .find(fits);
        let factor = exact.unwrap_or(MOST_STEPS / most);
        let enlargement = if self.are_enlarged {
            (self.most / (most * factor).round()).floor().min(ENOUGH_FOR_A_RING)
        } else {
            1.0
        };
        for kind in kinds.iter_mut().filter(|kind| kind.value.weight > 0.0) {
            kind.value.weight = (kind.value.weight * factor).round().max(1.0) * enlargement;
        }
    }
}
