//! One step of a uniformised [`CountingChain`].

use crate::counting::Mark;
use crate::{CountingChain, Counts, Move, add_scaled, flushed, vectorised};

/// The transition probabilities from one tick of a Poisson clock to the next, with scratch space.
#[derive(Clone, Debug)]
pub(crate) struct Ticker {
    stay: Vec<f64>,
    moves: Vec<Move>,
    marks: Vec<Mark>,
    floor: f64,
    spare: Counts,
    flow: Vec<f64>,
}

impl Ticker {
    /// For masses of the same shape as `counts`. The highest and lowest counts are dropped while
    /// their mass is below `floor`.
    pub(crate) fn new(chain: &CountingChain, counts: &Counts, floor: f64) -> Self {
        let rate = chain.tick_rate();
        let mut marks = chain.marks.clone();
        marks.iter_mut().flat_map(|mark| &mut mark.sources).for_each(|source| source.1 /= rate);
        Self {
            stay: chain.quiet.stay_probabilities(rate),
            moves: chain.quiet.moves().iter().map(|step| Move { rate: step.rate / rate, ..*step }).collect(),
            marks,
            floor,
            spare: counts.emptied(),
            flow: vec![0.0; counts.mass.columns()],
        }
    }

    /// The transposed step, which carries values backwards in time.
    pub(crate) fn reversed(mut self) -> Self {
        self.moves.iter_mut().for_each(|step| std::mem::swap(&mut step.from, &mut step.to));
        self.marks.iter_mut().for_each(|mark| std::mem::swap(&mut mark.sources, &mut mark.targets));
        self
    }

    /// Moves `counts` on by one tick. Mass that passes the last count is dropped.
    pub(crate) fn tick(&mut self, counts: &mut Counts) {
        vectorised(
            #[inline(always)]
            || self.write_next(counts),
        );
        self.spare.trim(self.floor);
        std::mem::swap(counts, &mut self.spare);
    }

    #[inline(always)]
    fn write_next(&mut self, counts: &Counts) {
        let next = &mut self.spare;
        let (stale, columns) = (next.columns(), counts.columns());
        for (state, stay) in self.stay.iter().enumerate() {
            let row = &mut next.mass[state];
            if stale.start < columns.start {
                row[stale.start..columns.start].fill(0.0);
            }
            if columns.end < stale.end {
                row[columns.end..stale.end].fill(0.0);
            }
            for (entry, &mass) in row[columns.clone()].iter_mut().zip(counts.of_state(state)) {
                *entry = stay * flushed(mass);
            }
        }
        for step in &self.moves {
            add_scaled(&mut next.mass[step.to][columns.clone()], step.rate, counts.of_state(step.from));
        }
        let flow = &mut self.flow[..columns.len()];
        for mark in &self.marks {
            flow.fill(0.0);
            for &(state, probability) in &mark.sources {
                add_scaled(flow, probability, counts.of_state(state));
            }
            for &(state, share) in &mark.targets {
                let row = &mut next.mass[state];
                let first = (columns.start + counts.starts).min(row.len());
                add_scaled(&mut row[first..], share, flow);
            }
        }
        next.support = counts.support.start..(counts.support.end + 1).min(counts.terms());
    }
}
