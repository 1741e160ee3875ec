//! Random numbers, drawn a block at a time with vector instructions.

mod elementary;
mod sampler;

use std::convert::Infallible;

use lb_numerics::vectorised;
use ph_core::Law;
use rand::{Rng, RngExt, SeedableRng, TryRng};
use rand_xoshiro::SplitMix64;

use self::elementary::{direction_of, exp, exponential_of};
pub(crate) use self::sampler::LookaheadSampler;

pub(crate) const BLOCK: usize = 128;

/// Each gives a few numbers of a block, and its state stays in a register meanwhile.
const LANES: usize = 32;

/// Several xoshiro256++ generators side by side, so that filling a block is one vector loop.
#[derive(Clone, Debug)]
#[repr(align(64))]
struct Lanes([[u64; LANES]; 4]);

impl Lanes {
    #[inline(never)]
    fn fill(&mut self, block: &mut [u64; BLOCK]) {
        vectorised(
            #[inline(always)]
            || {
                for lane in 0..LANES {
                    let [mut a, mut b, mut c, mut d] = [0, 1, 2, 3].map(|word| self.0[word][lane]);
                    for step in 0..BLOCK / LANES {
                        block[step * LANES + lane] = a.wrapping_add(d).rotate_left(23).wrapping_add(a);
                        (c, d) = (c ^ a, d ^ b);
                        [a, b, c, d] = [a ^ d, b ^ c, c ^ (b << 17), d.rotate_left(45)];
                    }
                    [self.0[0][lane], self.0[1][lane], self.0[2][lane], self.0[3][lane]] = [a, b, c, d];
                }
            },
        );
    }
}

/// The random numbers of one replication. It is also a [`rand::Rng`].
#[derive(Clone, Debug)]
pub struct Random {
    lanes: Lanes,
    bits: [u64; BLOCK],
    next_bits: usize,
    exponentials: [f64; BLOCK],
    next_exponential: usize,
}

impl Random {
    /// The stream with this `index` among those of a `seed`.
    pub(crate) fn new(seed: u64, index: u64) -> Self {
        let mixed = |bits| SplitMix64::seed_from_u64(bits).next_u64();
        let mut seeder = SplitMix64::seed_from_u64(mixed(seed) ^ mixed(!index).rotate_left(32));
        let lanes = Lanes([[0; LANES]; 4].map(|word| word.map(|_: u64| seeder.next_u64())));
        let (bits, exponentials) = ([0; BLOCK], [0.0; BLOCK]);
        Self { lanes, bits, next_bits: BLOCK, exponentials, next_exponential: BLOCK }
    }

    #[inline(always)]
    pub(crate) fn bits(&mut self) -> u64 {
        if self.next_bits >= BLOCK {
            self.lanes.fill(&mut self.bits);
            self.next_bits = 0;
        }
        self.next_bits += 1;
        self.bits[self.next_bits - 1]
    }

    /// One of 0, 1, … `count` − 1, uniformly.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        scale_down(self.bits(), count)
    }

    /// True with this `probability`.
    #[inline(always)]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.random::<f64>() < probability
    }

    /// An exponential time with mean 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        if self.next_exponential >= BLOCK {
            fill_exponentials(&mut self.lanes, 1.0, &mut self.exponentials);
            self.next_exponential = 0;
        }
        self.next_exponential += 1;
        self.exponentials[self.next_exponential - 1]
    }

    /// As [`Self::below`] for each of these `pairs`, with the two `counts`. One draw gives both, as the first two digits
    /// of a fraction. With the most servers, that favours some pairs by 5e-6.
    pub(crate) fn fill_below(&mut self, counts: [usize; 2], pairs: &mut [[u32; 2]]) {
        let (mut bits, [first, second]) = ([0; BLOCK], counts.map(|count| u64::from(count as u32)));
        for block in pairs.chunks_mut(BLOCK) {
            self.lanes.fill(&mut bits);
            vectorised(
                #[inline(always)]
                || {
                    for (pair, &bits) in block.iter_mut().zip(&bits) {
                        let (digit, rest) = next_digit(bits, first);
                        *pair = [digit, next_digit(rest, second).0];
                    }
                },
            );
        }
    }

    pub(crate) fn fill_exponentials(&mut self, mean: f64, block: &mut [f64; BLOCK]) {
        fill_exponentials(&mut self.lanes, mean, block);
    }

    pub(crate) fn fill_from(&mut self, law: &Law, block: &mut [f64; BLOCK]) {
        if law.is_exponential() {
            self.fill_exponentials(law.mean(), block);
        } else if law.is_lognormal() {
            self.fill_lognormals(law, block);
        } else {
            block.fill_with(|| self.sample(law));
        }
    }

    /// By the method of Box and Muller: an exponential and an angle give two normal numbers.
    fn fill_lognormals(&mut self, law: &Law, block: &mut [f64; BLOCK]) {
        let (mut bits, mean, variance) = ([0; BLOCK], law.mean(), law.scv().ln_1p());
        self.lanes.fill(&mut bits);
        vectorised(
            #[inline(always)]
            || {
                for pair in 0..BLOCK / 2 {
                    let radius = (2.0 * variance * exponential_of(bits[pair])).sqrt();
                    let [cosine, sine] = direction_of(bits[pair + BLOCK / 2]);
                    (block[pair], block[pair + BLOCK / 2]) = (radius * cosine, radius * sine);
                }
                for size in block {
                    *size = mean * exp(*size - variance / 2.0);
                }
            },
        );
    }
}

#[inline(never)]
fn fill_exponentials(lanes: &mut Lanes, mean: f64, block: &mut [f64; BLOCK]) {
    let mut bits = [0; BLOCK];
    lanes.fill(&mut bits);
    vectorised(
        #[inline(always)]
        || {
            for (time, &bits) in block.iter_mut().zip(&bits) {
                *time = mean * exponential_of(bits);
            }
        },
    );
}

/// The whole part of `fraction`/2⁶⁴ times `base`, and the rest. It multiplies halves of 32 bits, so that it vectorises.
#[inline(always)]
fn next_digit(fraction: u64, base: u64) -> (u32, u64) {
    let low = u64::from(fraction as u32) * base;
    let high = (fraction >> 32) * base + (low >> 32);
    ((high >> 32) as u32, high << 32 | u64::from(low as u32))
}

/// Uniform `bits` as a number below `count`. The bias is at most `count`/2⁶⁴.
#[inline(always)]
fn scale_down(bits: u64, count: usize) -> usize {
    ((u128::from(bits) * count as u128) >> 64) as usize
}

impl TryRng for Random {
    type Error = Infallible;

    #[inline(always)]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.bits() >> 32) as u32)
    }

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes
            .chunks_mut(8)
            .for_each(|chunk| chunk.copy_from_slice(&self.bits().to_le_bytes()[..chunk.len()]));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::{BLOCK, LANES, Law, Random};

    #[test]
    fn each_lane_is_xoshiro256_plus_plus() {
        let mut lanes = Random::new(1, 2).lanes;
        let seed: Vec<u8> = lanes.0.iter().flat_map(|word| word[5].to_le_bytes()).collect();
        let mut reference = Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
        let mut block = [0; BLOCK];
        for _ in 0..100 {
            lanes.fill(&mut block);
            block[5..].iter().step_by(LANES).for_each(|&bits| assert_eq!(bits, reference.next_u64()));
        }
    }

    #[test]
    fn lognormal_sizes_have_the_tail_of_their_law_and_the_two_of_a_pair_are_independent() {
        let (law, mut random) = (Law::lognormal(4.0).unwrap().with_mean(3.0).unwrap(), Random::new(5, 0));
        let mut pairs = Vec::new();
        for _ in 0..5000 {
            let mut block = [0.0; BLOCK];
            random.fill_from(&law, &mut block);
            pairs.extend((0..BLOCK / 2).map(|pair| [block[pair], block[pair + BLOCK / 2]]));
        }
        for [first, second] in
            [0.0, 0.05, 1.0, 8.0].into_iter().flat_map(|low| [[low, 3.0], [0.3, low], [100.0, low]])
        {
            let found = pairs.iter().filter(|pair| pair[0] > first && pair[1] > second).count() as f64;
            let expected = pairs.len() as f64 * law.tail(first).unwrap() * law.tail(second).unwrap();
            assert!(
                (found - expected).abs() < 4.0 * expected.sqrt(),
                "{first}, {second}: {found} for {expected}"
            );
        }
    }
}
