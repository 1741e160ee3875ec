use ph_core::PhaseType;
use rand::RngExt;

use crate::Rng;
use crate::dense::{Dense, exponential, mean_absorption_time};

/// A number whose logarithm is uniform between those of `low` and `high`.
pub fn log_uniform(rng: &mut Rng, low: f64, high: f64) -> f64 {
    rng.random_range(low.ln()..high.ln()).exp()
}

/// A phase-type law as plain numbers.
#[derive(Clone, Debug)]
pub struct Law {
    /// α.
    pub initial: Vec<f64>,
    /// S.
    pub matrix: Dense,
}

impl Law {
    /// A law of mean 1 with up to `max_order` phases: Erlang, diagonal, triangular or cyclic.
    pub fn random(rng: &mut Rng, max_order: usize) -> Self {
        Self::random_stiff(rng, max_order, 10.0)
    }

    /// As [`Self::random`], with phases up to `spread` times as fast as others.
    pub fn random_stiff(rng: &mut Rng, max_order: usize, spread: f64) -> Self {
        let (order, kind) = (rng.random_range(1..=max_order), rng.random_range(0..5));
        if kind == 0 {
            return Self::from(&PhaseType::erlang(order).unwrap());
        }
        let mut matrix = vec![vec![0.0; order]; order];
        for (from, row) in matrix.iter_mut().enumerate() {
            let speed = log_uniform(rng, 1.0, spread);
            for to in (0..order).filter(|&to| (kind > 1 && to > from) || (kind > 2 && to < from)) {
                row[to] = if to == from + 1 || rng.random_bool(0.6) {
                    speed * rng.random_range(0.05..1.0)
                } else {
                    0.0
                };
            }
            let exits = kind == 1 || from + 1 == order || rng.random_bool(0.6);
            row[from] =
                -row.iter().sum::<f64>() - if exits { speed * rng.random_range(0.1..1.0) } else { 0.0 };
        }
        let starts = |rng: &mut Rng, phase| kind == 1 || phase == 0 || rng.random_bool(0.5);
        let weights: Vec<f64> = (0..order)
            .map(|phase| if starts(rng, phase) { log_uniform(rng, spread.recip(), 1.0) } else { 0.0 })
            .collect();
        let total: f64 = weights.iter().sum();
        Self { initial: weights.iter().map(|weight| weight / total).collect(), matrix }.with_mean(1.0)
    }

    /// The number of phases.
    pub fn phases(&self) -> usize {
        self.initial.len()
    }

    /// The rate of absorption from `phase`.
    pub fn exit(&self, phase: usize) -> f64 {
        let exit = -self.matrix[phase].iter().sum::<f64>();
        if exit > -1e-14 * self.matrix[phase][phase] { exit } else { 0.0 }
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        mean_absorption_time(&self.initial, &self.matrix)
    }

    /// The same shape with another mean.
    pub fn with_mean(&self, mean: f64) -> Self {
        let factor = self.mean() / mean;
        Self {
            initial: self.initial.clone(),
            matrix: self.matrix.iter().map(|row| row.iter().map(|rate| rate * factor).collect()).collect(),
        }
    }

    /// The probability of outlasting `time`.
    pub fn tail(&self, time: f64) -> f64 {
        exponential(&self.matrix, time)
            .iter()
            .zip(&self.initial)
            .map(|(row, share)| share * row.iter().sum::<f64>())
            .sum()
    }

    /// The same law in the type under test.
    pub fn phase_type(&self) -> PhaseType {
        PhaseType::new(&self.initial, &self.matrix).unwrap()
    }
}

impl From<&PhaseType> for Law {
    fn from(law: &PhaseType) -> Self {
        Self { initial: law.initial().to_vec(), matrix: law.matrix() }
    }
}
