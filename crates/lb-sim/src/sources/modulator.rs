//! The gaps of Markov-modulated arrivals.

use ph_core::Modulation;
use rand::RngExt;

use crate::structures::Random;

/// A phase that is drawn with the chance of its share of the time.
pub(super) fn any_phase(modulation: &Modulation, random: &mut Random) -> usize {
    let mut left = random.random::<f64>() * lb_numerics::sum(modulation.stays());
    let is_reached = |stay: &f64| {
        left -= stay;
        left < 0.0
    };
    modulation.stays().iter().position(is_reached).unwrap_or(0)
}

/// The time until the next arrival, in which the `phase` moves on. The long-run `mean_gap` sets the scale of the rates.
pub(super) fn next_gap(
    modulation: &Modulation,
    mean_gap: f64,
    phase: &mut usize,
    random: &mut Random,
) -> f64 {
    let mut gap = 0.0;
    loop {
        let arrivals = modulation.rates()[*phase] / mean_gap;
        let either = arrivals + modulation.stays()[*phase].recip();
        gap += random.exponential() / either;
        if random.random::<f64>() * either < arrivals {
            return gap;
        }
        *phase = (*phase + 1) % modulation.rates().len();
    }
}
