//! Stiff chains: the exponential of G₀ + z·G₁ by repeated squaring, modulo a power of z.

use super::{CountingChain, Counts, Evolution, Poisson, row_correction};

/// Paths with so many ticks in one base step that they are rarer than this are left out.
const STEP_CUTOFF: f64 = 1e-40;

/// Over fewer base steps than this, a far tail could consist of such paths.
const FEWEST_STEPS: f64 = 128.0;

/// The most numbers that a ladder may hold: 800 MB.
const MAX_ENTRIES: f64 = 1e8;

/// The transition matrices of a chain over 1, 2, 4, … base steps, built as they are needed.
#[derive(Clone, Debug)]
pub(super) struct Ladder {
    /// A power of two, so that the binary digits of a duration are exact.
    step: f64,
    rungs: Vec<Counts>,
    /// The probability, from each state, of leaving count zero within the top rung.
    deficit: Vec<f64>,
}

impl Ladder {
    /// The multiplications needed to follow `starts` starts for `duration`; infinite where unsuitable.
    pub(super) fn work(chain: &CountingChain, terms: usize, starts: usize, duration: f64) -> f64 {
        let steps = chain.tick_rate() * duration;
        let (order, terms, rungs) = (chain.phases() as f64, terms as f64, steps.log2().min(128.0) + 1.0);
        if steps < FEWEST_STEPS || rungs * order * order * terms > MAX_ENTRIES {
            return f64::INFINITY;
        }
        let base_ticks = Poisson::reach(1.0, STEP_CUTOFF);
        let base = base_ticks * chain.quiet.step_work() * order * terms.min(base_ticks);
        // Large blocks go through `faer`, which is several times faster per multiplication.
        let block = order * order * (order + 3.0 * starts as f64) / (order / 8.0).clamp(1.0, 4.0);
        base + rungs * terms * (terms + 1.0) / 2.0 * block
    }

    pub(super) fn new(chain: &CountingChain, terms: usize) -> Self {
        let (order, step) = (chain.phases(), (-chain.tick_rate().log2().ceil()).exp2());
        let base = chain.uniformise(&Counts::identity(order, terms, order), step, STEP_CUTOFF, 0.0);
        let exits = chain.quiet.exit().iter().enumerate();
        let leaving = |start| exits.clone().map(|(state, rate)| rate * base.time.get(state, 0, start)).sum();
        Self { step, deficit: (0..order).map(leaving).collect(), rungs: vec![base.end] }
    }

    /// Follows `start` for `duration`.
    pub(super) fn evolve(&mut self, chain: &CountingChain, start: &Counts, duration: f64) -> Evolution {
        let mut so_far = chain.uniformise(start, duration % self.step, STEP_CUTOFF, 0.0);
        let mut rung_time = chain.uniformise(start, self.step, STEP_CUTOFF, 0.0).time;
        for (height, is_set) in self.digits(duration).enumerate() {
            let rung = self.rung(height);
            if rung.support.is_empty() {
                // Nothing outlasts this rung, let alone the whole duration.
                return Evolution { end: start.emptied(), time: rung_time };
            }
            if is_set {
                so_far = Evolution { end: product(&so_far.end, rung), time: product(&so_far.time, rung) };
                so_far.time.add(1.0, &rung_time);
            }
            rung_time.add(1.0, &product(&rung_time, rung));
        }
        so_far
    }

    /// The mass of [`Self::evolve`] at the end, for a third of the work.
    pub(super) fn advance(&mut self, chain: &CountingChain, start: &Counts, duration: f64) -> Counts {
        let mut end = chain.uniformise(start, duration % self.step, STEP_CUTOFF, 0.0).end;
        for (height, is_set) in self.digits(duration).enumerate() {
            if is_set || self.rung(height).support.is_empty() {
                end = product(&end, self.rung(height));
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

    fn rung(&mut self, height: usize) -> &Counts {
        while self.rungs.len() <= height {
            let top = &self.rungs[self.rungs.len() - 1];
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
            self.rungs.push(square);
        }
        &self.rungs[height]
    }
}

/// `counts` carried through the polynomial matrix `rung`.
fn product(counts: &Counts, rung: &Counts) -> Counts {
    let mut result = counts.emptied();
    for added in rung.support() {
        let kept = counts.support.start..counts.support.end.min(counts.terms() - added);
        if kept.is_empty() {
            break;
        }
        let columns = kept.start * counts.starts..kept.end * counts.starts;
        let offset = columns.start + added * counts.starts;
        result.mass.add_product(offset, &rung.mass, added * rung.starts, &counts.mass, columns);
        result.cover(kept.start + added..kept.end + added);
    }
    result.trim(0.0);
    result
}
