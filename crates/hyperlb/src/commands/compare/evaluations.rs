//! The figures of every row, with no more work than each needs.

use rayon::prelude::*;

use super::candidates::{Candidate, Candidates, evaluate};
use super::first_looks::{self, Next};
use super::twins;
use crate::cause::Fault;
use crate::methods::Evaluation;
use crate::monitor::Monitor;
use crate::policies::Detail;

/// A full run counts as this many steps of the progress, and a first look as one.
const STEPS_IN_FULL: u64 = 3;

/// In the order of the candidates.
pub(super) fn of(candidates: &Candidates, monitor: &Monitor) -> Vec<Result<Evaluation, Fault>> {
    let twins = twins::find(candidates);
    let is_run = |place: &usize| twins[*place].is_none();
    let places: Vec<usize> = (0..candidates.all.len()).filter(is_run).collect();
    let originals: Vec<&Candidate> = places.iter().map(|&place| &candidates.all[place]).collect();
    monitor.expect_steps((1 + STEPS_IN_FULL) * originals.len() as u64);

    let in_full =
        |candidate: &Candidate, run| evaluate(candidate.problem.clone(), run, Detail::Full, monitor);
    let first_looks = first_looks::take(candidates, &originals, monitor);
    let finish = |(candidate, next): (&&Candidate, Next)| {
        let evaluation = match next {
            Next::Keep(evaluation) => *evaluation,
            Next::Evaluate(run) => in_full(candidate, run),
        };
        monitor.finish_steps(STEPS_IN_FULL);
        evaluation
    };
    let mut evaluations: Vec<_> = originals.par_iter().zip(first_looks).with_max_len(1).map(finish).collect();

    let one_share = candidates.run.map(|run| run.with_share(1.0 / originals.len() as f64));
    let copy = |(place, twin): (usize, &Option<twins::Twin>)| {
        let twin = twin.as_ref()?;
        let original =
            places.binary_search(&twin.original).ok().and_then(|run| evaluations[run].as_ref().ok());
        Some((
            place,
            original.map_or_else(
                || in_full(&candidates.all[place], one_share),
                |original| Ok(twin.copy(original)),
            ),
        ))
    };
    let copies: Vec<_> = twins.iter().enumerate().filter_map(copy).collect();
    copies.into_iter().for_each(|(place, copy)| evaluations.insert(place, copy));
    evaluations
}
