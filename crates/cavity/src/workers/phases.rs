//! The M/PH/c queue, as a quasi-birth-death process whose phase counts the busy workers in each phase of a job.
//!
//! The wait is phase-type, as in Asmussen and Møller, *Calculation of the Steady State Waiting Time Distribution in GI/PH/c
//! and MAP/PH/c Queues* (2001).

use std::collections::BTreeMap;

use ctmc_solve::{Level, Qbd};
use lb_numerics::{Matrix, Move, SubGenerator, scaled, sum};
use ph_core::PhaseType;

use crate::error::Error;
use crate::limit::Lengths;
use crate::response::{ResponseTime, Wait};

const MOST_STATES: usize = 300;
const TOO_MANY_STATES: Error =
    Error::BeyondTheory { needs: "workers and job phases that make at most 300 states" };

/// Each way to spread some busy workers over the phases of a job, with its index.
type States = BTreeMap<Vec<u16>, usize>;

pub(super) struct Queue {
    law: Qbd,
    /// The chance of each length below c.
    short: Vec<f64>,
    /// The chances of the states with c jobs or more.
    waiting: Vec<f64>,
    /// The generator of the wait, whose initial probabilities are `waiting`.
    wait: SubGenerator,
}

impl Queue {
    /// `jobs` have mean 1.
    pub(super) fn solve(jobs: &PhaseType, workers: u64, load: f64) -> Result<Self, Error> {
        let (states, rate) = (levels(jobs.phases(), workers)?, load * workers as f64);
        let (workers, full) = (states.len() - 1, &states[states.len() - 1]);
        let (mut levels, mut down) = (Vec::new(), Matrix::zeros(0, 0));
        for pair in states.windows(2) {
            levels.push(level(&down, &changes(jobs, &pair[0]), rate, &starts(jobs, &pair[0], &pair[1]))?);
            down = ends(jobs, &pair[1], &pair[0]);
        }
        let last_start = starts(jobs, &states[workers - 1], full);
        let (changes, turnover) = (changes(jobs, full), down.times(&last_start));
        for down in [&down, &turnover] {
            levels.push(level(down, &changes, rate, &Matrix::identity(full.len()))?);
        }
        let law = Qbd::infinite(&levels)?;

        let (first, rise): (Vec<_>, _) = (law.levels().take(workers + 1).collect(), law.rate_matrix());
        let (short, waiting) =
            (first[..workers].iter().map(|level| sum(level)).collect(), law.onwards_from(&first[workers]));
        let mut forward = Matrix::from_fn(full.len(), full.len(), |from, to| rise[from][to]).times(&turnover);
        forward.add(&changes);
        let filling = scaled(rate, &last_start.weighted_rows(&first[workers - 1]));
        Ok(Self { wait: reversed(&forward, &waiting, &filling), law, short, waiting })
    }

    pub(super) fn wait_probability(&self) -> f64 {
        sum(&self.waiting)
    }

    pub(super) fn lengths(&self, load: f64) -> Lengths {
        let short = Lengths {
            pmf: self.short.clone(),
            unlisted: self.wait_probability(),
            mean: self.law.mean_level(),
        };
        let mut levels = self.law.levels().skip(self.short.len());
        let mut level = levels.next().unwrap_or_default();
        short.extended(load, 2.0 * level.len().pow(2) as f64, || {
            let chance = sum(&std::mem::replace(&mut level, levels.next().unwrap_or_default()));
            (chance, sum(&self.law.onwards_from(&level)))
        })
    }

    pub(super) fn response_time(&self, mean_size: f64, jobs: &PhaseType) -> ResponseTime {
        let wait = Wait { start: self.waiting.clone(), none: sum(&self.short) };
        ResponseTime::after_wait(mean_size, &self.wait, wait, jobs)
    }
}

/// The states with 0, 1, … `workers` busy workers.
fn levels(phases: usize, workers: u64) -> Result<Vec<States>, Error> {
    let mut levels = vec![States::from([(vec![0; phases], 0)])];
    for _ in 0..workers {
        let (fewer, mut states) = (&levels[levels.len() - 1], States::new());
        for (counts, phase) in fewer.keys().flat_map(|counts| (0..phases).map(move |phase| (counts, phase))) {
            let number = states.len();
            states.entry(moved(counts, None, Some(phase))).or_insert(number);
            if states.len() > MOST_STATES {
                return Err(TOO_MANY_STATES);
            }
        }
        levels.push(states);
    }
    Ok(levels)
}

/// `counts` after a worker has left one phase, or entered one, or both.
fn moved(counts: &[u16], from: Option<usize>, to: Option<usize>) -> Vec<u16> {
    let mut counts = counts.to_vec();
    from.into_iter().for_each(|phase| counts[phase] -= 1);
    to.into_iter().for_each(|phase| counts[phase] += 1);
    counts
}

/// The matrix of `moves`, each with its rate per worker in the phase that it leaves.
fn transitions(from: &States, to: &States, moves: &[(Option<usize>, Option<usize>, f64)]) -> Matrix {
    let mut matrix = Matrix::zeros(from.len(), to.len());
    for (counts, &row) in from {
        for &(left, entered, rate) in moves {
            let workers = left.map_or(1, |phase| counts[phase]);
            if workers > 0 {
                matrix[row][to[&moved(counts, left, entered)]] += f64::from(workers) * rate;
            }
        }
    }
    matrix
}

/// The probabilities of the states just after one more worker starts a job.
fn starts(jobs: &PhaseType, from: &States, to: &States) -> Matrix {
    let moves = jobs.initial().iter().enumerate().map(|(phase, &share)| (None, Some(phase), share));
    transitions(from, to, &moves.collect::<Vec<_>>())
}

/// The rates at which a worker completes its job.
fn ends(jobs: &PhaseType, from: &States, to: &States) -> Matrix {
    let moves = jobs.exit_rates().iter().enumerate().map(|(phase, &rate)| (Some(phase), None, rate));
    transitions(from, to, &moves.collect::<Vec<_>>())
}

/// The rates at which a job changes its phase.
fn changes(jobs: &PhaseType, states: &States) -> Matrix {
    let moves = jobs.generator().moves().iter().map(|&Move { from, to, rate }| (Some(from), Some(to), rate));
    transitions(states, states, &moves.collect::<Vec<_>>())
}

/// A level at which jobs arrive at `rate`, and then lead to the states `arrivals`.
fn level(down: &Matrix, within: &Matrix, rate: f64, arrivals: &Matrix) -> Result<Level, Error> {
    let rows =
        |factor, matrix: &Matrix| Vec::from_iter((0..matrix.rows()).map(|row| scaled(factor, &matrix[row])));
    Ok(Level::new(&rows(1.0, down), &rows(1.0, within), &rows(rate, arrivals))?)
}

/// The tail of the wait is `weights` × exp(T t) × 1, where T has the rates `forward` off its diagonal and
/// `weights` × T = −`inflow`. T is no generator, but its reversal in time is one, with the same tail.
fn reversed(forward: &Matrix, weights: &[f64], inflow: &[f64]) -> SubGenerator {
    let is_reached = |state: &usize| weights[*state] > f64::MIN_POSITIVE;
    let reached = || (0..weights.len()).filter(is_reached);
    let moves = reached().flat_map(|from| {
        reached().map(move |to| Move { from, to, rate: forward[to][from] * weights[to] / weights[from] })
    });
    let exit =
        (0..weights.len()).map(|state| if is_reached(&state) { inflow[state] / weights[state] } else { 1.0 });
    SubGenerator::new(moves, exit.collect())
}
