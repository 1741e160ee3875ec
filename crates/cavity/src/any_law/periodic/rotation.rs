//! A preconditioner for sizes on a lattice.
//!
//! While a server stays busy its completions stay on the lattice, so each interval shifts them cyclically against the
//! reports. Only an idle period breaks that, so at a high load the chain mixes slowly. But a cyclic shift is diagonal
//! in the Fourier basis, where all its powers can be summed at once.

use lb_numerics::{add_scaled, sum};
use ph_core::Complex64;

use super::cycle::{Cycle, Entries};
use crate::numerics::{Fourier, Spectrum, normalised};

/// With fewer grid steps than this in one step of the lattice, the chain mixes fast without a preconditioner.
const FEWEST_PLACES: usize = 8;

pub(super) struct Rotation {
    fourier: Fourier,
    /// The transform of R + R² + …, for the shift R that one interval makes.
    later_steps: Spectrum,
    /// The share of the mass in each turn (one lattice step of the interval), at level m and then at m + 1.
    turns: Vec<f64>,
}

impl Rotation {
    /// `near` is a guess of the stationary distribution. Gives `None` where a preconditioner would not help.
    pub(super) fn new(cycle: &Cycle, near: &Entries) -> Option<Self> {
        let layout = cycle.level.grid.layout;
        let places = layout.period.min(layout.steps);
        let turns = [near.lower(), near.upper()].into_iter().flat_map(|level| level.chunks(places));
        let turns: Vec<f64> = turns.map(|turn| sum(turn).max(0.0)).collect();
        if places < FEWEST_PLACES || sum(&turns) < 0.2 {
            return None;
        }
        let turns = normalised(&turns);
        let mut rotation = Self { fourier: Fourier::exactly(places), later_steps: Vec::new(), turns };
        let outcome = |by_place: &[f64]| {
            let mut entries = vec![0.0; near.0.len()];
            rotation.spread(by_place, &mut entries);
            cycle.outcome(&Entries(entries))
        };
        let even = outcome(&vec![(places as f64).recip(); places]);
        let idling = (even.next.idle() + even.finds_idle).clamp(0.25 / places as f64, 1.0);
        // Measure the shift from the last place, since a late completion is the least likely to lead to idling.
        let mut step = rotation.by_place(&outcome(&lb_numerics::unit_vector(places, places - 1)).next.0);
        step.rotate_right(1);
        let scale = (1.0 - idling) / sum(&step).max(0.5);
        let later = |step: &Complex64| scale * step / (1.0 - scale * step);
        rotation.later_steps = rotation.fourier.of(&step).iter().map(later).collect();
        Some(rotation)
    }

    /// Adds to `entries` an estimate of the entries that follow from them in all later intervals.
    pub(super) fn apply(&self, entries: &mut [f64]) {
        let by_place = self.fourier.of(&self.by_place(entries));
        self.spread(&self.fourier.product(&by_place, &self.later_steps, self.fourier.len()), entries);
    }

    /// Sums the `entries` over the turns, by their place within a turn.
    fn by_place(&self, entries: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.fourier.len()];
        let turns = entries[1..].chunks(entries.len() / 2).flat_map(|level| level.chunks(self.fourier.len()));
        turns.for_each(|turn| add_scaled(&mut sums, 1.0, turn));
        sums
    }

    fn spread(&self, by_place: &[f64], entries: &mut [f64]) {
        let points = entries.len() / 2;
        let turns = entries[1..].chunks_mut(points).flat_map(|level| level.chunks_mut(self.fourier.len()));
        turns.zip(&self.turns).for_each(|(turn, &share)| add_scaled(turn, share, by_place));
    }
}
