//! How much waiting a run has missed, because it never met the longest jobs.
//!
//! An FCFS server that goes on getting work behind a job of size x makes the others wait about x² in all. So with a
//! heavy tail, much of the mean wait comes from jobs too rare for any run, and the noise between replications shows
//! nothing of them. But their share of the second moment is known from the distribution of the sizes.

use std::sync::Arc;

use ph_core::QuadratureNode;

use crate::model::Model;

/// A run cannot count on having met the sizes of which it expects fewer jobs than this.
const FEWEST_EXPECTED: f64 = 10.0;

/// A run that misses a smaller share of the second moment has a light tail.
const NOTABLE_SHARE: f64 = 1e-3;

/// The job sizes, as far as they make other jobs wait.
#[derive(Clone, Debug)]
pub(crate) struct SizeTail {
    nodes: Arc<[QuadratureNode]>,
    second_moment: f64,
    /// A job of this size that came at the very start would just have been caught up with when the run is measured.
    longest_settled: f64,
    /// The most that one unit of the second moment adds to the mean wait.
    pub(crate) most_cost: f64,
}

/// What the jobs that a run has missed would add.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Unseen {
    /// To the mean wait. It is 0 for sizes of infinite variance, whose means get no interval worth the name.
    pub(super) wait: f64,
    /// To the share of the jobs that wait very long.
    pub(super) share: f64,
}

impl SizeTail {
    /// `None` if a run of so many `jobs` misses next to nothing. `age` is the time from the empty start to the measured jobs.
    pub(crate) fn if_heavy(model: &Model, nodes: &[QuadratureNode], jobs: f64, age: f64) -> Option<Self> {
        let tail = Self {
            nodes: nodes.into(),
            second_moment: model.jobs.mean().powi(2) * (1.0 + model.jobs.scv()),
            longest_settled: age * model.lowest_speed() * (1.0 - model.load).max(0.01),
            most_cost: f64::INFINITY,
        };
        let [_, seen_square] = tail.seen_moments(jobs);
        (seen_square < (1.0 - NOTABLE_SHARE) * tail.second_moment).then_some(tail)
    }

    /// For a run of so many `jobs` that has found this `mean_wait`.
    pub(super) fn unseen(&self, jobs: f64, mean_wait: f64) -> Unseen {
        let [seen_work, seen_square] = self.seen_moments(jobs);
        let work: f64 = self.nodes.iter().map(|node| node.weight * node.size).sum();
        let cost = (mean_wait / seen_square.max(f64::MIN_POSITIVE)).min(self.most_cost);
        Unseen {
            wait: if self.second_moment.is_finite() {
                cost * (self.second_moment - seen_square).max(0.0)
            } else {
                0.0
            },
            share: 2.0 * cost * (work - seen_work).max(0.0),
        }
    }

    fn rare_size(&self, jobs: f64) -> f64 {
        let mut expected = 0.0;
        let is_met = |node: &&QuadratureNode| {
            expected += jobs * node.weight;
            expected >= FEWEST_EXPECTED
        };
        self.nodes.iter().rev().find(is_met).map_or(f64::INFINITY, |node| node.size)
    }

    /// The first two moments without what a run of so many `jobs` is too short or too young for.
    fn seen_moments(&self, jobs: f64) -> [f64; 2] {
        let rare_size = self.rare_size(jobs);
        let seen = |node: &QuadratureNode, power: i32| {
            let size = node.size.min(rare_size);
            node.weight * (size.powi(power) - (size - self.longest_settled).max(0.0).powi(power))
        };
        [1, 2].map(|power| self.nodes.iter().map(|node| seen(node, power)).sum())
    }
}
