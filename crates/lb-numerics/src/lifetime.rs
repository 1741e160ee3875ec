//! The distribution of a chain's time to absorption. Intermediate results are cached between queries.

use crate::checks::MAX_WORK;
use crate::squaring::Squaring;
use crate::ticker::Ticker;
use crate::{CountingChain, Counts, Error, Poisson, Steps, afford, positive_root, require, sum};

/// Truncates the Poisson number of ticks for a tail. The tail decreases with each tick, so the terms left
/// out are below rounding.
const TAIL_CUTOFF: f64 = 1e-18;

/// The most ticks whose results are cached.
const MAX_TICKS: f64 = 2e7;

/// For estimates of work: under repeated squaring, a search for a few quantiles costs about as much as
/// evolving this many starts.
const SEARCH_STARTS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Figure {
    Tail,
    Cdf,
    Density,
}

/// The tail, distribution function and density at one time.
#[derive(Clone, Copy, Debug, Default)]
struct Snapshot {
    tail: f64,
    cdf: f64,
    density: f64,
}

/// The time until the mass of a [`CountingChain`] is lost or passes its last count.
#[derive(Debug)]
pub struct Lifetime<'a> {
    chain: &'a CountingChain,
    start: &'a Counts,
    current: Counts,
    ticker: Ticker,
    after_tick: Vec<Snapshot>,
    squaring: Option<Squaring>,
}

impl<'a> Lifetime<'a> {
    /// `start` holds one start, and `at_once` is the probability of a lifetime of zero.
    pub fn new(chain: &'a CountingChain, start: &'a Counts, at_once: f64) -> Self {
        let first = snapshot(chain, start, at_once);
        Self {
            chain,
            start,
            current: start.clone(),
            ticker: Ticker::new(chain, start, 0.0),
            after_tick: vec![first],
            squaring: None,
        }
    }

    /// P\[lifetime > `time`\].
    ///
    /// # Errors
    ///
    /// If `time` is NaN, or following the chain that far is too much work.
    pub fn tail(&mut self, time: f64) -> Result<f64, Error> {
        Ok(self.at(time, Figure::Tail)?.tail.min(1.0))
    }

    /// P\[lifetime ≤ `time`\].
    ///
    /// # Errors
    ///
    /// If `time` is NaN, or following the chain that far is too much work.
    pub fn cdf(&mut self, time: f64) -> Result<f64, Error> {
        Ok(self.at(time, Figure::Cdf)?.cdf.min(1.0))
    }

    /// The density at `time`.
    ///
    /// # Errors
    ///
    /// If `time` is NaN, or following the chain that far is too much work.
    pub fn density(&mut self, time: f64) -> Result<f64, Error> {
        Ok(self.at(time, Figure::Density)?.density)
    }

    /// The least time whose distribution function reaches `probability`, searched from `guess`.
    ///
    /// # Errors
    ///
    /// Unless `probability` is at least 0 and below 1, and as [`Self::tail`].
    pub fn quantile(&mut self, probability: f64, guess: f64) -> Result<f64, Error> {
        require(
            (0.0..1.0).contains(&probability),
            "the level of a quantile",
            probability,
            "at least 0 and below 1",
        )?;
        if probability <= self.after_tick[0].cdf {
            return Ok(0.0);
        }
        positive_root("a quantile", guess, f64::EPSILON, |time| {
            let ratio = if probability < 0.25 {
                self.cdf(time)? / probability
            } else {
                (1.0 - probability) / self.tail(time)?
            };
            Ok(ratio.ln())
        })
    }

    /// The multiplications needed to search the tail up to `time`.
    pub fn work(&self, time: f64) -> f64 {
        self.squaring_work(time).min(self.ticking_work(time, TAIL_CUTOFF))
    }

    fn ticking_work(&self, time: f64, cutoff: f64) -> f64 {
        let ticks = Poisson::reach(self.chain.tick_rate() * time, cutoff);
        if ticks > MAX_TICKS { f64::INFINITY } else { ticks * self.chain.tick_work(self.start.terms()) }
    }

    fn squaring_work(&self, time: f64) -> f64 {
        Squaring::work(self.chain, self.start.terms(), SEARCH_STARTS, time)
    }

    /// Only the `figure` that is asked for is sure to be right.
    fn at(&mut self, time: f64, figure: Figure) -> Result<Snapshot, Error> {
        require(!time.is_nan(), "a time", time, "a number")?;
        if time < 0.0 {
            return Ok(Snapshot { tail: 1.0, ..Snapshot::default() });
        }
        let mean_ticks = (self.chain.tick_rate() * time).min(f64::MAX);
        let cutoff = if figure == Figure::Tail { TAIL_CUTOFF } else { 0.0 };
        let (tick_work, squaring_work) = (self.chain.tick_work(self.start.terms()), self.squaring_work(time));
        if self.ticking_work(time, cutoff) > squaring_work.min(MAX_WORK) {
            // At a large time all mass has often been absorbed, which a few ticks can show without
            // squaring.
            self.tick_until((squaring_work.min(MAX_WORK / 10.0) / 16.0 / tick_work) as usize);
            if !self.current.support.is_empty() {
                afford("the distribution of a response time or job size", squaring_work)?;
                return Ok(self.by_squaring(time, figure));
            }
        }
        if self.current.support.is_empty() && mean_ticks > 4.0 * self.after_tick.len() as f64 + 3000.0 {
            return Ok(Snapshot { cdf: 1.0, ..Snapshot::default() });
        }
        Ok(self.by_ticks(&Poisson::new(mean_ticks, cutoff)))
    }

    fn by_squaring(&mut self, time: f64, figure: Figure) -> Snapshot {
        let squaring = self.squaring.get_or_insert_with(|| Squaring::new(self.chain, self.start.terms()));
        let time = time.min(f64::MAX);
        if figure != Figure::Cdf {
            return snapshot(self.chain, &squaring.advance(self.chain, self.start, time), 0.0);
        }
        let evolution = squaring.evolve(self.chain, self.start, time);
        snapshot(self.chain, &evolution.end, self.after_tick[0].cdf + self.chain.outflow(&evolution.time))
    }

    fn by_ticks(&mut self, ticks: &Poisson) -> Snapshot {
        self.tick_until(ticks.last());
        let (first, weights) = ticks.window();
        let mut mixture = Snapshot::default();
        for (tick, weight) in (first..).zip(weights) {
            let after = self.after_tick[tick.min(self.after_tick.len() - 1)];
            mixture.tail += weight * after.tail;
            mixture.cdf += weight * after.cdf;
            mixture.density += weight * after.density;
        }
        mixture
    }

    fn tick_until(&mut self, last: usize) {
        let interval = self.chain.tick_rate().recip();
        let (mut steps, first) = (Steps::new("finding percentiles"), self.after_tick.len());
        while self.after_tick.len() <= last && !self.current.support.is_empty() {
            steps.reach((self.after_tick.len() - first) as f64 / (last + 1 - first) as f64);
            let before = self.after_tick[self.after_tick.len() - 1];
            self.ticker.tick(&mut self.current);
            self.after_tick.push(snapshot(self.chain, &self.current, before.cdf + before.density * interval));
        }
    }
}

fn snapshot(chain: &CountingChain, counts: &Counts, cdf: f64) -> Snapshot {
    let tail = (0..chain.phases()).map(|state| sum(counts.of_state(state))).sum();
    Snapshot { tail, cdf, density: chain.outflow(counts) }
}
