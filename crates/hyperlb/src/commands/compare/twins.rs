//! Rows that are one system under two names, such as power of two choices and least request with one dispatcher.

use super::candidates::{Candidate, Candidates};
use crate::methods::{Evaluation, Simulation};

/// A row that takes its figures from another, and so needs no run.
pub(super) struct Twin {
    /// The place of that other row.
    pub(super) original: usize,
    simulation: Simulation,
}

impl Twin {
    pub(super) fn copy(&self, original: &Evaluation) -> Evaluation {
        self.simulation.copied_from(original)
    }
}

/// One entry for each candidate. The original is the twin that asks less of the dispatcher: it has fewer rivals, so
/// its run is never the rougher one.
pub(super) fn find(candidates: &Candidates) -> Vec<Option<Twin>> {
    let all = &candidates.all;
    let simulation =
        |candidate: &Candidate| candidates.run.and_then(|_| Simulation::new(candidate.problem.clone()).ok());
    let simulations: Vec<Option<Simulation>> = all.iter().map(simulation).collect();
    let original = |place: usize| {
        let own = simulations[place].as_ref()?;
        let is_original = |&other: &usize| {
            all[other].demands() < all[place].demands()
                && simulations[other].as_ref().is_some_and(|other| own.is_twin_of(other))
        };
        (0..all.len()).find(is_original)
    };
    let originals: Vec<Option<usize>> = (0..all.len()).map(original).collect();
    let twin = |(original, simulation): (Option<_>, Option<_>)| {
        Some(Twin { original: original?, simulation: simulation? })
    };
    originals.into_iter().zip(simulations).map(twin).collect()
}
