//! Exponential jobs under a periodic timer: equation (8) through the incomplete gamma function.

use lb_numerics::log_poisson_probability;

use crate::Capacity;

/// λ(m) = E[min(N, m)] / τ and π₀(m) = E[(N − m)⁺] / τ, for N Poisson with mean τ = `interval`.
pub(crate) fn exponential_capacity(interval: f64, bound: u64) -> Capacity {
    if bound == 0 {
        return Capacity::from_times(0.0, 1.0);
    }
    let bound = bound as f64;
    let served = interval * xsf::gammaincc(bound, interval) + bound * xsf::gammainc(bound + 1.0, interval);
    let at_bound = log_poisson_probability(bound, interval).exp();
    if bound <= interval {
        return Capacity::from_times(
            served,
            (interval - bound) * xsf::gammainc(bound, interval) + bound * at_bound,
        );
    }
    // For a bound above the mean that formula suffers from cancellation, but the series converges fast.
    let (mut excess, mut term, mut beyond) = (0.0, 1.0, 0.0);
    while beyond * term >= 1e-22 * excess && term > 0.0 {
        beyond += 1.0;
        term *= interval / (bound + beyond);
        excess += beyond * term;
    }
    Capacity::from_times(served, excess * at_bound)
}
