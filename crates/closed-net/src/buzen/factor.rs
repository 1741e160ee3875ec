//! What one station contributes to the product form.

use super::Station;
use crate::wide::{Wide, coefficient, running_products};

/// The weights f(0), f(1), … of the numbers of customers at a station: an explicit head, and then a
/// geometric tail.
pub(crate) struct Factor {
    head: Vec<Wide>,
    /// f(n + 1)/f(n) from the end of the head on.
    ratio: Wide,
}

impl Factor {
    pub(crate) fn new(station: &Station, visits: f64, customers: usize) -> Self {
        let varying = match station {
            Station::Queue { servers, .. } => (*servers).min(customers as u64) as usize,
            Station::Delay { .. } => customers,
            Station::LoadDependent { rates } => rates.len().min(customers),
        };
        let ratio = |count: usize| match station {
            Station::Queue { service_time, .. } | Station::Delay { service_time } => {
                visits * service_time / count as f64
            }
            Station::LoadDependent { rates } => visits / rates[count - 1],
        };
        Self { head: running_products(varying - 1, ratio), ratio: ratio(varying).into() }
    }

    /// The multiplications per customer in a convolution.
    pub(crate) fn steps(&self) -> usize {
        self.head.len() + 2
    }

    /// The head but for its last weight, that weight, and the ratio from there on.
    pub(crate) fn parts(&self) -> (&[Wide], Wide, Wide) {
        let (before, last) = self.head.split_at(self.head.len() - 1);
        (before, last[0], self.ratio)
    }

    /// They never end.
    pub(crate) fn weights(&self) -> impl Iterator<Item = Wide> {
        let (before, last, ratio) = self.parts();
        before.iter().copied().chain(std::iter::successors(Some(last), move |&weight| Some(weight * ratio)))
    }

    /// The constants of a network with this station added.
    pub(crate) fn convolve(&self, constants: &[Wide]) -> Vec<Wide> {
        let (before, last, ratio) = self.parts();
        // The geometric part of the convolution, from the last weight of the head on, is a one-step
        // recursion.
        let mut tail = Wide::ZERO;
        let constant = |customers: usize| {
            if let Some(rest) = customers.checked_sub(before.len()) {
                tail = tail * ratio + last * constants[rest];
            }
            tail + coefficient(before, constants, customers)
        };
        (0..constants.len()).map(constant).collect()
    }

    /// The distribution of the number of customers at this station, from the normalising constants of the
    /// `others` and that of the `whole` network.
    pub(crate) fn marginal(&self, others: &[Wide], whole: Wide) -> Vec<f64> {
        self.weights()
            .zip(others.iter().rev())
            .map(|(weight, &elsewhere)| (weight * elsewhere / whole).narrow())
            .collect()
    }
}
