//! Rough runs, which spare the precise ones that could change no decision.

use rayon::prelude::*;

use super::candidates::{Candidate, Candidates};
use crate::answer::Measure;
use crate::cause::Fault;
use crate::methods::{Evaluation, FirstLook, Simulation};
use crate::monitor::Monitor;

/// A policy keeps its rough run if it is this many times slower than the best, and a precise run would take
/// more than [`MANY_JOBS`].
const FAR_BEHIND: f64 = 1.5;
const MANY_JOBS: f64 = 1e7;

/// For each of the `rows`, the outcome of its rough run if that is all that is needed.
pub(super) fn sufficient(
    candidates: &Candidates,
    rows: &[&Candidate],
    monitor: &Monitor,
) -> Vec<Option<Result<Evaluation, Fault>>> {
    let look = |candidate: &&Candidate| {
        let look = Simulation::new(candidate.problem.clone()).and_then(|simulation| {
            candidates.run.map_or(Ok(None), |run| simulation.first_look(run, monitor))
        });
        monitor.finish_steps(1);
        look
    };
    let Some(precision) = candidates.run.and_then(|run| run.precision()) else {
        monitor.finish_steps(rows.len() as u64);
        return rows.iter().map(|_| None).collect();
    };
    let looks: Vec<Result<Option<FirstLook>, Fault>> = rows.par_iter().with_max_len(1).map(look).collect();
    // A row competes with those that ask no more of the dispatcher than it does.
    let best_rival = |candidate: &&Candidate| {
        let rivals = rows.iter().zip(&looks).filter(|(rival, _)| rival.demands() <= candidate.demands());
        let evaluations = rivals.filter_map(|(_, look)| Some(&look.as_ref().ok()?.as_ref()?.evaluation));
        evaluations
            .filter(|rival| candidates.is_within_budget(rival) == Some(true) && !rival.figures.loses_many())
            .filter_map(|rival| rival.figures.value(Measure::Mean))
            .fold(f64::INFINITY, f64::min)
    };
    let bests: Vec<f64> = rows.iter().map(best_rival).collect();
    let is_far_behind = |evaluation: &Evaluation, best: f64| {
        let jobs_needed =
            evaluation.figures.run?.jobs as f64 * (evaluation.relative_noise()? / precision).powi(2);
        Some(evaluation.figures.value(Measure::Mean)? > FAR_BEHIND * best && jobs_needed > MANY_JOBS)
    };
    let if_enough = |(look, best): (Result<Option<FirstLook>, Fault>, f64)| match look {
        Ok(Some(look)) if look.is_precise || is_far_behind(&look.evaluation, best) == Some(true) => {
            Some(Ok(look.evaluation))
        }
        Err(fault) if fault.is_instability() => Some(Err(fault)),
        _ => None,
    };
    looks.into_iter().zip(bests).map(if_enough).collect()
}
