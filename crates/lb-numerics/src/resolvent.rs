//! Linear solves with σI − S that never subtract.

use num_traits::NumAssign;

use crate::{Matrix, SubGenerator};

#[derive(Clone, Copy, Debug)]
struct Entry<T> {
    row: usize,
    column: usize,
    value: T,
}

/// Sparse LU factors of σI − S.
///
/// As in GTH elimination, each pivot is the sum of the rates that leave its state. A triangular S
/// causes no fill, so it costs one operation per move.
#[derive(Clone, Debug)]
pub struct Resolvent<T = f64> {
    lower: Vec<Entry<T>>,
    /// Already divided by the pivot of its row, and sorted by row.
    upper: Vec<Entry<T>>,
    inverse_pivots: Vec<T>,
}

impl<T: NumAssign + Copy + From<f64>> Resolvent<T> {
    /// Factorises `shift`·I − S.
    pub fn new(generator: &SubGenerator, shift: T) -> Self {
        let order = generator.phases();
        let mut factors = Self {
            lower: Vec::new(),
            upper: Vec::with_capacity(generator.moves().len()),
            inverse_pivots: Vec::with_capacity(order),
        };
        // For each finished row: where its entries lie in `upper`, and its probability of exit.
        let mut finished: Vec<(std::ops::Range<usize>, T)> = Vec::with_capacity(order);
        let mut rates = vec![T::zero(); order];
        let mut moves = generator.moves().iter().peekable();
        for row in 0..order {
            let (mut first, mut last) = (row, row);
            while let Some(step) = moves.next_if(|step| step.from == row) {
                rates[step.to] += T::from(step.rate);
                (first, last) = (first.min(step.to), last.max(step.to));
            }
            let mut exit = T::from(generator.exit()[row]) + shift;
            for column in first..row {
                let rate = std::mem::replace(&mut rates[column], T::zero());
                if rate.is_zero() {
                    continue;
                }
                let (onward, exit_probability) = finished[column].clone();
                for entry in &factors.upper[onward] {
                    rates[entry.column] += rate * entry.value;
                    last = last.max(entry.column);
                }
                exit += rate * exit_probability;
                factors.lower.push(Entry { row, column, value: rate });
            }
            // A return to the same state does not count towards the rate of leaving it.
            rates[row] = T::zero();
            let pivot = rates[row..=last].iter().fold(exit, |total, &rate| total + rate);
            let start = factors.upper.len();
            for (column, rate) in rates.iter_mut().enumerate().take(last + 1).skip(row) {
                if !rate.is_zero() {
                    factors.upper.push(Entry {
                        row,
                        column,
                        value: std::mem::replace(rate, T::zero()) / pivot,
                    });
                }
            }
            finished.push((start..factors.upper.len(), exit / pivot));
            factors.inverse_pivots.push(T::one() / pivot);
        }
        factors
    }

    /// Replaces the rates of entering each state by the mean times spent there: x (σI − S)⁻¹.
    #[inline]
    pub fn solve_row(&self, vector: &mut [T]) {
        for entry in &self.upper {
            let flow = vector[entry.row] * entry.value;
            vector[entry.column] += flow;
        }
        for entry in self.lower.iter().rev() {
            let flow = vector[entry.row] * self.inverse_pivots[entry.row] * entry.value;
            vector[entry.column] += flow;
        }
        for (visits, &inverse_pivot) in vector.iter_mut().zip(&self.inverse_pivots) {
            *visits *= inverse_pivot;
        }
    }

    /// The mean time in each state from `start`: `start` (σI − S)⁻¹.
    pub fn times_from(&self, start: &[T]) -> Vec<T> {
        let mut times = start.to_vec();
        self.solve_row(&mut times);
        times
    }

    /// The expected total reward from each starting state, at these `rewards` per time unit: (σI − S)⁻¹
    /// `rewards`.
    pub fn earnings(&self, rewards: &[T]) -> Vec<T> {
        let mut vector: Vec<T> =
            rewards.iter().zip(&self.inverse_pivots).map(|(&reward, &time)| reward * time).collect();
        for entry in &self.lower {
            let earned = self.inverse_pivots[entry.row] * entry.value * vector[entry.column];
            vector[entry.row] += earned;
        }
        for entry in self.upper.iter().rev() {
            let earned = entry.value * vector[entry.column];
            vector[entry.row] += earned;
        }
        vector
    }
}

impl Resolvent {
    /// The mean time to leave the chain from each state: (σI − S)⁻¹ e.
    pub fn lifetimes(&self) -> Vec<f64> {
        self.earnings(&vec![1.0; self.inverse_pivots.len()])
    }

    /// Whether the mean times are finite, which a negative σ can spoil.
    pub fn converges(&self) -> bool {
        self.inverse_pivots.iter().all(|time| (0.0..f64::INFINITY).contains(time))
    }

    /// Applies [`Self::solve_row`] to every row.
    pub fn solve_rows(&self, matrix: &mut Matrix) {
        for row in 0..matrix.rows() {
            self.solve_row(&mut matrix[row]);
        }
    }
}
