//! Sub-generators: the rates of a Markov chain with absorption.

use crate::{Matrix, Resolvent, flushed};

/// A transition between two different states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// The state that is left.
    pub from: usize,
    /// The state that is entered.
    pub to: usize,
    /// How often, per time unit spent in `from`.
    pub rate: f64,
}

/// A sub-generator S, kept as its sparse off-diagonal rates and its exit rates.
///
/// The diagonal is computed from them, so a small exit rate from a fast state is never found by
/// subtraction.
#[derive(Clone, Debug, PartialEq)]
pub struct SubGenerator {
    moves: Vec<Move>,
    exit: Vec<f64>,
    total: Vec<f64>,
}

impl SubGenerator {
    /// Builds the chain, dropping moves that change nothing. Repeated moves add up.
    pub fn new(moves: impl IntoIterator<Item = Move>, exit: Vec<f64>) -> Self {
        let mut moves: Vec<Move> =
            moves.into_iter().filter(|step| step.rate > 0.0 && step.from != step.to).collect();
        moves.sort_by_key(|step| (step.from, step.to));
        let mut total = exit.clone();
        for step in &moves {
            total[step.from] += step.rate;
        }
        Self { moves, exit, total }
    }

    /// The chain in which one time unit is one step of a discrete chain with these `transitions`,
    /// whose rows fall short of 1 by `deficit`.
    pub fn of_steps(transitions: &Matrix, deficit: Vec<f64>) -> Self {
        let row = |from: usize| {
            transitions[from].iter().enumerate().map(move |(to, &rate)| Move { from, to, rate })
        };
        Self::new((0..transitions.rows()).flat_map(row), deficit)
    }

    /// The number of states.
    pub fn phases(&self) -> usize {
        self.exit.len()
    }

    /// The moves, sorted by origin.
    pub fn moves(&self) -> &[Move] {
        &self.moves
    }

    /// The moves with `offset` added to every state, for use in a larger chain.
    pub fn moves_at(&self, offset: usize) -> impl Iterator<Item = Move> + '_ {
        self.moves.iter().map(move |step| Move {
            from: step.from + offset,
            to: step.to + offset,
            rate: step.rate,
        })
    }

    /// Turns every exit into moves, for use in a larger chain. This chain's states start at index `from`
    /// there, and an exit enters the distribution `landing`, whose states start at index `to`.
    pub fn exits_into<'a>(
        &'a self,
        from: usize,
        landing: &'a [f64],
        to: usize,
    ) -> impl Iterator<Item = Move> + 'a {
        let exits = self.exit.iter().enumerate().filter(|(_, rate)| **rate > 0.0);
        exits.flat_map(move |(state, rate)| {
            let targets = landing.iter().enumerate();
            targets.map(move |(target, share)| Move {
                from: from + state,
                to: to + target,
                rate: rate * share,
            })
        })
    }

    /// The rate of leaving the chain from each state: s = −S e.
    pub fn exit(&self) -> &[f64] {
        &self.exit
    }

    /// The rate of leaving each state: minus the diagonal.
    pub fn total(&self) -> &[f64] {
        &self.total
    }

    /// The highest rate of leaving a state.
    pub fn fastest(&self) -> f64 {
        self.total.iter().copied().fold(0.0, f64::max)
    }

    /// The multiplications in one product of a vector with S.
    pub fn step_work(&self) -> f64 {
        (self.moves.len() + self.phases()) as f64
    }

    /// An upper estimate of the multiplications in one solve with a [`Resolvent`].
    pub fn solve_work(&self) -> f64 {
        if self.is_triangular() { self.step_work() } else { (self.phases() as f64).powi(2) }
    }

    /// Whether every move leads to a later state.
    pub(crate) fn is_triangular(&self) -> bool {
        self.moves.iter().all(|step| step.to > step.from)
    }

    /// The same chain, running `factor` times as fast.
    pub fn sped_up(&self, factor: f64) -> Self {
        let moves = self.moves.iter().map(|step| Move { rate: step.rate * factor, ..*step });
        Self::new(moves, crate::scaled(factor, &self.exit))
    }

    /// Both chains side by side until either exits. State (i, j) is `i × inner.phases() + j`.
    pub fn kronecker_sum(&self, inner: &Self) -> Self {
        let width = inner.phases();
        let outer_moves = self.moves.iter().flat_map(|step| {
            (0..width).map(move |j| Move {
                from: step.from * width + j,
                to: step.to * width + j,
                rate: step.rate,
            })
        });
        let inner_moves = (0..self.phases()).flat_map(|i| inner.moves_at(i * width));
        let exit = self.exit.iter().flat_map(|outer| inner.exit.iter().map(move |rate| outer + rate));
        Self::new(outer_moves.chain(inner_moves), exit.collect())
    }

    /// The factors of `shift`·I − S.
    pub fn resolvent(&self, shift: f64) -> Resolvent {
        Resolvent::new(self, shift)
    }

    /// Whether each state is one of those `marked`, or can be reached from one.
    pub fn reached_from(&self, marked: Vec<bool>) -> Vec<bool> {
        self.closure(marked, false)
    }

    /// Whether each state is one of those `marked`, or can reach one.
    pub fn leading_to(&self, marked: Vec<bool>) -> Vec<bool> {
        self.closure(marked, true)
    }

    fn closure(&self, mut marked: Vec<bool>, backwards: bool) -> Vec<bool> {
        let mut neighbours = vec![Vec::new(); self.phases()];
        for step in &self.moves {
            let (near, far) = if backwards { (step.to, step.from) } else { (step.from, step.to) };
            neighbours[near].push(far);
        }
        let mut pending: Vec<usize> = (0..self.phases()).filter(|&state| marked[state]).collect();
        while let Some(state) = pending.pop() {
            for &next in &neighbours[state] {
                if !std::mem::replace(&mut marked[next], true) {
                    pending.push(next);
                }
            }
        }
        marked
    }

    /// The probability of staying in each state at a tick of a Poisson clock with this `rate`.
    pub(crate) fn stay_probabilities(&self, rate: f64) -> Vec<f64> {
        self.total.iter().map(|total| (rate - total).max(0.0) / rate).collect()
    }

    /// Horner's rule on the uniformised chain M = I + S/`rate`: row t of the result is
    /// Σₙ `weights`[t + n] · `start` Mⁿ.
    pub fn weighted_futures(&self, start: &[f64], rate: f64, weights: &[f64]) -> Matrix {
        let (stay, interval, order) = (self.stay_probabilities(rate), rate.recip(), self.phases());
        let mut futures = Matrix::zeros(weights.len(), order);
        let mut later = &mut vec![0.0; order][..];
        for (row, weight) in futures.entries_mut().chunks_exact_mut(order).zip(weights).rev() {
            for (((entry, start), stay), &later) in row.iter_mut().zip(start).zip(&stay).zip(&*later) {
                *entry = weight * start + stay * flushed(later);
            }
            for step in &self.moves {
                row[step.to] += step.rate * interval * later[step.from];
            }
            later = row;
        }
        futures
    }
}
