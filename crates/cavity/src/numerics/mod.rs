//! Numerical tools that know nothing of queues.

mod anderson;
pub(crate) mod gmres;
mod series;

use lb_numerics::{scaled, sum};

pub(crate) use self::anderson::Anderson;
pub(crate) use self::series::*;

/// A probability too small to show in any result that is itself above 1e-16.
pub(crate) const NEGLIGIBLE: f64 = 1e-32;

/// The `weights`, scaled to the sum 1.
pub(crate) fn normalised(weights: &[f64]) -> Vec<f64> {
    scaled(sum(weights).recip(), weights)
}

/// Σ k × `masses`\[k\]: the mean of a distribution on 0, 1, 2, …
pub(crate) fn mean_index(masses: &[f64]) -> f64 {
    masses.iter().enumerate().map(|(index, mass)| index as f64 * mass).sum()
}
