//! A chain of the user's own states.

use std::collections::HashMap;
use std::hash::Hash;

use lb_numerics::{Move, Poisson, add_scaled, afford, flushed, require, sparse_gth, unit_vector};

use crate::Error;

/// The most states and moves that are explored. They take about 1 GB.
const MOST_STATES: usize = 4_000_000;
const MOST_MOVES: usize = 30_000_000;

/// A continuous-time Markov chain with finitely many states, of any type.
///
/// Its solvers subtract no probabilities, so each has a small relative error, down to about 1e-280.
///
/// ```
/// // Two queues in a row, each with room for 99 jobs.
/// let tandem = ctmc_solve::Chain::explore((0, 0), |&(first, second): &(i32, i32)| {
///     let moves = [((first + 1, second), 0.5), ((first - 1, second + 1), 1.0), ((first, second - 1), 1.0)];
///     moves.into_iter().filter(|((first, second), _)| (0..100).contains(first) && (0..100).contains(second))
/// })?;
/// assert_eq!(tandem.states().len(), 10_000);
/// assert!((tandem.stationary()?[0] - 0.25).abs() < 1e-13);
/// assert!(tandem.law_at(2.0)?[0] > 0.4);
/// # Ok::<(), ctmc_solve::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Chain<S> {
    states: Vec<S>,
    moves: Vec<Move>,
}

impl<S: Clone + Eq + Hash> Chain<S> {
    /// The chain of all states that can be reached from `start`. `moves` gives the (next state, rate) of each way to leave a
    /// state. Those at the rate 0, or to the same state, are ignored.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] past 4 million states or 30 million moves, and [`Error::Law`] for a rate outside 0 to 1e100.
    pub fn explore<M>(start: S, mut moves: impl FnMut(&S) -> M) -> Result<Self, Error>
    where
        M: IntoIterator<Item = (S, f64)>,
    {
        let mut numbers = HashMap::from([(start.clone(), 0)]);
        let (mut chain, mut from) = (Self { states: vec![start], moves: Vec::new() }, 0);
        while let Some(state) = chain.states.get(from) {
            for (next, rate) in moves(state) {
                if check_rate(rate)? == 0.0 {
                    continue;
                }
                let to = *numbers.entry(next).or_insert_with_key(|next| {
                    chain.states.push(next.clone());
                    chain.states.len() - 1
                });
                chain.moves.extend((to != from).then_some(Move { from, to, rate }));
                if chain.states.len() > MOST_STATES || chain.moves.len() > MOST_MOVES {
                    return Err(Error::TooLarge);
                }
            }
            from += 1;
        }
        Ok(chain)
    }
}

impl<S> Chain<S> {
    /// The states, from the start on. Each law lists its probabilities in this order.
    pub fn states(&self) -> &[S] {
        &self.states
    }

    /// The long-run share of the time in each state, by sparse GTH elimination. States that are left for good get 0.
    ///
    /// # Errors
    ///
    /// [`Error::Reducible`] if the chain can end in several closed classes, and [`Error::Law`] if the elimination would take
    /// over half a minute or about 1 GB.
    pub fn stationary(&self) -> Result<Vec<f64>, Error> {
        sparse_gth(self.states.len(), &self.moves)
    }

    /// The law of the state, this `time` after the start, by uniformisation.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if `time` is negative, or it would take over half a minute. The work is the time, times the highest rate of
    /// leaving a state, times the number of moves.
    pub fn law_at(&self, time: f64) -> Result<Vec<f64>, Error> {
        require((0.0..f64::INFINITY).contains(&time), "the time", time, "finite and at least 0")?;
        let mut outflows = vec![0.0; self.states.len()];
        self.moves.iter().for_each(|step| outflows[step.from] += step.rate);
        // A clock a little faster than every state leaves a chance to stay that no rounding has spoilt.
        let clock = 1.05 * outflows.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let tick_work = 5.0 * (self.moves.len() + self.states.len() + 10) as f64;
        afford("following this chain so far", Poisson::reach(clock * time, 0.0) * tick_work)?;

        let ticks = Poisson::new(clock * time, 0.0);
        let (mut current, mut law) = (unit_vector(self.states.len(), 0), vec![0.0; self.states.len()]);
        let mut next = law.clone();
        for tick in 0..=ticks.last() {
            add_scaled(&mut law, ticks.at(tick), &current);
            for ((next, now), outflow) in next.iter_mut().zip(&current).zip(&outflows) {
                *next = now * (clock - outflow);
            }
            self.moves.iter().for_each(|step| next[step.to] += current[step.from] * step.rate);
            current.iter_mut().zip(&next).for_each(|(now, next)| *now = flushed(next / clock));
        }
        Ok(law)
    }
}

pub(crate) fn check_rate(rate: f64) -> Result<f64, Error> {
    Ok(require((0.0..=1e100).contains(&rate), "a rate", rate, "from 0 to 1e100")?)
}
