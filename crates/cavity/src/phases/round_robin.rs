//! Round robin, which makes every server a D/PH/1 queue.
//!
//! Its wait solves α₊ = α exp((S + s·α₊) T), for the gap T between arrivals. That equation has a second root with
//! Σα₊ = 1. The true root approaches it as the load approaches 1, so plain iteration becomes very slow. Integrating
//! the equation over the gap removes the second root: within T, a job followed by waits spends the same mean time in
//! each phase as one whole job does. The integrated form sets Σα₊ and the share of the slow phases, and plain
//! iteration sets the rest.

use lb_numerics::{
    CountingChain, Counts, Evolution, Matrix, Steps, SubGenerator, afford, dot, flushed, scaled, sum,
};
use ph_core::PhaseType;

use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::numerics::{Anderson, normalised};
use crate::response::{Arrival, ResponseTime, Wait};
use crate::workload::PhaseWorkload;

const MAX_ROUNDS: usize = 2000;

/// After this many rounds without progress, the remaining error is taken to be rounding.
const PATIENCE: usize = 12;
const SETTLED: f64 = 2e-15;
const ACCEPTABLE: f64 = 1e-11;

/// If a job outlasts the gap with a lower probability than this, waiting is taken to be negligible.
const NO_OVERRUN: f64 = 1e-280;

pub(crate) fn round_robin(workload: &PhaseWorkload) -> Result<Limit, Error> {
    let load = workload.load.get();
    let wait = solve_wait(workload.jobs, load)?;
    let (chain, start) = wait.then_job(workload.jobs);
    let (lengths, mean_jobs_ahead) = lengths(&chain, &start, load)?;
    let arrival = Arrival { wait_probability: sum(&wait.start), mean_jobs_ahead };
    Limit::new(workload, lengths, arrival, ResponseTime::of_chain(workload.mean_size, chain, &start))
}

/// The law of the queue length, and its mean just before an arrival, from the response time.
///
/// A queue holds n jobs or more while the n-th latest arrival is still there.
fn lengths(response: &SubGenerator, start: &[f64], load: f64) -> Result<(Lengths, f64), Error> {
    let (states, gap, chain) = (response.phases(), load.recip(), CountingChain::new(response.clone()));
    afford("the queue lengths of round robin", chain.evolve_work(1, states, gap, 0.0))?;
    let evolution = chain.evolve(&Counts::identity(states, 1, states), gap, 0.0);
    let across_gap = Matrix::from_fn(states, states, |from, to| evolution.end.get(to, 0, from));
    let time_in_gap = Matrix::from_fn(states, states, |from, to| evolution.time.get(to, 0, from));
    let leaves_in_gap = time_in_gap.times_column(response.exit());
    let present = scaled(load, &time_in_gap.row_sums());
    let oldest_present = scaled(load, &time_in_gap.times_column(&leaves_in_gap));

    let gaps_begun = SubGenerator::of_steps(&across_gap, leaves_in_gap).resolvent(0.0).times_from(start);
    let mut state = start.to_vec();
    let only_idle = Lengths { pmf: vec![1.0 - load], unlisted: load, mean: dot(&gaps_begun, &present) };
    let lengths = only_idle.extended(load, (states * states) as f64, || {
        let probability = dot(&state, &oldest_present);
        state = across_gap.weighted_rows(&state).into_iter().map(flushed).collect();
        (probability, dot(&state, &present))
    });
    Ok((lengths, dot(&gaps_begun, &across_gap.row_sums())))
}

fn solve_wait(jobs: &PhaseType, load: f64) -> Result<Wait, Error> {
    let gap = load.recip();
    let service = CountingChain::new(jobs.generator().clone());
    afford("the wait under round robin", 100.0 * service.evolve_work(1, 1, gap, 0.0))?;
    let unfinished = service.evolve(&Counts::single(jobs.initial(), 1), gap, 0.0).end;
    let unfinished: Vec<f64> = (0..jobs.phases()).map(|phase| unfinished.get(phase, 0, 0)).collect();
    if sum(&unfinished) < NO_OVERRUN {
        return Ok(Wait { start: unfinished, none: 1.0 });
    }
    let overrun = jobs.generator().resolvent(0.0).times_from(&unfinished);
    let equation = Equation { jobs, gap, slack: (1.0 - load) / load, overrun };

    let mut guess = normalised(&equation.overrun);
    guess.push((sum(&equation.overrun) / equation.slack).ln());
    let (mut anderson, mut best, mut stalled) = (Anderson::default(), (f64::INFINITY, guess.clone()), 0);
    let mut steps = Steps::new("finding the wait");
    for _ in 0..MAX_ROUNDS {
        // Each round gains about as many digits as the one before.
        steps.reach(best.0.ln() / SETTLED.ln());
        let (improved, error) = equation.improve(&guess);
        (best, stalled) = if error < best.0 { ((error, guess.clone()), 0) } else { (best, stalled + 1) };
        if best.0 <= SETTLED || (stalled >= PATIENCE && best.0 <= ACCEPTABLE) {
            return Ok(wait_of(&best.1));
        }
        let accelerated = anderson.next(&guess, &improved);
        // Extrapolation could flip a sign or overshoot, so keep each entry within 50% of the plain iterate.
        let clamp = |(far, near): (&f64, &f64)| far.clamp(near - near.abs() / 2.0, near + near.abs() / 2.0);
        guess = accelerated.iter().zip(&improved).map(clamp).collect();
    }
    Err(Error::no_convergence("the wait under round robin"))
}

/// A guess is the shape of α₊, followed by the log odds of waiting.
fn wait_of(guess: &[f64]) -> Wait {
    let (shape, odds) = (&guess[..guess.len() - 1], guess[guess.len() - 1].exp());
    Wait { start: scaled(odds / (1.0 + odds) / sum(shape), shape), none: (1.0 + odds).recip() }
}

struct Equation<'a> {
    jobs: &'a PhaseType,
    gap: f64,
    /// The gap between arrivals minus the mean job size.
    slack: f64,
    /// The mean time that one job spends in each phase after the gap has ended.
    overrun: Vec<f64>,
}

impl Equation<'_> {
    /// A better guess, and the relative error of this one.
    fn improve(&self, guess: &[f64]) -> (Vec<f64>, f64) {
        let (phases, wait) = (self.jobs.phases(), wait_of(guess));
        let Evolution { end, time, .. } = self.job_then_waits(&wait);
        let waiting: Vec<f64> = (0..phases).map(|phase| time.get(phases + phase, 0, 0)).collect();
        let (size_ratio, slack_ratio) =
            (sum(&self.overrun) / sum(&waiting), time.get(2 * phases, 0, 0) / self.slack);
        let mut shape = Vec::with_capacity(phases + 1);
        let (mut time_error, mut start_error) = (0.0, 0.0);
        for (phase, &waiting) in waiting.iter().enumerate() {
            let reached = end.get(phase, 0, 0) + end.get(phases + phase, 0, 0);
            let slowness = (1.0 + self.jobs.generator().total()[phase] * self.gap).recip();
            let ratio = self.overrun[phase] / waiting / size_ratio;
            shape.push(if ratio.is_normal() { reached * ratio.powf(slowness) } else { reached });
            time_error += (waiting - self.overrun[phase]).abs() / sum(&self.overrun);
            start_error += (reached - wait.start[phase]).abs() / sum(&wait.start);
        }
        let mut improved = normalised(&shape);
        improved.push(guess[phases] + (size_ratio * slack_ratio).ln());
        (improved, time_error + start_error + (slack_ratio - 1.0).abs())
    }

    /// Evolves for one gap a chain of the phases of a job, the phases of the waits after it, and an absorbing state.
    fn job_then_waits(&self, wait: &Wait) -> Evolution {
        let (service, phases) = (self.jobs.generator(), self.jobs.phases());
        let next = [&wait.start[..], &[wait.none]].concat();
        let moves = [0, phases]
            .into_iter()
            .flat_map(|offset| service.moves_at(offset).chain(service.exits_into(offset, &next, phases)));
        let chain = CountingChain::new(SubGenerator::new(moves, vec![0.0; 2 * phases + 1]));
        let start = [self.jobs.initial(), &vec![0.0; phases + 1]].concat();
        chain.evolve(&Counts::single(&start, 1), self.gap, 0.0)
    }
}
