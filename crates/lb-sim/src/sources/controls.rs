//! Control variates: the luck of a run, measured as totals of its input whose true mean is known to be zero.
//!
//! Most of the noise in a response time is that more or longer jobs came than usual. The totals here show that,
//! whatever the policy does with the jobs, and the weights of the batches then cancel it.

use std::array::from_fn;

use lb_numerics::vectorised;
use ph_core::QuadratureNode;

use crate::model::{Model, Profile};
use crate::record::{CONTROLS, Luck};
use crate::structures::BLOCK;

/// The same jobs also go to four imagined single servers, whose loads are these powers of the fleet's load.
/// Their waits show when work piles up, and their mean waits are known from the Pollaczek–Khinchine formula.
const LOAD_POWERS: [f64; QUEUES] = [1.0, 0.5, 2.0, 4.0];
const QUEUES: usize = 4;

/// A fleet that loses jobs forgets its past as fast as one at about this load.
const MOST_LOSSY_LOAD: f64 = 0.9;

/// An imagined server starts empty, so the warm-up must last this many of its relaxation times.
const RELAXATION_TIMES: f64 = 2.0;

/// Up to this index of its tail, the square of a size has an infinite variance, and so may a mean wait. Taking out
/// the rest of the noise would leave only that of the rarest jobs, which no interval can show.
const HEAVY_TAIL_INDEX: f64 = 4.0;

/// Sizes and gaps are in units of their means, for which `f32` has digits enough.
#[derive(Clone, Debug)]
pub(crate) struct Controls {
    per_mean_gap: f64,
    per_mean_size: f64,
    shape: Shape,
    has_queues: bool,
    speeds: [f32; QUEUES],
    /// The work at each imagined server just after the latest arrival.
    work: [f32; QUEUES],
    /// The mean of each control for one job, or `None` where that is unknown or its variance infinite.
    means: [Option<f64>; CONTROLS],
    luck: Luck,
}

/// Two bounded functions of a size, which unlike the size itself have all moments however heavy its tail.
#[derive(Clone, Copy, Debug)]
struct Shape {
    rare_size: f32,
    large_size: f32,
}

impl Shape {
    fn new(nodes: &[QuadratureNode], mean: f64) -> Self {
        let size_with_tail = |tail: f64| {
            let tails = nodes.iter().rev().scan(0.0, |beyond, node| {
                *beyond += node.weight;
                Some((*beyond, node.size / mean))
            });
            tails.filter(|(beyond, _)| *beyond >= tail).map(|(_, size)| size).next().unwrap_or(1.0).max(1.0)
                as f32
        };
        Self { rare_size: 2.0 * size_with_tail(1e-4), large_size: size_with_tail(0.01) }
    }

    /// Nearly the size itself, unless that is too rare for a run to see it often.
    #[inline(always)]
    fn bounded(self, size: f32) -> f32 {
        let share = size / (size + self.rare_size);
        self.rare_size * share * (1.0 + share)
    }

    /// It levels off near the 99th percentile, and so tells about the tail of the response times.
    #[inline(always)]
    fn damped(self, size: f32) -> f32 {
        size / (size + self.large_size)
    }
}

impl Controls {
    /// `None` if the jobs come from a replay, whose whole passes have no luck, or their law cannot be integrated.
    pub(crate) fn new(model: &Model, profile: Profile, warmup: f64) -> Option<Self> {
        if model.arrivals.own_sizes().is_some() {
            return None;
        }
        let (nodes, mean) = (model.jobs.quadrature().ok()?, model.jobs.mean());
        let shape = Shape::new(&nodes, mean);
        let mean_of = |function: &dyn Fn(f32) -> f32| -> f64 {
            nodes.iter().map(|node| node.weight * f64::from(function((node.size / mean) as f32))).sum()
        };
        let (size, square) =
            (mean_of(&|size| shape.bounded(size)), mean_of(&|size| shape.bounded(size).powi(2)));

        // A single server forgets its past in about this many jobs over (1 − load)².
        let spread = square / (size * size);
        let settled_load = 1.0 - (RELAXATION_TIMES * spread / (warmup * model.arrival_rate())).sqrt();
        let load = if profile.loses_jobs { model.load.min(MOST_LOSSY_LOAD) } else { model.load };
        // One that does so well within a service time of the fleet tells no more than the gaps and sizes do.
        let is_telling = 4.0 * spread / (1.0 - load).powi(2) > model.size() as f64;
        let is_light = model.jobs.tail_index() > HEAVY_TAIL_INDEX;
        let has_queues =
            is_telling && is_light && model.arrivals.is_poisson() && profile.batch == 1 && settled_load > 0.0;
        let speeds = LOAD_POWERS.map(|power| (size / load.powf(power).min(settled_load).max(1e-3)) as f32);
        let waits = speeds.map(|speed| has_queues.then(|| square / (2.0 * (f64::from(speed) - size))));

        let gap = (model.pass().is_none() && model.arrivals.gap_scv().is_finite()).then_some(1.0);
        let mut sizes =
            [size, square, mean_of(&|size| shape.damped(size)), 1.0, 1.0 + model.jobs.scv()].map(Some);
        if model.jobs.is_constant() || !is_light {
            sizes = [None, None, None, (!is_light && model.jobs.scv().is_finite()).then_some(1.0), None];
        }
        Some(Self {
            per_mean_gap: model.arrival_rate(),
            per_mean_size: mean.recip(),
            shape,
            has_queues,
            speeds,
            work: [0.0; QUEUES],
            means: in_order(gap, sizes, waits),
            luck: [0.0; CONTROLS],
        })
    }

    /// Takes the next jobs. `mean_gaps` is the mean of the sum of their gaps, which differs from their number only if
    /// they come in batches.
    #[inline(never)]
    pub(crate) fn see(&mut self, gaps: &[f64; BLOCK], sizes: &[f64; BLOCK], mean_gaps: f64) {
        let totals = vectorised(
            #[inline(always)]
            || self.totals(gaps, sizes),
        );
        for (control, (total, mean)) in totals.into_iter().zip(self.means).enumerate() {
            let jobs = if control == 0 { mean_gaps } else { BLOCK as f64 };
            self.luck[control] += mean.map_or(0.0, |mean| f64::from(total) - jobs * mean);
        }
    }

    #[inline(always)]
    fn totals(&mut self, gaps: &[f64; BLOCK], sizes: &[f64; BLOCK]) -> [f32; CONTROLS] {
        let [mut gap, mut plain, mut bounded, mut square, mut damped, mut plain_square] = [[0.0; BLOCK]; 6];
        for job in 0..BLOCK {
            gap[job] = (gaps[job] * self.per_mean_gap) as f32;
            plain[job] = (sizes[job] * self.per_mean_size) as f32;
            bounded[job] = self.shape.bounded(plain[job]);
            square[job] = bounded[job] * bounded[job];
            plain_square[job] = plain[job] * plain[job];
            damped[job] = self.shape.damped(plain[job]);
        }
        let waits = if self.has_queues { self.total_waits(&gap, &bounded) } else { [0.0; QUEUES] };
        in_order(
            sum(&gap),
            [sum(&bounded), sum(&square), sum(&damped), sum(&plain), sum(&plain_square)],
            waits,
        )
    }

    /// Lindley's recursion: a job waits for the wait and the size of the one before it, less the gap between them.
    #[inline(never)]
    fn total_waits(&mut self, gaps: &[f32; BLOCK], sizes: &[f32; BLOCK]) -> [f32; QUEUES] {
        let (speeds, mut waits, mut size_before, mut totals) = (self.speeds, self.work, 0.0, [0.0; QUEUES]);
        for (gap, &size) in gaps.iter().zip(sizes) {
            for queue in 0..QUEUES {
                let wait = waits[queue] + (size_before - speeds[queue] * gap);
                waits[queue] = if wait > 0.0 { wait } else { 0.0 };
                totals[queue] += waits[queue];
            }
            size_before = size;
        }
        self.work = waits.map(|wait| wait + size_before);
        totals
    }

    /// The luck since it was last taken.
    pub(crate) fn take_luck(&mut self) -> Luck {
        std::mem::take(&mut self.luck)
    }
}

#[inline(always)]
fn in_order<T: Copy>(
    gap: T,
    [bounded, square, damped, plain, plain_square]: [T; 5],
    waits: [T; QUEUES],
) -> [T; CONTROLS] {
    [gap, bounded, waits[0], waits[1], square, damped, plain_square, plain, waits[2], waits[3]]
}

/// Independent partial sums let the compiler use vector instructions.
#[inline(always)]
fn sum(values: &[f32; BLOCK]) -> f32 {
    let mut lanes = [0.0; 8];
    for chunk in values.as_chunks::<8>().0 {
        lanes = from_fn(|lane| lanes[lane] + chunk[lane]);
    }
    lanes.iter().sum()
}
