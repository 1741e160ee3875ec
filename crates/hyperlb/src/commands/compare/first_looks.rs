//! Rough runs, which spare the precise ones that could change no decision, and share out the effort among the rest.

use rayon::prelude::*;

use super::candidates::{Candidate, Candidates};
use super::drills::SHARE_OF_ROWS;
use crate::answer::Measure;
use crate::cause::Fault;
use crate::methods::{Evaluation, FirstLook, Simulation};
use crate::monitor::Monitor;
use crate::question::RunSettings;

/// A policy keeps its rough run if it is this many times slower than the best, and a precise run would take
/// more than [`MANY_JOBS`].
const FAR_BEHIND: f64 = 1.5;
const MANY_JOBS: f64 = 1e7;

/// A second run is made only if it can take this many times the effort of the first. It gets at most this many times what
/// the first says it needs, unless an equal share is more.
const WORTH_A_SECOND_RUN: f64 = 2.0;
const MARGIN: f64 = 3.0;

pub(super) enum Next {
    Keep(Box<Result<Evaluation, Fault>>),
    /// A full run, or an exact solution.
    Evaluate(Option<RunSettings>),
}

/// What is left to do for each of the `rows` after its rough run.
pub(super) fn take(candidates: &Candidates, rows: &[&Candidate], monitor: &Monitor) -> Vec<Next> {
    let share = if candidates.proxy.is_some() { SHARE_OF_ROWS } else { 1.0 };
    let run = candidates.run.map(|run| run.with_share(share));
    let Some((run, (precision, effort))) = run.zip(run.and_then(|run| run.precision().zip(run.effort)))
    else {
        monitor.finish_steps(rows.len() as u64);
        return rows.iter().map(|_| Next::Evaluate(run)).collect();
    };
    let look = |candidate: &&Candidate| {
        let look = Simulation::new(candidate.problem.clone())
            .and_then(|simulation| simulation.first_look(run.with_share(1.0 / rows.len() as f64), monitor));
        monitor.finish_steps(1);
        look
    };
    let looks: Vec<Result<Option<FirstLook>, Fault>> = rows.par_iter().with_max_len(1).map(look).collect();
    let seen = || looks.iter().map(|look| Some(&look.as_ref().ok()?.as_ref()?.evaluation));
    // A row competes with those that ask no more of the dispatcher than it does.
    let best_rival = |candidate: &Candidate| {
        let rivals = rows.iter().zip(seen()).filter(|(rival, _)| rival.demands() <= candidate.demands());
        rivals
            .filter_map(|(_, evaluation)| evaluation)
            .filter(|rival| candidates.is_within_budget(rival) == Some(true) && !rival.figures.loses_many())
            .filter_map(|rival| rival.figures.value(Measure::Mean))
            .fold(f64::INFINITY, f64::min)
    };
    let is_far_behind = |evaluation: &Evaluation, best: f64| {
        let jobs_needed = evaluation.figures.run?.jobs as f64 * evaluation.lengthening(precision)?;
        Some(evaluation.figures.value(Measure::Mean)? > FAR_BEHIND * best && jobs_needed > MANY_JOBS)
    };
    // The effort that each row wants for a full run, which is 0 if its look will do.
    let wanted = |(candidate, look): (&&Candidate, &Result<Option<FirstLook>, Fault>)| match look {
        Ok(Some(FirstLook { evaluation, is_precise })) => {
            let is_enough = *is_precise || is_far_behind(evaluation, best_rival(candidate)) == Some(true);
            let factor = evaluation.lengthening(precision).unwrap_or(f64::INFINITY).max(WORTH_A_SECOND_RUN);
            if is_enough { 0.0 } else { factor * spent(evaluation) }
        }
        Err(fault) if fault.is_instability() => 0.0,
        _ => effort / rows.len() as f64,
    };
    let wants: Vec<f64> = rows.iter().zip(&looks).map(wanted).collect();
    let left = (effort - seen().flatten().map(spent).sum::<f64>()).max(effort / rows.len() as f64);
    let (most, equal) =
        (fair_share(left, &wants), left / wants.iter().filter(|want| **want > 0.0).count() as f64);
    let next = |(look, want): (Result<Option<FirstLook>, Fault>, f64)| match look {
        Ok(Some(look)) if want == 0.0 => Next::Keep(Box::new(Ok(look.evaluation))),
        Ok(Some(look)) if most < WORTH_A_SECOND_RUN * spent(&look.evaluation) => {
            Next::Keep(Box::new(Ok(look.evaluation.in_place_of(run))))
        }
        Err(fault) if want == 0.0 => Next::Keep(Box::new(Err(fault))),
        _ => Next::Evaluate(Some(RunSettings { effort: Some(most.min((MARGIN * want).max(equal))), ..run })),
    };
    looks.into_iter().zip(wants.iter().copied()).map(next).collect()
}

fn spent(evaluation: &Evaluation) -> f64 {
    evaluation.figures.run.map_or(0.0, |run| run.effort)
}

/// The most that any of these `wants` can get of a `total`, if the smaller ones are met in full.
fn fair_share(mut total: f64, wants: &[f64]) -> f64 {
    let mut wants = wants.to_vec();
    wants.sort_by(|a, b| b.total_cmp(a));
    while let [_, .., least] = wants[..]
        && least * wants.len() as f64 <= total
    {
        total -= least;
        wants.pop();
    }
    total / wants.len() as f64
}
