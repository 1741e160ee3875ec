//! Uniform draws that can be predicted a few draws ahead, so that the chosen server can be prefetched.

use super::{Random, scale_down};

/// How many draws ahead the guess is.
const LOOKAHEAD: usize = 8;

/// Fewer candidates than this are in the cache anyway.
const FEW: usize = 256;

/// The random bits of the next draws are generated in advance. They are scaled to a round number above the
/// count, and a result that is too large is drawn again. So a prediction stays right when the count changes
/// a little.
#[derive(Clone, Debug, Default)]
pub(crate) struct LookaheadSampler {
    future_bits: Option<[u64; LOOKAHEAD]>,
    next: usize,
}

impl LookaheadSampler {
    /// One of 0, 1, … `count` − 1, uniformly. With it comes a guess of a later draw.
    #[inline(always)]
    pub(crate) fn draw(&mut self, count: usize, random: &mut Random) -> (usize, Option<usize>) {
        if count < FEW {
            return (random.below(count), None);
        }
        let round = (count | (usize::MAX >> (count.leading_zeros() + 6))) + 1;
        let future_bits = self.future_bits.get_or_insert_with(|| std::array::from_fn(|_| random.bits()));
        let fresh = random.bits();
        self.next = (self.next + 1) % LOOKAHEAD;
        let drawn = scale_down(std::mem::replace(&mut future_bits[self.next], fresh), round);
        let guess = scale_down(fresh, round).min(count - 1);
        (if drawn < count { drawn } else { random.below(count) }, Some(guess))
    }
}

#[cfg(test)]
mod tests {
    use super::{LOOKAHEAD, LookaheadSampler};
    use crate::structures::Random;

    #[test]
    fn draws_are_uniform_and_mostly_foreseen() {
        let (mut sampler, mut random, mut counts) =
            (LookaheadSampler::default(), Random::new(1, 0), [0.0_f64; 521]);
        let draws: Vec<_> = (0..521_000).map(|_| sampler.draw(counts.len(), &mut random)).collect();
        draws.iter().for_each(|draw| counts[draw.0] += 1.0);
        let chi_square: f64 = counts.iter().map(|count| (count - 1000.0).powi(2) / 1000.0).sum();
        assert!((chi_square - 520.0).abs() < 4.0 * 1040.0_f64.sqrt(), "{chi_square}");
        let foreseen = draws.iter().zip(&draws[LOOKAHEAD..]).filter(|(early, late)| early.1 == Some(late.0));
        assert!(foreseen.count() > 500_000);
    }
}
