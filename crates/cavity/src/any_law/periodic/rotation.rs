//! A preconditioner for sizes on a lattice.
//!
//! While a server stays busy, its completions keep their place on the lattice, and so turn steadily against the
//! reports. Only an idle time breaks that, so at a high load the chain takes very many steps to settle. But a
//! rotation is diagonal in a Fourier basis, where all those steps can be summed at once.

use lb_numerics::{add_scaled, sum};
use ph_core::Complex64;

use super::cycle::{Cycle, Entries};
use crate::numerics::{Fourier, Spectrum, normalised};

/// A lattice with fewer places settles quickly anyway.
const FEWEST_PLACES: usize = 8;

pub(super) struct Rotation {
    fourier: Fourier,
    /// The sum of all powers of the rotation from the first on.
    later_steps: Spectrum,
    /// How the entries at one place are shared among the turns of the lattice in an interval, at both levels.
    turns: Vec<f64>,
}

impl Rotation {
    /// `near` is roughly the stationary law.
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
        let course = |by_place: &[f64]| {
            let mut entries = vec![0.0; near.0.len()];
            rotation.spread(by_place, &mut entries);
            cycle.course(&Entries(entries))
        };
        let even = course(&vec![(places as f64).recip(); places]);
        let broken = (even.next.idle() + even.woken).clamp(0.25 / places as f64, 1.0);
        // A late completion is the least likely to be followed by an idle time.
        let mut step = rotation.by_place(&course(&lb_numerics::unit_vector(places, places - 1)).next.0);
        step.rotate_right(1);
        let scale = (1.0 - broken) / sum(&step).max(0.5);
        let later = |step: &Complex64| scale * step / (1.0 - scale * step);
        rotation.later_steps = rotation.fourier.of(&step).iter().map(later).collect();
        Some(rotation)
    }

    /// Adds to `entries` about what they lead to in all later steps.
    pub(super) fn apply(&self, entries: &mut [f64]) {
        let by_place = self.fourier.of(&self.by_place(entries));
        self.spread(&self.fourier.product(&by_place, &self.later_steps, self.fourier.len()), entries);
    }

    fn by_place(&self, entries: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.fourier.len()];
        for turn in entries[1..].chunks(entries.len() / 2).flat_map(|level| level.chunks(self.fourier.len()))
        {
            add_scaled(&mut sums, 1.0, turn);
        }
        sums
    }

    fn spread(&self, by_place: &[f64], entries: &mut [f64]) {
        let points = entries.len() / 2;
        let turns = entries[1..].chunks_mut(points).flat_map(|level| level.chunks_mut(self.fourier.len()));
        turns.zip(&self.turns).for_each(|(turn, &share)| add_scaled(turn, share, by_place));
    }
}
