//! Compares the far tails of two acyclic distributions, where floating-point numbers cannot tell them
//! apart.
//!
//! Both are written as Coxian distributions over the same decreasing rates. Far out, the time in a later
//! phase dominates that in any earlier one. So the larger tail is decided by the last phase that the two
//! reach with different probabilities.

use std::cmp::Ordering;

use crate::PhaseType;
use crate::canonical::SeriesMixture;

/// Rates and probabilities this close, relatively, differ by rounding alone.
const ROUNDING: f64 = 1e-12;

/// For each phase from the slowest on: the probabilities of reaching it, and whether both laws had its rate.
pub(super) struct FarTails(Vec<([f64; 2], bool)>);

impl FarTails {
    /// `None` if a law is cyclic.
    pub(super) fn new(first: &PhaseType, second: &PhaseType) -> Option<Self> {
        let mut laws = [SeriesMixture::new(first).ok()?, SeriesMixture::new(second).ok()?];
        let mut is_shared = Vec::new();
        while is_shared.len() < laws[0].rates.len().max(laws[1].rates.len()) {
            let phase = is_shared.len();
            let rates = laws.each_ref().map(|law| law.rates.get(phase).copied().unwrap_or(0.0));
            is_shared.push(is_near(rates[0], rates[1]));
            if !is_shared[phase] {
                laws[usize::from(rates[0] > rates[1])].insert_rate(phase, rates[0].max(rates[1]));
            }
        }
        let mut reached = [0.0; 2];
        let phases = is_shared.iter().enumerate().rev().map(|(phase, &is_shared)| {
            reached = [0, 1].map(|law| reached[law] + laws[law].weights[phase + 1]);
            (reached, is_shared)
        });
        Some(Self(phases.skip_while(|phase| phase.0 == [0.0; 2]).collect()))
    }

    /// How the tail of the second distribution compares with that of the first as t → ∞; `None` if rounding
    /// hides it.
    pub(super) fn tails(&self) -> Option<Ordering> {
        self.compare(1.0)
    }

    /// `Greater` if the ratio of the second tail to the first is eventually increasing.
    pub(super) fn ratio(&self) -> Option<Ordering> {
        let [first, second] = self.0.first()?.0;
        if first == 0.0 || second == 0.0 {
            self.tails()
        } else {
            self.compare(first / second).map(Ordering::reverse)
        }
    }

    fn compare(&self, scale: f64) -> Option<Ordering> {
        // A rate that only one law has makes a real difference, even if it is too small to see.
        let &([first, second], _) = self
            .0
            .iter()
            .find(|([first, second], is_shared)| !is_shared || !is_near(*first, scale * second))?;
        (!is_near(first, scale * second)).then(|| (scale * second).total_cmp(&first))
    }
}

fn is_near(first: f64, second: f64) -> bool {
    (first - second).abs() <= ROUNDING * first.max(second)
}
