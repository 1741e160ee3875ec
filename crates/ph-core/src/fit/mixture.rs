//! Expectation-maximisation for a mixture of Erlang laws with a budget of phases.

use super::histogram::{Bin, Histogram};
use crate::kernel::positive_root;
use crate::{ErlangBranch, Error};

const MAX_ROUNDS: usize = 200;
const SETTLED_LIKELIHOOD: f64 = 1e-7;

/// A phase is added only if it gains this much log-likelihood per sample.
const WORTHWHILE_GAIN: f64 = 1e-5;

/// The samples that one branch explains: their share, and their sums of sizes and of logarithms.
#[derive(Clone, Copy, Default)]
struct Cluster {
    share: f64,
    size: f64,
    log: f64,
}

impl Cluster {
    fn add(&mut self, bin: &Bin, responsibility: f64) {
        let share = bin.share * responsibility;
        self.share += share;
        self.size += share * bin.mean;
        self.log += share * bin.mean_log;
    }

    /// What one more phase adds to the log-likelihood, at the best rate for each shape.
    ///
    /// The gain counts by work as well as by number, since the few long jobs make the queues.
    fn gain(&self, shape: usize) -> f64 {
        let spread = (self.size / self.share).ln() - self.log / self.share;
        let shape = shape as f64;
        (self.share + self.size) * ((shape + 1.0) * shape.recip().ln_1p() - 1.0 - spread)
    }
}

#[derive(Debug)]
pub(super) struct Mixture(Vec<ErlangBranch>);

impl Mixture {
    /// Starts from `branches` equal stretches of the logarithm of the size.
    pub(super) fn fit(histogram: &Histogram, branches: usize, phase_budget: usize) -> Self {
        let bins = &histogram.bins;
        let mut clusters = vec![Cluster::default(); branches];
        let (lowest, range) = (bins[0].mean_log, bins[bins.len() - 1].mean_log - bins[0].mean_log);
        for bin in bins {
            let stretch = ((bin.mean_log - lowest) / range * branches as f64) as usize;
            clusters[stretch.min(branches - 1)].add(bin, 1.0);
        }
        let mut mixture = Self::maximise(clusters, phase_budget);
        let mut likelihood = f64::NEG_INFINITY;
        for _ in 0..MAX_ROUNDS {
            let (clusters, improved) = mixture.expect(bins);
            mixture = Self::maximise(clusters, phase_budget);
            if (improved - std::mem::replace(&mut likelihood, improved)).abs() < SETTLED_LIKELIHOOD {
                break;
            }
        }
        mixture
    }

    pub(super) fn branches(&self) -> &[ErlangBranch] {
        &self.0
    }

    /// Shares each bin among the branches, and gives the log-likelihood per sample.
    fn expect(&self, bins: &[Bin]) -> (Vec<Cluster>, f64) {
        let constant = |branch: &ErlangBranch| {
            branch.weight.ln() + branch.shape as f64 * branch.rate.ln() - xsf::gammaln(branch.shape as f64)
        };
        let constants: Vec<f64> = self.0.iter().map(constant).collect();
        let (mut clusters, mut likelihood) = (vec![Cluster::default(); self.0.len()], 0.0);
        let mut densities = vec![0.0; self.0.len()];
        for bin in bins {
            for ((density, branch), constant) in densities.iter_mut().zip(&self.0).zip(&constants) {
                *density = constant + (branch.shape - 1) as f64 * bin.mean_log - branch.rate * bin.mean;
            }
            let highest = densities.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            densities.iter_mut().for_each(|density| *density = (*density - highest).exp());
            let total: f64 = densities.iter().sum();
            likelihood += bin.share * (highest + total.ln());
            for (cluster, density) in clusters.iter_mut().zip(&densities) {
                cluster.add(bin, density / total);
            }
        }
        (clusters, likelihood)
    }

    /// The best branch for each cluster. Gains fall with the shape, so handing out the phases one
    /// at a time is optimal.
    fn maximise(mut clusters: Vec<Cluster>, phase_budget: usize) -> Self {
        clusters.retain(|cluster| cluster.share > 1e-14);
        let mut shapes = vec![1; clusters.len()];
        let mut gains: Vec<f64> = clusters.iter().map(|cluster| cluster.gain(1)).collect();
        for _ in clusters.len()..phase_budget {
            let best = (0..clusters.len()).max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
            let Some(best) = best.filter(|&best| gains[best] > WORTHWHILE_GAIN) else { break };
            shapes[best] += 1;
            gains[best] = clusters[best].gain(shapes[best]);
        }
        let branch = |(cluster, shape): (&Cluster, usize)| ErlangBranch {
            weight: cluster.share,
            shape,
            rate: shape as f64 * cluster.share / cluster.size,
        };
        Self(clusters.iter().zip(shapes).map(branch).collect())
    }

    fn cdf(&self, size: f64) -> f64 {
        self.0
            .iter()
            .map(|branch| branch.weight * xsf::gammainc(branch.shape as f64, branch.rate * size))
            .sum()
    }

    /// E[(X − size)⁺].
    fn stop_loss(&self, size: f64) -> f64 {
        let of_branch = |branch: &ErlangBranch| {
            let (shape, ticks) = (branch.shape as f64, branch.rate * size);
            branch.weight
                * (shape / branch.rate * xsf::gammaincc(shape + 1.0, ticks)
                    - size * xsf::gammaincc(shape, ticks))
        };
        self.0.iter().map(of_branch).sum()
    }

    /// The distance between the stop-loss transforms over all sizes, plus that over their logarithms.
    ///
    /// The first is about the error in the mean wait under random routing; the second minds the short jobs.
    pub(super) fn stop_loss_error(&self, histogram: &Histogram) -> f64 {
        const POINTS_PER_DOUBLING: f64 = 4.0;
        let bins = &histogram.bins;
        let sizes = std::iter::successors(Some(bins[0].smallest / 2.0), |size| {
            Some(size * POINTS_PER_DOUBLING.recip().exp2())
        });
        let error_at = |size: f64| {
            let observed: f64 = bins.iter().map(|bin| bin.share * (bin.mean - size).max(0.0)).sum();
            (observed - self.stop_loss(size)).abs() * (2.0 * size / (1.0 + histogram.scv) + 1.0)
        };
        sizes.take_while(|&size| size < 16.0 * bins[bins.len() - 1].largest).map(error_at).sum::<f64>()
            / POINTS_PER_DOUBLING
    }

    /// The mixture with the means of its branches raised to the power that gives it this `scv`, if a
    /// mild one does. Likelihood alone neglects the few longest jobs, which make most of the variance.
    pub(super) fn tilted_to(&self, scv: f64) -> Option<Self> {
        let tilted = |power: f64| {
            let means: Vec<f64> =
                self.0.iter().map(|branch| (branch.shape as f64 / branch.rate).powf(power)).collect();
            let mean: f64 = self.0.iter().zip(&means).map(|(branch, mean)| branch.weight * mean).sum();
            Self(
                self.0
                    .iter()
                    .zip(means)
                    .map(|(&branch, own)| ErlangBranch { rate: branch.shape as f64 * mean / own, ..branch })
                    .collect(),
            )
        };
        let excess = |power: f64| {
            let second = |branch: &ErlangBranch| {
                branch.weight * (branch.shape * (branch.shape + 1)) as f64 / branch.rate.powi(2)
            };
            tilted(power).0.iter().map(second).sum::<f64>() / (1.0 + scv) - 1.0
        };
        let power = (excess(0.5) < 0.0 && excess(2.0) > 0.0)
            .then(|| positive_root("a fit", 1.0, f64::EPSILON, |power| Ok::<_, Error>(excess(power))))?;
        power.ok().map(tilted)
    }

    pub(super) fn largest_gap(&self, histogram: &Histogram) -> f64 {
        let (mut below, mut gap) = (0.0, 0.0_f64);
        for bin in &histogram.bins {
            gap = gap.max((self.cdf(bin.smallest) - below).abs());
            below += bin.share;
            gap = gap.max((self.cdf(bin.largest) - below).abs());
        }
        gap
    }
}
