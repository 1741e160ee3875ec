//! Stiff chains: the exponential of G₀ + z·G₁ by repeated squaring, modulo a power of z.

use crate::counting::FOLLOWING;
use crate::matrix::row_correction;
use crate::{CountingChain, Counts, Evolution, Poisson, Steps};

/// Truncates the Poisson number of ticks in one base step: less likely numbers are left out.
const STEP_CUTOFF: f64 = 1e-40;

/// Squaring is not used for fewer base steps than this, where the paths left out could make up a far tail.
const FEWEST_STEPS: f64 = 128.0;

/// The most numbers that the matrices may hold together: 800 MB.
const MAX_ENTRIES: f64 = 1e8;

/// The transition matrices of a chain over 1, 2, 4, … base steps, built as they are needed.
#[derive(Clone, Debug)]
pub(crate) struct Squaring {
    /// A power of two, so that the binary digits of a duration are exact.
    step: f64,
    powers: Vec<Counts>,
    /// The probability, from each state, of leaving count zero within the longest duration so far.
    deficit: Vec<f64>,
}

impl Squaring {
    /// The multiplications needed to follow `starts` starts for `duration`; infinite where unsuitable.
    pub(crate) fn work(chain: &CountingChain, terms: usize, starts: usize, duration: f64) -> f64 {
        let steps = chain.tick_rate() * duration;
        let (order, terms, powers) = (chain.phases() as f64, terms as f64, steps.log2().min(128.0) + 1.0);
        if steps < FEWEST_STEPS || powers * order * order * terms > MAX_ENTRIES {
            return f64::INFINITY;
        }
        let base_ticks = Poisson::reach(1.0, STEP_CUTOFF);
        let base = base_ticks * chain.quiet.step_work() * order * terms.min(base_ticks);
        // Large blocks go through `faer`, which is several times faster per multiplication.
        let block = order * order * (order + 3.0 * starts as f64) / (order / 8.0).clamp(1.0, 4.0);
        base + powers * terms * (terms + 1.0) / 2.0 * block
    }

    pub(crate) fn new(chain: &CountingChain, terms: usize) -> Self {
        let (order, step) = (chain.phases(), (-chain.tick_rate().log2().ceil()).exp2());
        let base = chain.uniformise(&Counts::identity(order, terms, order), step, STEP_CUTOFF, 0.0);
        let exits = chain.quiet.exit().iter().enumerate();
        let leaving = |start| exits.clone().map(|(state, rate)| rate * base.time.get(state, 0, start)).sum();
        Self { step, deficit: (0..order).map(leaving).collect(), powers: vec![base.end] }
    }

    /// Follows `start` for `duration`.
    pub(crate) fn evolve(&mut self, chain: &CountingChain, start: &Counts, duration: f64) -> Evolution {
        let mut so_far = chain.uniformise(start, duration % self.step, STEP_CUTOFF, 0.0);
        let mut power_time = chain.uniformise(start, self.step, STEP_CUTOFF, 0.0).time;
        let (mut steps, digits) = (Steps::new(FOLLOWING), self.digits(duration).count());
        for (doublings, is_set) in self.digits(duration).enumerate() {
            steps.reach(doublings as f64 / digits as f64);
            let power = self.power(doublings);
            if power.support.is_empty() {
                // All mass is absorbed within this many steps, and so within the whole duration.
                return Evolution { end: start.emptied(), time: power_time };
            }
            if is_set {
                so_far = Evolution { end: product(&so_far.end, power), time: product(&so_far.time, power) };
                so_far.time.add(1.0, &power_time);
            }
            power_time.add(1.0, &product(&power_time, power));
        }
        so_far
    }

    /// Only the final mass of [`Self::evolve`], for a third of the work.
    pub(crate) fn advance(&mut self, chain: &CountingChain, start: &Counts, duration: f64) -> Counts {
        let mut end = chain.uniformise(start, duration % self.step, STEP_CUTOFF, 0.0).end;
        let (mut steps, digits) = (Steps::new(FOLLOWING), self.digits(duration).count());
        for (doublings, is_set) in self.digits(duration).enumerate() {
            steps.reach(doublings as f64 / digits as f64);
            if is_set || self.power(doublings).support.is_empty() {
                end = product(&end, self.power(doublings));
            }
            if end.support.is_empty() {
                break;
            }
        }
        end
    }

    /// The binary digits of the whole steps in `duration`, lowest first.
    fn digits(&self, duration: f64) -> impl Iterator<Item = bool> + use<> {
        let steps = (duration / self.step).floor().min(f64::MAX);
        std::iter::successors(Some(steps), |steps| Some((steps / 2.0).floor()))
            .take_while(|&steps| steps >= 1.0)
            .map(|steps| steps % 2.0 == 1.0)
    }

    fn power(&mut self, doublings: usize) -> &Counts {
        while self.powers.len() <= doublings {
            let top = &self.powers[self.powers.len() - 1];
            let states = 0..self.deficit.len();
            let later = |start| {
                states.clone().map(|state| top.get(state, 0, start) * self.deficit[state]).sum::<f64>()
            };
            self.deficit = states.clone().map(|start| self.deficit[start] + later(start)).collect();
            let mut square = product(top, top);
            for start in states.clone() {
                let total = states.clone().map(|state| square.get(state, 0, start)).sum();
                let correction = row_correction(total, self.deficit[start]);
                states.clone().for_each(|state| square.mass[state][start] *= correction);
            }
            self.powers.push(square);
        }
        &self.powers[doublings]
    }
}

/// The product of `counts` and the polynomial matrix `power`.
fn product(counts: &Counts, power: &Counts) -> Counts {
    let mut result = counts.emptied();
    for added in power.support() {
        let kept = counts.support.start..counts.support.end.min(counts.terms() - added);
        if kept.is_empty() {
            break;
        }
        let columns = kept.start * counts.starts..kept.end * counts.starts;
        let offset = columns.start + added * counts.starts;
        result.mass.add_product(offset, &power.mass, added * power.starts, &counts.mass, columns);
        result.cover(kept.start + added..kept.end + added);
    }
    result.trim(0.0);
    result
}
