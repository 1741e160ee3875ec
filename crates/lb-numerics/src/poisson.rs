//! Poisson probabilities with a small relative error in both tails.

use std::f64::consts::TAU;

/// The Poisson distribution, truncated on both sides where its terms become negligible.
#[derive(Clone, Debug)]
pub struct Poisson {
    first: usize,
    probabilities: Vec<f64>,
    beyond: Vec<f64>,
}

impl Poisson {
    /// Keeps every term below the mode. Above the mode it keeps the terms that are at least `cutoff` times
    /// the first one there, so that a tiny mean still keeps its first terms.
    pub fn new(mean: f64, cutoff: f64) -> Self {
        let mode = mean as usize;
        let mut probabilities = vec![1.0];
        let (mut first, mut term) = (mode, 1.0);
        while first > 0 && term >= f64::MIN_POSITIVE {
            term *= first as f64 / mean;
            probabilities.push(term);
            first -= 1;
        }
        probabilities.reverse();
        term = mean / (mode + 1) as f64;
        let smallest = (cutoff * term).max(f64::MIN_POSITIVE);
        while term >= smallest {
            probabilities.push(term);
            term *= mean / (first + probabilities.len()) as f64;
        }
        let scale = super::sum(&probabilities).recip();
        let mut beyond = vec![0.0; probabilities.len()];
        let mut tail = 0.0;
        for (probability, beyond) in probabilities.iter_mut().zip(&mut beyond).rev() {
            *probability = super::flushed(*probability * scale);
            *beyond = tail;
            tail += *probability;
        }
        Self { first, probabilities, beyond }
    }

    /// About how many counts, from zero up, [`Self::new`] reaches.
    pub fn reach(mean: f64, cutoff: f64) -> f64 {
        let depth = -cutoff.max(f64::MIN_POSITIVE).ln();
        mean + (2.0 * depth * mean).sqrt() + depth / 3.0
    }

    /// The lowest count that is kept, and the probabilities from there on.
    pub fn window(&self) -> (usize, &[f64]) {
        (self.first, &self.probabilities)
    }

    /// The highest count that is kept.
    pub fn last(&self) -> usize {
        self.first + self.probabilities.len() - 1
    }

    /// P\[N = n\] for every n from 0 to [`Self::last`].
    pub fn probabilities(&self) -> Vec<f64> {
        (0..=self.last()).map(|count| self.at(count)).collect()
    }

    /// E[(N − n)⁺] for every n from 0 to [`Self::last`]: the mean time left after tick n, in units of the
    /// mean time between ticks.
    pub fn excesses(&self) -> Vec<f64> {
        let mut excesses = vec![0.0; self.last() + 1];
        for count in (0..self.last()).rev() {
            excesses[count] = excesses[count + 1] + self.beyond(count);
        }
        excesses
    }

    /// P\[N = `count`\].
    #[inline]
    pub fn at(&self, count: usize) -> f64 {
        count.checked_sub(self.first).and_then(|index| self.probabilities.get(index)).copied().unwrap_or(0.0)
    }

    /// P\[N > `count`\].
    #[inline]
    pub fn beyond(&self, count: usize) -> f64 {
        count.checked_sub(self.first).map_or(1.0, |index| self.beyond.get(index).copied().unwrap_or(0.0))
    }
}

/// ln P[N = `count`] for a Poisson law, in Loader's saddle-point form, which stays accurate for large
/// counts.
pub fn log_poisson_probability(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        return -mean;
    }
    if count < 30.0 {
        return count * mean.ln() - mean - xsf::gammaln(count + 1.0);
    }
    let square = count * count;
    let stirling =
        (1.0 / 12.0 - (1.0 / 360.0 - (1.0 / 1260.0 - 1.0 / (1680.0 * square)) / square) / square) / count;
    let gap = (mean - count) / count;
    let deviance = if gap > -0.5 { xsf::log1pmx(gap) } else { (mean / count).ln() - gap };
    count * deviance - stirling - (TAU * count).ln() / 2.0
}
