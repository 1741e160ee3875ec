//! Products and reciprocals of power series, by the fast Fourier transform.
//!
//! Rounding errors are about 1e-16 of the largest term, so much smaller terms have no correct digits.

use std::cell::RefCell;
use std::sync::Arc;

use lb_numerics::{add_scaled, dot, vectorised};
use ph_core::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Up to this many terms, direct sums are faster than an FFT.
const SHORT: usize = 64;

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

pub(crate) type Spectrum = Vec<Complex64>;

/// The FFT of real sequences of one length. Products wrap around at that length.
pub(crate) struct Fourier {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Fourier {
    /// A short FFT of at least this `length`: a power of two times 1, 3, 9 or 27, all of which are fast.
    pub(crate) fn at_least(length: usize) -> Self {
        let with_factor = |factor: usize| factor * length.div_ceil(factor).next_power_of_two().max(2);
        Self::exactly([1, 3, 9, 27].map(with_factor).into_iter().fold(usize::MAX, usize::min))
    }

    /// The FFT of this `length`, which must be even.
    pub(crate) fn exactly(length: usize) -> Self {
        PLANNER.with_borrow_mut(|planner| Self {
            forward: planner.plan_fft_forward(length),
            inverse: planner.plan_fft_inverse(length),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.forward.len()
    }

    pub(crate) fn of(&self, terms: &[f64]) -> Spectrum {
        let (mut input, mut spectrum) = (Vec::with_capacity(self.len()), self.forward.make_output_vec());
        input.extend_from_slice(terms);
        input.resize(self.len(), 0.0);
        self.forward.process(&mut input, &mut spectrum).expect("the plan gave the lengths");
        spectrum
    }

    /// The first `terms` of the sequence with this `spectrum`.
    pub(crate) fn back(&self, mut spectrum: Spectrum, terms: usize) -> Vec<f64> {
        let mut output = self.inverse.make_output_vec();
        (spectrum[0].im, spectrum[self.len() / 2].im) = (0.0, 0.0);
        self.inverse.process(&mut spectrum, &mut output).expect("the plan gave the lengths");
        let scale = (self.len() as f64).recip();
        output[..terms].iter().map(|term| scale * term).collect()
    }

    /// The first `terms` of the product of the sequences with these spectra.
    pub(crate) fn product(&self, left: &Spectrum, right: &Spectrum, terms: usize) -> Vec<f64> {
        self.back(left.iter().zip(right).map(|(left, right)| left * right).collect(), terms)
    }
}

/// The first `terms` of the product of two series with no negative terms.
pub(crate) fn convolve(left: &[f64], right: &[f64], terms: usize) -> Vec<f64> {
    let (left, right) = (&left[..left.len().min(terms)], &right[..right.len().min(terms)]);
    if left.len().min(right.len()) <= SHORT {
        return convolve_by_sums(left, right, terms);
    }
    let fourier = Fourier::at_least((left.len() + right.len() - 1).max(terms));
    non_negative(fourier.product(&fourier.of(left), &fourier.of(right), terms))
}

/// As [`convolve`], but with a small relative error in every term, at a quadratic cost.
pub(crate) fn convolve_by_sums(left: &[f64], right: &[f64], terms: usize) -> Vec<f64> {
    let (short, long) = if left.len() <= right.len() { (left, right) } else { (right, left) };
    let mut product = vec![0.0; terms];
    for (power, &factor) in short.iter().enumerate().take(terms).filter(|(_, factor)| **factor > 0.0) {
        vectorised(
            #[inline(always)]
            || add_scaled(&mut product[power..], factor, long),
        );
    }
    product
}

/// Σ_j `weights`\[j\] × `values`\[j + k\] for each k below `terms`.
pub(crate) fn correlate(weights: &[f64], values: &[f64], terms: usize) -> Vec<f64> {
    let weights = &weights[..weights.len().min(values.len())];
    let Some(last) = weights.len().checked_sub(1) else { return vec![0.0; terms] };
    let fourier = Fourier::at_least(values.len().max(last + terms));
    let mirrored: Spectrum = fourier.of(weights).iter().map(Complex64::conj).collect();
    non_negative(fourier.product(&mirrored, &fourier.of(values), terms))
}

/// The mean number of visits to each point below `terms`, by a walk from 0 whose steps have these `masses`.
///
/// The first mass is not read: `moves` is 1 less that mass, which the caller knows more accurately.
pub(crate) fn renewal(moves: f64, masses: &[f64], terms: usize) -> Vec<f64> {
    let mut steps = masses[..masses.len().min(terms)].to_vec();
    steps[0] = 0.0;
    let mut visits = vec![moves.recip()];
    while visits.len() < terms.min(SHORT) {
        let earlier: Vec<f64> = visits.iter().rev().copied().take(steps.len() - 1).collect();
        visits.push(dot(&earlier, &steps[1..=earlier.len()]) / moves);
    }
    // Each round doubles the range: the walk first enters the new half, then goes on as it does from 0.
    while visits.len() < terms {
        let (known, new) = (visits.len(), visits.len().min(terms - visits.len()));
        let fourier = Fourier::at_least(2 * known);
        let from_zero = fourier.of(&visits);
        let entries =
            fourier.product(&from_zero, &fourier.of(&steps[..steps.len().min(2 * known)]), 2 * known);
        visits.extend(non_negative(fourier.product(&from_zero, &fourier.of(&entries[known..]), new)));
    }
    visits
}

pub(crate) fn non_negative(mut terms: Vec<f64>) -> Vec<f64> {
    terms.iter_mut().for_each(|term| *term = term.max(0.0));
    terms
}

/// The sum up to each term, that term included.
pub(crate) fn running_sums(terms: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut total = 0.0;
    let add = |term| {
        total += term;
        total
    };
    terms.into_iter().map(add).collect()
}

/// For each term, the sum of the later ones and of `beyond`.
pub(crate) fn sums_above(terms: &[f64], beyond: f64) -> Vec<f64> {
    let mut sums = running_sums([beyond].into_iter().chain(terms[1..].iter().rev().copied()));
    sums.reverse();
    sums
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_transforms_give_what_plain_sums_do() {
        testkit::for_seeds(20, |rng| {
            let terms = rng.random_range(1..700);
            let [steps, other] = [(); 2].map(|()| {
                let length = rng.random_range(1..700);
                (0..length).map(|_| rng.random::<f64>() / f64::from(length)).collect::<Vec<_>>()
            });
            let term = |series: &[f64], power: usize| series.get(power).copied().unwrap_or(0.0);
            let (product, shifted) = (convolve(&steps, &other, terms), correlate(&steps, &other, terms));
            let visits = renewal(1.0 - steps[0], &steps, terms);
            for k in 0..terms {
                let with_steps =
                    |series: &[f64]| (0..=k).map(|j| term(&steps, j) * term(series, k - j)).sum::<f64>();
                assert!((product[k] - with_steps(&other)).abs() < 1e-15);
                assert!((visits[k] - with_steps(&visits) - f64::from(k == 0)).abs() < 1e-14 * visits[0]);
                let sum: f64 = (0..steps.len()).map(|j| steps[j] * term(&other, j + k)).sum();
                assert!((shifted[k] - sum).abs() < 1e-15);
            }
        });
    }
}
