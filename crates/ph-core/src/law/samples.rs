//! Sizes that were observed, each with a weight.

use lb_numerics::require;
use rand::{Rng, RngExt};

use crate::Error;

/// The work from a sample upward is stored for one sample in this many, so that a query adds few terms.
const BLOCK: usize = 32;

#[derive(Debug)]
pub(super) struct Samples {
    sorted: Vec<f64>,
    /// `None` if each has the weight 1.
    weights: Option<Weights>,
    work_from_block: Vec<f64>,
    pub(super) mean: f64,
    pub(super) scv: f64,
}

#[derive(Debug)]
struct Weights {
    each: Vec<f64>,
    /// The sum from each rank upward, and a last 0.
    from: Vec<f64>,
}

impl Samples {
    pub(super) fn equal(mut sizes: Vec<f64>) -> Result<Self, Error> {
        sizes.sort_unstable_by(f64::total_cmp);
        Self::new(sizes, None)
    }

    pub(super) fn weighted(mut samples: Vec<(f64, f64)>) -> Result<Self, Error> {
        for &(size, weight) in &samples {
            check("a size", size)?;
            check("a weight", weight)?;
        }
        samples.retain(|&(_, weight)| weight > 0.0);
        samples.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (sorted, each): (Vec<f64>, Vec<f64>) = samples.into_iter().unzip();
        let from = sums_from(each.iter().copied());
        Self::new(sorted, Some(Weights { each, from }))
    }

    fn new(sorted: Vec<f64>, weights: Option<Weights>) -> Result<Self, Error> {
        sorted.iter().try_for_each(|&size| check("a size", size))?;
        let mut samples = Self { sorted, weights, work_from_block: Vec::new(), mean: 0.0, scv: 0.0 };
        let (count, total) = (samples.sorted.len(), samples.weight_from(0));
        let work = samples.work(0..count);
        if work == 0.0 {
            return Err(Error::NothingToFit { samples: count });
        }
        samples.mean = work / total;
        samples.scv = samples.sum_over(0..count, |size| (size / samples.mean - 1.0).powi(2)) / total;
        let blocks = (0..count).step_by(BLOCK).map(|first| samples.work(first..count.min(first + BLOCK)));
        samples.work_from_block = sums_from(blocks);
        Ok(samples)
    }

    /// `None` if all are equal.
    #[cfg(feature = "serde")]
    pub(super) fn weights(&self) -> Option<&[f64]> {
        self.weights.as_ref().map(|weights| &weights.each[..])
    }

    pub(super) fn sorted(&self) -> &[f64] {
        &self.sorted
    }

    /// The weighted sum of a function of the samples with these ranks.
    pub(super) fn sum_over(&self, ranks: std::ops::Range<usize>, function: impl Fn(f64) -> f64) -> f64 {
        let values = self.sorted[ranks.clone()].iter().map(|&size| function(size));
        match &self.weights {
            None => values.sum(),
            Some(weights) => values.zip(&weights.each[ranks]).map(|(value, weight)| value * weight).sum(),
        }
    }

    fn work(&self, ranks: std::ops::Range<usize>) -> f64 {
        self.sum_over(ranks, |size| size)
    }

    pub(super) fn weight_from(&self, rank: usize) -> f64 {
        self.weights.as_ref().map_or((self.sorted.len() - rank) as f64, |weights| weights.from[rank])
    }

    /// The fractions of the jobs and of the work that come from this rank upward.
    pub(super) fn shares_from(&self, rank: usize) -> (f64, f64) {
        let (block, total) = (rank.div_ceil(BLOCK), self.weight_from(0));
        let work = self.work(rank..self.sorted.len().min(block * BLOCK)) + self.work_from_block[block];
        (self.weight_from(rank) / total, work / self.work_from_block[0])
    }

    /// The rank of the least sample with at least this `share` of the weight at or below it.
    pub(super) fn rank_at(&self, share: f64) -> usize {
        // 0.9 × 10 must count as 9, whichever way it rounds.
        let (share, total) = (share * (1.0 - 4.0 * f64::EPSILON), self.weight_from(0));
        let rank = match &self.weights {
            None => (share * total).ceil() as usize,
            Some(weights) => weights.from.partition_point(|above| total - above < share * total),
        };
        rank.clamp(1, self.sorted.len()) - 1
    }

    #[inline]
    pub(super) fn draw<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.sorted[match self.weights {
            None => rng.random_range(0..self.sorted.len()),
            Some(_) => self.rank_at(rng.random()),
        }]
    }
}

fn check(name: &'static str, value: f64) -> Result<(), Error> {
    require((0.0..=1e100).contains(&value), name, value, "from 0 to 1e100")?;
    Ok(())
}

/// The sum from each term onward, and a last 0.
fn sums_from(terms: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sums: Vec<f64> = terms.chain([0.0]).collect();
    for place in (1..sums.len()).rev() {
        sums[place - 1] += sums[place];
    }
    sums
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use crate::Law;

    #[test]
    fn whole_weights_are_the_same_as_repeated_samples() {
        testkit::for_seeds(20, |rng| {
            let samples: Vec<(f64, f64)> = (0..rng.random_range(2..100))
                .map(|place| (f64::from(rng.random_range(1..50)), f64::from(place % 4)))
                .collect();
            let repeated: Vec<f64> =
                samples.iter().flat_map(|&(size, count)| vec![size; count as usize]).collect();
            let count = repeated.len() as f64;
            let (weighted, plain) =
                (Law::weighted(samples).unwrap(), Law::resampling(&repeated[..]).unwrap());
            assert!(
                (weighted.mean() - plain.mean()).abs() < 1e-12
                    && (weighted.scv() - plain.scv()).abs() < 1e-12
            );
            for level in [0.01, 0.25, 0.5, 0.9, 0.999] {
                assert_eq!(weighted.quantile(level), plain.quantile(level));
            }
            let above = || repeated.iter().filter(|size| **size > 20.5);
            let (jobs, work) = weighted.beyond(&[20.5 / plain.mean()]).unwrap()[0];
            assert!((jobs - above().count() as f64 / count).abs() < 1e-12);
            assert!((work - above().sum::<f64>() / count / plain.mean()).abs() < 1e-12);
            let drawn = (0..20_000).filter(|_| rng.sample(&weighted) > 20.5).count();
            assert!((drawn as f64 / 20_000.0 - jobs).abs() < 0.015);
        });
    }

    #[test]
    fn a_bad_weight_is_named() {
        assert!(Law::weighted([(1.0, -1.0)]).unwrap_err().to_string().contains("a weight"));
        assert!(
            Law::weighted([(1.0, f64::NAN)]).is_err() && Law::weighted([(1.0, 0.0), (0.0, 2.0)]).is_err()
        );
    }
}
