//! Non-negative numbers with the precision of an `f64` and an exponent that cannot overflow.

use std::iter::Sum;
use std::ops::{Add, Div, Mul};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = 1023;

/// `mantissa` × 2^`exponent`, with the mantissa in [1, 2) or else 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    pub(crate) const ZERO: Self = Self { mantissa: 0.0, exponent: i64::MIN / 4 };
    pub(crate) const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// `value` is zero or a normal positive number.
    #[inline]
    fn new(value: f64, exponent: i64) -> Self {
        if value == 0.0 {
            return Self::ZERO;
        }
        let shift = (value.to_bits() >> FRACTION_BITS) as i64 - BIAS;
        Self {
            mantissa: f64::from_bits(value.to_bits().wrapping_sub((shift << FRACTION_BITS) as u64)),
            exponent: exponent + shift,
        }
    }

    #[inline]
    fn in_units_of(self, exponent: i64) -> f64 {
        Self { exponent: self.exponent - exponent, ..self }.narrow()
    }

    pub(crate) fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent as f64 * std::f64::consts::LN_2
    }

    /// The nearest `f64`, which is 0 for a number below its normal range.
    #[inline]
    pub(crate) fn narrow(self) -> f64 {
        self.mantissa
            * f64::from_bits(((self.exponent + BIAS).clamp(0, 2 * BIAS + 1) as u64) << FRACTION_BITS)
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::new(self.in_units_of(exponent) + other.in_units_of(exponent), exponent)
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Sum for Wide {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

/// 1, r₁, r₁r₂, … for the ratios rₙ = `ratio(n)`, up to `last` of them.
pub(crate) fn running_products(last: usize, ratio: impl Fn(usize) -> f64) -> Vec<Wide> {
    let mut products = Vec::with_capacity(last + 1);
    products.push(Wide::ONE);
    for index in 1..=last {
        products.push(products[index - 1] * ratio(index).into());
    }
    products
}

/// One coefficient of the product of two polynomials.
#[inline]
pub(crate) fn coefficient(left: &[Wide], right: &[Wide], degree: usize) -> Wide {
    let powers = (degree + 1).saturating_sub(right.len())..left.len().min(degree + 1);
    powers.map(|power| left[power] * right[degree - power]).sum()
}

pub(crate) fn product(left: &[Wide], right: &[Wide]) -> Vec<Wide> {
    (0..left.len() + right.len() - 1).map(|degree| coefficient(left, right, degree)).collect()
}
