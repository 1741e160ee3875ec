//! A phase-type law at any time from 1e-250 to 1e21, in logarithms.
//!
//! Time is scaled so that no phase has a rate above 1. Two extra states come after the phases: the absorbed
//! mass, and its integral E[(t − X)⁺].

use lb_numerics::{Matrix, Move, Steps, SubGenerator, dot, log_sum, sum, unit_vector};

/// The shortest time that has a stored transition matrix. Below it a short power series is exact.
pub(super) const BASE_STEP: f64 = 1.0 / (1_u64 << 35) as f64;

/// The number of stored transition matrices, each for twice the time of the last. With them the times reach
/// 2⁷⁰.
pub(super) const POWERS: usize = 100;

pub(super) const STAGE: &str = "comparing the distributions";

fn logs(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.ln()).collect()
}

fn log_dot(left: &[f64], right: &[f64]) -> f64 {
    log_sum(left.iter().zip(right).map(|(left, right)| left + right))
}

/// The logarithms of the functions that the orders compare, at one time.
pub(super) struct Snapshot {
    pub(super) tail: f64,
    pub(super) cdf: f64,
    /// E[(X − t)⁺].
    pub(super) stop_loss: f64,
    /// E[(t − X)⁺].
    pub(super) shortfall: f64,
    /// The mass in each phase.
    pub(super) phases: Vec<f64>,
}

pub(super) struct LogChain {
    pub(super) generator: SubGenerator,
    pub(super) mean: f64,
    initial: Vec<f64>,
    pub(super) remaining: Vec<f64>,
    /// The mass after 0, 1, … ticks of a clock of rate 1.
    after_ticks: Vec<Vec<f64>>,
    /// The transposed transition matrices over 1, 2, 4, … base steps.
    powers: Vec<Matrix>,
}

impl LogChain {
    pub(super) fn new(initial: &[f64], generator: SubGenerator) -> Self {
        let (phases, states) = (generator.phases(), generator.phases() + 2);
        let stay = generator
            .total()
            .iter()
            .map(|total| (1.0 - total).max(0.0))
            .chain([1.0, 1.0])
            .enumerate()
            .map(|(from, rate)| Move { from, to: from, rate });
        let integral = Move { from: phases, to: phases + 1, rate: 1.0 };
        let mut sources = vec![Vec::new(); states];
        for step in
            stay.chain(generator.moves_at(0)).chain(generator.exits_into(0, &[1.0], phases)).chain([integral])
        {
            sources[step.to].push((step.from, step.rate.ln()));
        }
        let ticks = |start: &[f64], count: usize| {
            let tick = |mass: &Vec<f64>| {
                Some(
                    sources
                        .iter()
                        .map(|into| log_sum(into.iter().map(|&(from, share)| mass[from] + share)))
                        .collect(),
                )
            };
            std::iter::successors(Some(logs(start)), tick).take(count).collect::<Vec<_>>()
        };
        let base: Vec<Vec<f64>> = (0..states)
            .map(|from| series(&ticks(&unit_vector(states, from), states + 4), BASE_STEP))
            .collect();
        let (mut steps, mut squared) = (Steps::new(STAGE), 0.0);
        let square = |power: &Matrix| {
            steps.reach(squared / POWERS as f64);
            squared += 1.0;
            let rows = power.transposed();
            Some(Matrix::from_fn(states, states, |to, from| log_dot(&rows[from], &power[to])))
        };
        let remaining = generator.resolvent(0.0).lifetimes();
        Self {
            mean: dot(initial, &remaining),
            initial: initial.to_vec(),
            remaining,
            after_ticks: ticks(&[initial, &[0.0, 0.0]].concat(), 2 * states + 60),
            powers: std::iter::successors(
                Some(Matrix::from_fn(states, states, |to, from| base[from][to])),
                square,
            )
            .take(POWERS)
            .collect(),
            generator,
        }
    }

    /// The mass at `time`, which is below 64 times the time of the highest power.
    pub(super) fn mass_at(&self, time: f64) -> Vec<f64> {
        let mut mass = series(&self.after_ticks, time % BASE_STEP);
        let mut steps = (time / BASE_STEP).floor();
        for doublings in (0..POWERS).rev() {
            while steps >= (doublings as f64).exp2() {
                mass = self.advance(&mass, doublings);
                steps -= (doublings as f64).exp2();
            }
        }
        mass
    }

    /// The mass 2^`doublings` base steps later.
    pub(super) fn advance(&self, mass: &[f64], doublings: usize) -> Vec<f64> {
        (0..mass.len()).map(|to| log_dot(mass, &self.powers[doublings][to])).collect()
    }

    pub(super) fn snapshot(&self, time: f64, mass: &[f64]) -> Snapshot {
        let (phases, absorbed) = mass.split_at(self.generator.phases());
        let (tail, stop_loss) = (log_sum(phases.iter().copied()), log_dot(phases, &logs(&self.remaining)));
        // At large times the two extra states have accumulated rounding errors, so use the complements,
        // which have none.
        let (cdf, shortfall) = if time > 2.0 * self.mean {
            ((-tail.exp()).ln_1p(), (time - self.mean + stop_loss.exp()).ln())
        } else {
            (absorbed[0], absorbed[1])
        };
        Snapshot { tail, cdf, stop_loss, shortfall, phases: phases.to_vec() }
    }

    /// The logarithms of the Laplace transform and of its complement.
    pub(super) fn transform(&self, argument: f64) -> (f64, f64) {
        if argument < 4.0 {
            let time = self.generator.resolvent(argument).times_from(&self.initial);
            let transform = dot(&time, self.generator.exit());
            // Close to underflow the transform has no precision left.
            return (
                if transform > 1e-290 { transform.ln() } else { f64::NEG_INFINITY },
                (argument * sum(&time)).ln(),
            );
        }
        let exit = logs(self.generator.exit());
        let transform = log_sum(
            (1..)
                .zip(&self.after_ticks)
                .map(|(ticks, mass)| log_dot(mass, &exit) - f64::from(ticks) * argument.ln_1p()),
        );
        (transform, (-transform.exp()).ln_1p())
    }
}

/// The Poisson mixture of `after_ticks`, for a `time` of at most one base step.
fn series(after_ticks: &[Vec<f64>], time: f64) -> Vec<f64> {
    let weights = (1..after_ticks.len()).scan(0.0, |weight, ticks| {
        *weight += time.ln() - (ticks as f64).ln();
        Some(*weight)
    });
    let weights: Vec<f64> = std::iter::once(0.0).chain(weights).collect();
    (0..after_ticks[0].len())
        .map(|state| {
            log_sum(weights.iter().zip(after_ticks).map(|(weight, mass)| weight + mass[state])) - time
        })
        .collect()
}
