//! Elementary functions that have no branch and call nothing. So they vectorise, and give the same bits on every
//! machine.

use std::f64::consts::{LN_2, LOG2_E, PI};

const ONE: u64 = 1.0_f64.to_bits();
const TWO_TO_52: f64 = (1_u64 << 52) as f64;

/// −ln u for the u in (0, 1) that `bits` stand for, to a relative 2e-12.
#[inline(always)]
pub(super) fn exponential_of(bits: u64) -> f64 {
    const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let uniform = f64::from_bits(ONE | bits >> 12) - (1.0 - f64::EPSILON / 2.0);
    // Split it into a power of two and a factor within √2 of 1.
    let shifted = uniform.to_bits().wrapping_add(ONE - ROOT_HALF);
    let halvings = (TWO_TO_52 + 1023.0) - f64::from_bits(TWO_TO_52.to_bits() | shifted >> 52);
    let factor = f64::from_bits((shifted & ((1 << 52) - 1)).wrapping_add(ROOT_HALF));
    let ratio = (1.0 - factor) / (1.0 + factor);
    let square = ratio * ratio;
    let fourth = square * square;
    let odd = 2.0 / 3.0 + fourth * (2.0 / 7.0 + fourth * (2.0 / 11.0));
    let even = 2.0 + fourth * (2.0 / 5.0 + fourth * (2.0 / 9.0 + fourth * (2.0 / 13.0)));
    halvings * LN_2 + ratio * (even + square * odd)
}

/// eˣ for an `x` within ±700, to a relative 1e-12.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    // This sum is rounded to a whole number, whose lowest bits are the exponent of the result.
    const ROUNDER: f64 = TWO_TO_52 + 1023.0;
    let shifted = x * LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * LN_2;
    let [even, odd] = taylor::<6>(rest * rest);
    (even + rest * odd) * f64::from_bits(shifted.to_bits() << 52)
}

/// The cosine and the sine of the uniform angle that `bits` stand for, to 2e-12.
#[inline(always)]
pub(super) fn direction_of(bits: u64) -> [f64; 2] {
    // The series converges faster for a quarter of the angle, which is then doubled twice.
    let quarter = (f64::from_bits(ONE | bits >> 12) - 1.5) * (PI / 2.0);
    let [cosine, sine_over_angle] = taylor::<7>(-quarter * quarter);
    let doubled = |[cosine, sine]: [f64; 2]| [(cosine - sine) * (cosine + sine), 2.0 * sine * cosine];
    doubled(doubled([cosine, quarter * sine_over_angle]))
}

/// So many `TERMS` of the series of cosh x and of sinh x over x, given the `square` of x.
#[inline(always)]
fn taylor<const TERMS: usize>(square: f64) -> [f64; 2] {
    const INVERSE_FACTORIALS: [f64; 14] = {
        let (mut table, mut order) = ([1.0; 14], 1);
        while order < table.len() {
            table[order] = table[order - 1] / order as f64;
            order += 1;
        }
        table
    };
    let mut sums = [0.0; 2];
    for term in (0..TERMS).rev() {
        sums = [0, 1].map(|odd| sums[odd] * square + INVERSE_FACTORIALS[2 * term + odd]);
    }
    sums
}

#[cfg(test)]
mod tests {
    use rand::{Rng, RngExt};
    use testkit::assert_close;

    use super::{PI, direction_of, exp, exponential_of};
    use crate::structures::Random;

    #[test]
    fn the_logarithm_matches_that_of_the_platform() {
        let mut random = Random::new(3, 0);
        for bits in (0..100_000).map(|index| random.next_u64() >> (index % 64)).chain([0, u64::MAX]) {
            assert_close(exponential_of(bits), -(((bits >> 12) as f64 + 0.5) * f64::EPSILON).ln(), 2e-12);
        }
    }

    #[test]
    fn so_do_the_exponential_the_cosine_and_the_sine() {
        let mut random = Random::new(4, 0);
        for _ in 0..100_000 {
            let (x, bits) = (random.random_range(-700.0..700.0), random.next_u64());
            assert_close(exp(x), x.exp(), 1e-12);
            let (angle, [cosine, sine]) =
                (PI * ((bits >> 12) as f64 * 2.0 * f64::EPSILON - 1.0), direction_of(bits));
            assert!((cosine - angle.cos()).hypot(sine - angle.sin()) < 2e-12, "{angle}");
        }
    }
}
