//! A Markov chain that counts some of its transitions, followed over time.

use crate::squaring::Squaring;
use crate::ticker::Ticker;
use crate::{Counts, Poisson, Steps, SubGenerator, add_scaled, sum};

/// The stage in which a chain is evolved.
pub(crate) const FOLLOWING: &str = "following the queue over time";

/// Where a [`CountingChain`] is after some time, and where it spent that time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evolution {
    /// The mass at the end.
    pub end: Counts,
    /// The integral of the mass over time.
    pub time: Counts,
}

/// A counted transition, whose rates are the outer product of two sparse vectors.
#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub(crate) sources: Vec<(usize, f64)>,
    pub(crate) targets: Vec<(usize, f64)>,
}

/// A chain with generator G₀ + z·G₁, where z marks the transitions that are counted.
#[derive(Clone, Debug)]
pub struct CountingChain {
    /// G₀, whose exits include the counted transitions.
    pub(crate) quiet: SubGenerator,
    pub(crate) marks: Vec<Mark>,
    /// The exits that are not counted transitions.
    loss: Vec<f64>,
}

impl CountingChain {
    /// A chain that counts nothing yet.
    pub fn new(quiet: SubGenerator) -> Self {
        Self { loss: quiet.exit().to_vec(), quiet, marks: Vec::new() }
    }

    /// Back-to-back jobs that start in `initial`, with their completions counted.
    pub fn of_completions(service: &SubGenerator, initial: &[f64]) -> Self {
        let quiet = SubGenerator::new(service.moves_at(0), vec![0.0; service.phases()]);
        Self::new(quiet).counting(0, service.exit(), initial.iter().copied().enumerate())
    }

    /// Adds a counted transition, at `rates` from the states from `offset` on, to `landing`.
    ///
    /// `landing` may sum to more than 1, which copies the mass. A copy that lands in a state with no
    /// counted transition keeps its count, so it shows the chain as if it had been stopped at that count.
    pub fn counting(
        mut self,
        offset: usize,
        rates: &[f64],
        landing: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        let mut exit = self.quiet.exit().to_vec();
        add_scaled(&mut exit[offset..], 1.0, rates);
        self.quiet = SubGenerator::new(self.quiet.moves_at(0), exit);
        let is_used = |entry: &(usize, f64)| entry.1 > 0.0;
        self.marks.push(Mark {
            sources: (offset..).zip(rates.iter().copied()).filter(is_used).collect(),
            targets: landing.into_iter().filter(is_used).collect(),
        });
        self
    }

    /// The number of states.
    pub fn phases(&self) -> usize {
        self.quiet.phases()
    }

    /// The rate of the Poisson clock that uniformises the chain.
    pub(crate) fn tick_rate(&self) -> f64 {
        self.quiet.fastest()
    }

    /// The multiplications in one uniformisation step (a tick), where `columns` is counts × starts.
    pub(crate) fn tick_work(&self, columns: usize) -> f64 {
        let marked: usize = self.marks.iter().map(|mark| mark.sources.len() + mark.targets.len()).sum();
        // The 8 is the overhead of the loop over a row, which even a short row pays.
        (self.quiet.step_work() + (marked + self.phases()) as f64) * (columns as f64 + 8.0)
    }

    /// The rate at which the mass of a single start is lost or passes the last count.
    pub(crate) fn outflow(&self, counts: &Counts) -> f64 {
        let losing = self.loss.iter().enumerate().filter(|(_, rate)| **rate > 0.0);
        let lost: f64 = losing.map(|(state, rate)| rate * sum(counts.of_state(state))).sum();
        let sources = self.marks.iter().flat_map(|mark| &mark.sources);
        sources.fold(lost, |total, &(state, rate)| total + rate * counts.get(state, counts.terms() - 1, 0))
    }

    /// The multiplications that [`Self::evolve`] takes for masses of this shape.
    pub fn evolve_work(&self, terms: usize, starts: usize, duration: f64, cutoff: f64) -> f64 {
        let uniformising = Poisson::reach(self.tick_rate() * duration, cutoff)
            * self.tick_work(terms.saturating_mul(starts));
        uniformising.min(Squaring::work(self, terms, starts, duration))
    }

    /// Follows `start` for `duration`, by uniformisation or, where that costs more, by squaring.
    ///
    /// Outcomes less likely than `cutoff` may be left out.
    pub fn evolve(&self, start: &Counts, duration: f64, cutoff: f64) -> Evolution {
        let (terms, starts) = (start.terms(), start.starts);
        if Squaring::work(self, terms, starts, duration) <= self.evolve_work(terms, starts, duration, cutoff)
        {
            return Squaring::new(self, terms).evolve(self, start, duration);
        }
        self.uniformise(start, duration, cutoff, cutoff)
    }

    /// Uniformisation. `cutoff` truncates the Poisson number of ticks, and `floor` is passed to
    /// [`Ticker::new`].
    pub(crate) fn uniformise(&self, start: &Counts, duration: f64, cutoff: f64, floor: f64) -> Evolution {
        let rate = self.tick_rate();
        let ticks = Poisson::new(rate * duration, cutoff);
        let mut evolution = Evolution { end: start.emptied(), time: start.emptied() };
        let (mut counts, mut ticker) = (start.clone(), Ticker::new(self, start, floor));
        let mut steps = Steps::new(FOLLOWING);
        for tick in 0..=ticks.last() {
            if steps.is_watched() {
                steps.begin(counts.work_left(tick, ticks.last()));
            }
            evolution.end.add(ticks.at(tick), &counts);
            evolution.time.add(ticks.beyond(tick) / rate, &counts);
            ticker.tick(&mut counts);
        }
        evolution
    }
}
