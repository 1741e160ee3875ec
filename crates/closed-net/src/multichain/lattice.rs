//! Functions on all populations up to a given one, and the convolution with one station.

use crate::buzen::Factor;
use crate::wide::{Wide, running_products};

/// The populations from none to all customers of each chain. The last chain counts fastest, so that the population at a place
/// and the one as far from the end add up to the whole.
#[derive(Clone, Debug)]
pub(super) struct Lattice {
    /// For each chain, its customers, and how many places apart two populations are that differ by one of them.
    chains: Vec<(usize, usize)>,
    pub(super) size: usize,
}

impl Lattice {
    pub(super) fn new(customers: &[u64]) -> Self {
        let (mut chains, mut size) = (vec![(0, 0); customers.len()], 1);
        for (chain, &customers) in chains.iter_mut().zip(customers).rev() {
            *chain = (customers as usize, size);
            size *= customers as usize + 1;
        }
        Self { chains, size }
    }

    /// The customers of each chain in the population at this `place`.
    pub(super) fn counts(&self, place: usize) -> impl Iterator<Item = usize> {
        self.chains.iter().map(move |(most, stride)| place / stride % (most + 1))
    }

    /// The place of the whole population less one customer of this `chain`, if it has any.
    pub(super) fn one_fewer(&self, chain: usize) -> Option<usize> {
        let (customers, stride) = self.chains[chain];
        (customers > 0).then(|| self.size - 1 - stride)
    }

    /// Π dⁿ/n! over the chains, for their `demands` d. These are the weights of a delay.
    pub(super) fn exponential(&self, demands: &[f64]) -> Vec<Wide> {
        self.chains.iter().zip(demands).fold(vec![Wide::ONE], |weights, (&(customers, _), demand)| {
            let own = running_products(customers, |count| demand / count as f64);
            weights.iter().flat_map(|&weight| own.iter().map(move |&own| weight * own)).collect()
        })
    }

    /// The sum, over the chains, of the demand times the value with one customer fewer.
    fn step(&self, demands: &[f64], values: &[Wide], place: usize) -> Wide {
        let present = self.counts(place).zip(&self.chains).zip(demands).filter(|((count, _), _)| *count > 0);
        present.map(|((_, (_, stride)), &demand)| values[place - stride] * demand.into()).sum()
    }

    /// The `constants` of a network with one more station. Its weights are Σ f(m)·Dᵐ, where f is its `factor` and D a step
    /// under its `demands`, and Horner's rule sums them from the geometric tail down.
    pub(super) fn convolve(&self, factor: &Factor, demands: &[f64], constants: &[Wide]) -> Vec<Wide> {
        let (before, last, ratio) = factor.parts();
        let mut sums = Vec::with_capacity(self.size);
        for (place, &constant) in constants.iter().enumerate() {
            sums.push(last * constant + ratio * self.step(demands, &sums, place));
        }
        for &weight in before.iter().rev() {
            for place in (0..self.size).rev() {
                sums[place] = weight * constants[place] + self.step(demands, &sums, place);
            }
        }
        sums
    }
}
