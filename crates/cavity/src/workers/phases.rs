//! The M/PH/c queue, as a quasi-birth-death process whose phase counts the busy workers in each phase of a job.
//!
//! The passage down one level comes from the logarithmic reduction of Latouche and Ramaswami (1993). The wait
//! is phase-type, as in Asmussen and Møller, *Calculation of the Steady State Waiting Time Distribution in GI/PH/c
//! and MAP/PH/c Queues* (2001).

use std::collections::BTreeMap;

use lb_numerics::{Matrix, Move, Resolvent, Steps, SubGenerator, add_scaled, dot, scaled, sum};
use ph_core::PhaseType;

use crate::error::Error;
use crate::limit::Lengths;
use crate::numerics::mean_index;
use crate::response::{ResponseTime, Wait};

const MOST_STATES: usize = 300;
const TOO_MANY_STATES: Error =
    Error::BeyondTheory { needs: "workers and job phases that make at most 300 states" };

/// The most rounds of an iteration in which each round doubles the queue lengths that are covered.
const MOST_ROUNDS: usize = 100;
const NEGLIGIBLE: f64 = 1e-18;

/// Each way to spread some busy workers over the phases of a job, with its index.
type States = BTreeMap<Vec<u16>, usize>;

pub(super) struct Queue {
    /// The chance of each length below c.
    short: Vec<f64>,
    /// The chances of the states with exactly c jobs (`full`), and with c or more (`waiting`).
    full: Vec<f64>,
    waiting: Vec<f64>,
    /// The matrix R, which takes the chances of one length to those of the next, and I + R + R² + …
    rise: Matrix,
    rises: Matrix,
    /// The generator of the wait, whose initial probabilities are `waiting`.
    wait: SubGenerator,
}

impl Queue {
    /// `jobs` have mean 1.
    pub(super) fn solve(jobs: &PhaseType, workers: u64, load: f64) -> Result<Self, Error> {
        let (levels, rate) = (levels(jobs.phases(), workers)?, load * workers as f64);
        let workers = levels.len() - 1;
        let starts: Vec<Matrix> = levels.windows(2).map(|pair| starts(jobs, &pair[0], &pair[1])).collect();
        let ends: Vec<Matrix> = levels.windows(2).map(|pair| ends(jobs, &pair[1], &pair[0])).collect();
        let (changes, turnover) =
            (changes(jobs, &levels[workers]), ends[workers - 1].times(&starts[workers - 1]));

        // From the top down: the times at each level until the first passage below it.
        let mut returns = passage_down(&changes, &turnover, rate)?;
        let mut stays: Vec<Resolvent> = Vec::new();
        let mut steps = Steps::new("finding the queue lengths");
        for level in (1..=workers).rev() {
            // The work of a level is the cube of its states.
            steps.begin(level as f64 / (3 * jobs.phases() - 2) as f64);
            let mut rates = self::changes(jobs, &levels[level]);
            add_scaled(rates.entries_mut(), rate, returns.entries());
            let stay = SubGenerator::of_steps(&rates, ends[level - 1].row_sums()).resolvent(0.0);
            returns = times(&stay, &starts[level - 1]).times(&ends[level - 1]);
            stays.push(stay);
        }
        drop(steps);
        let rise = times(&stays[0], &scaled_matrix(rate, &Matrix::identity(levels[workers].len())));

        let (mut short, mut full, mut filling) = (Vec::new(), vec![1.0], Vec::new());
        for (start, stay) in starts.iter().zip(stays.iter().rev()) {
            short.push(sum(&full));
            filling = scaled(rate, &start.weighted_rows(&full));
            full = stay.times_from(&filling);
        }
        let rises = sum_of_powers(&rise)?;
        let waiting = rises.weighted_rows(&full);
        let mut forward = rise.times(&turnover);
        forward.add(&changes);
        let (wait, scale) = (reversed(&forward, &waiting, &filling), (sum(&short) + sum(&waiting)).recip());
        let [short, full, waiting] = [short, full, waiting].map(|weights| scaled(scale, &weights));
        Ok(Self { short, full, waiting, rise, rises, wait })
    }

    pub(super) fn wait_probability(&self) -> f64 {
        sum(&self.waiting)
    }

    pub(super) fn lengths(&self, load: f64) -> Lengths {
        let further = self.rise.times_column(&self.rises.row_sums());
        let (listed, unlisted) = (self.short.len() as f64, self.wait_probability());
        let mean = mean_index(&self.short) + listed * unlisted + dot(&self.waiting, &further);
        let mut state = self.full.clone();
        Lengths { pmf: self.short.clone(), unlisted, mean }.extended(load, state.len().pow(2) as f64, || {
            let chances = (sum(&state), dot(&state, &further));
            state = self.rise.weighted_rows(&state);
            chances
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

fn scaled_matrix(factor: f64, matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.rows(), matrix.columns(), |row, column| factor * matrix[row][column])
}

/// The mean time in each state, from each row of `starts`.
fn times(resolvent: &Resolvent, starts: &Matrix) -> Matrix {
    let mut times = starts.clone();
    resolvent.solve_rows(&mut times);
    times
}

/// G: the state in which a queue with all workers busy first gets one job shorter.
fn passage_down(changes: &Matrix, turnover: &Matrix, arrival_rate: f64) -> Result<Matrix, Error> {
    let identity = Matrix::identity(changes.rows());
    let first =
        times(&SubGenerator::of_steps(changes, turnover.row_sums()).resolvent(arrival_rate), &identity);
    let (mut up, mut down) = (scaled_matrix(arrival_rate, &first), first.times(turnover));
    let (mut passage, mut escapes) = (down.clone(), up.clone());
    for _ in 0..MOST_ROUNDS {
        if sum(escapes.entries()) < NEGLIGIBLE {
            return Ok(passage);
        }
        let (mut back, two_up, two_down) = (up.times(&down), up.times(&up), down.times(&down));
        back.add(&down.times(&up));
        let mut leaves = two_up.row_sums();
        add_scaled(&mut leaves, 1.0, &two_down.row_sums());
        let visits = times(&SubGenerator::of_steps(&back, leaves).resolvent(0.0), &identity);
        (up, down) = (visits.times(&two_up), visits.times(&two_down));
        passage.add(&escapes.times(&down));
        escapes = escapes.times(&up);
    }
    Err(Error::no_convergence("the queue of several workers"))
}

fn sum_of_powers(matrix: &Matrix) -> Result<Matrix, Error> {
    let (mut total, mut power) = (Matrix::identity(matrix.rows()), matrix.clone());
    for _ in 0..MOST_ROUNDS {
        if sum(power.entries()) < NEGLIGIBLE {
            return Ok(total);
        }
        total.add(&total.times(&power));
        power = power.times(&power);
    }
    Err(Error::no_convergence("the queue of several workers"))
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
