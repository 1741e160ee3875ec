//! Numerical tools that know nothing of queues.

pub(crate) mod anderson;
pub(crate) mod gmres;
pub(crate) mod series;

/// A probability too small to show in any result that is itself above 1e-16.
pub(crate) const NEGLIGIBLE: f64 = 1e-32;
