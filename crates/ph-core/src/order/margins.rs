//! For each order, the margin by which its inequality holds, along a grid.

use lb_numerics::{Matrix, Steps, log_sum};

use super::far_tail::FarTails;
use super::log_chain::{BASE_STEP, LogChain, POWERS, STAGE, Snapshot};
use super::verdict::{Curve, FarEnd, LEAST_DIFFERENCE, MarginPoint};
use super::{Order, Verdict, Witness};
use crate::PhaseType;

/// A law of 200 phases has no feature narrower than 7% of its position; these points are 3% apart.
const POINTS_PER_OCTAVE: u32 = 32;

/// The grid takes about this share of the work of the chains.
const GRID_WORK: f64 = 0.25;

/// Exit rates this close, relatively, differ by rounding alone.
const ROUNDING: f64 = 1e-13;

/// Two distributions uniformised at the same rate, with their snapshots along the grid.
pub(super) struct Pair {
    chains: [LogChain; 2],
    /// The uniformisation rate, in the time unit of the distributions.
    fastest: f64,
    grid: Vec<(f64, [Snapshot; 2])>,
    /// By pair of phases, the logarithm of how much faster the first law exits, and of how much slower.
    exit_gaps: [Matrix; 2],
    far_tails: Option<FarTails>,
}

impl Pair {
    pub(super) fn new(first: &PhaseType, second: &PhaseType) -> Self {
        // A power of two, so that scaling rounds nothing.
        let fastest = first.generator().fastest().max(second.generator().fastest()).log2().ceil().exp2();
        let (mut steps, work) = (Steps::new(STAGE), |law: &PhaseType| (law.phases() as f64).powi(3));
        let chains = [(first, work(second)), (second, 0.0)].map(|(law, later_work)| {
            steps.begin(1.0 + (later_work + GRID_WORK * (work(first) + work(second))) / work(law));
            LogChain::new(law.initial(), law.generator().sped_up(fastest.recip()))
        });
        steps.begin(1.0);
        let exit_gaps = [1.0, -1.0].map(|sign| {
            Matrix::from_fn(first.phases(), second.phases(), |own, other| {
                let (own, other) = (first.exit_rates()[own], second.exit_rates()[other]);
                if sign * (own - other) > ROUNDING * own {
                    (own - other).abs().ln()
                } else {
                    f64::NEG_INFINITY
                }
            })
        });
        let mut pair =
            Self { chains, fastest, grid: Vec::new(), exit_gaps, far_tails: FarTails::new(first, second) };
        // Near 0 the lowest powers of t dominate, so a sparse grid is enough to find the larger side.
        let near_zero = (0..=200).rev().map(|quarter| BASE_STEP * f64::from(-4 * quarter).exp2());
        pair.grid = near_zero.map(|time| (time, pair.snapshots_at(time))).collect();
        let (mut time, mut masses) =
            (BASE_STEP, pair.chains.each_ref().map(|chain| chain.mass_at(BASE_STEP)));
        let mut octaves = Steps::new(STAGE);
        for doublings in 0..POWERS {
            octaves.reach(doublings as f64 / POWERS as f64);
            let step = BASE_STEP * (doublings as f64).exp2();
            while time < f64::from(2 * POINTS_PER_OCTAVE) * step {
                time += step;
                masses = [0, 1].map(|law| pair.chains[law].advance(&masses[law], doublings));
                pair.grid.push((time, [0, 1].map(|law| pair.chains[law].snapshot(time, &masses[law]))));
            }
        }
        pair
    }

    fn snapshots_at(&self, time: f64) -> [Snapshot; 2] {
        self.chains.each_ref().map(|chain| chain.snapshot(time, &chain.mass_at(time)))
    }

    pub(super) fn has_equal_means(&self) -> bool {
        (self.chains[0].mean / self.chains[1].mean - 1.0).abs() <= LEAST_DIFFERENCE
    }

    pub(super) fn is_same_law(&self) -> bool {
        self.has_equal_means()
            && self
                .grid
                .iter()
                .all(|(time, laws)| !self.sample(Order::Stochastic, *time, laws).is_different())
    }

    /// Whether the first law is below the second, and the second below the first.
    pub(super) fn verdicts(&self, order: Order) -> [Verdict; 2] {
        match order {
            Order::Convex if !self.has_equal_means() => [Verdict::Fails(Witness::Means); 2],
            Order::Laplace => {
                let samples = self.arguments().map(|argument| self.transform_sample(argument)).collect();
                let curve =
                    Curve::refined(samples, FarEnd::MayTie, |argument| self.transform_sample(argument));
                curve.verdicts(|argument| Witness::Argument(argument * self.fastest))
            }
            _ => {
                let samples = self.grid.iter().map(|(time, laws)| self.sample(order, *time, laws)).collect();
                let slowest = self.longest_lifetime();
                let sign = self.far_tails.as_ref().and_then(if order == Order::HazardRate {
                    FarTails::ratio
                } else {
                    FarTails::tails
                });
                let curve = Curve::refined(samples, FarEnd::Decays { slowest, sign }, |time| {
                    self.sample(order, time, &self.snapshots_at(time))
                });
                curve.verdicts(|time| Witness::Time(time / self.fastest))
            }
        }
    }

    /// No part of either tail decays on a longer time scale than this.
    fn longest_lifetime(&self) -> f64 {
        self.chains.iter().flat_map(|chain| &chain.remaining).copied().fold(0.0, f64::max)
    }

    /// The arguments s at which the transforms are compared: from so small that the means decide, to so
    /// large that the leading terms at t = 0 do.
    fn arguments(&self) -> impl Iterator<Item = f64> {
        let lowest = (1e-14 / self.longest_lifetime()).log2().floor() as i32;
        let per_octave = POINTS_PER_OCTAVE as i32 / 2;
        let fine =
            (lowest * per_octave..12 * per_octave).map(move |index| f64::from(index) / f64::from(per_octave));
        fine.chain((12..40).chain((40..800).step_by(4)).map(f64::from)).map(f64::exp2)
    }

    fn sample(&self, order: Order, time: f64, [first, second]: &[Snapshot; 2]) -> MarginPoint {
        let (lower, higher) = match order {
            Order::Stochastic => (first.tail + second.cdf, second.tail + first.cdf),
            Order::HazardRate => {
                // The hazard rates differ by Σ xᵢ yⱼ (sᵢ − sⱼ). Equal exit rates cancel exactly in that
                // sum, whereas subtracting two hazard rates would lose the difference to rounding.
                let [faster, slower] = self.exit_gaps.each_ref().map(|gaps| {
                    let row = |own: usize| {
                        log_sum(gaps[own].iter().zip(&second.phases).map(|(gap, mass)| gap + mass))
                    };
                    log_sum(first.phases.iter().enumerate().map(|(own, mass)| mass + row(own)))
                });
                (slower, faster)
            }
            // With equal means the shortfalls E[(t − X)⁺] differ by as much as the stop-loss transforms,
            // and near t = 0 only they resolve that difference.
            _ if self.has_equal_means() => {
                (first.stop_loss + first.shortfall, second.stop_loss + second.shortfall)
            }
            _ => (first.stop_loss, second.stop_loss),
        };
        let prominence = first.tail.max(second.tail) + first.cdf.max(second.cdf);
        MarginPoint::new(time, lower, higher, time, prominence)
    }

    fn transform_sample(&self, argument: f64) -> MarginPoint {
        let [first, second] = self.chains.each_ref().map(|chain| chain.transform(argument));
        MarginPoint::new(
            argument,
            second.0 + first.1,
            first.0 + second.1,
            0.0,
            first.0.max(second.0) + first.1.max(second.1),
        )
    }
}
