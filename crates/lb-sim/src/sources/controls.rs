//! Control variates: totals over the gaps and sizes of the jobs, whose true means are known.
//!
//! Most of the noise in a response time comes from getting more or longer jobs than usual. How far these totals are
//! from their means is the *luck* of a batch, whatever the policy does. The statistics weight the batches to cancel it.

use std::array::from_fn;

use lb_numerics::vectorised;
use ph_core::QuadratureNode;

use crate::model::{Model, Profile};
use crate::record::{CONTROLS, Luck};
use crate::structures::BLOCK;

/// Four of the controls are the waits in *reference queues*: M/G/1 queues that get the same jobs as the fleet, at these
/// powers of its load. They show when work piles up, and the Pollaczek–Khinchine formula gives their means.
const LOAD_POWERS: [f64; QUEUES] = [1.0, 0.5, 2.0, 4.0];
const QUEUES: usize = 4;

/// The highest load of a reference queue for a fleet that loses jobs, since losses keep its queues short at any load.
const MOST_LOSSY_LOAD: f64 = 0.9;

/// A reference queue starts empty, so its load is lowered until the warm-up spans this many of its relaxation times.
const RELAXATION_TIMES: f64 = 2.0;

/// Sizes with a tail index up to this have no fourth moment, and get only the plain size as a control. More controls
/// would leave only the noise of the rarest jobs, which a run seldom sees, so its interval would be too narrow.
const HEAVY_TAIL_INDEX: f64 = 4.0;

/// Adds up the controls of one replication. Sizes and gaps are in units of their means, so `f32` has digits enough.
#[derive(Clone, Debug)]
pub(crate) struct Controls {
    per_mean_gap: f64,
    per_mean_size: f64,
    of_size: SizeControls,
    has_queues: bool,
    speeds: [f32; QUEUES],
    /// The work in each reference queue just after the latest arrival.
    work: [f32; QUEUES],
    /// The mean of each control for one job, or `None` where that is unknown or its variance infinite.
    means: [Option<f64>; CONTROLS],
    luck: Luck,
}

/// Two functions of a job's size that serve as controls. They are bounded, so they have all moments for any sizes.
#[derive(Clone, Copy, Debug)]
struct SizeControls {
    rare_size: f32,
    large_size: f32,
}

impl SizeControls {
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

    /// Close to the size itself, but it levels off at sizes so rare that a run sees few of them.
    #[inline(always)]
    fn bounded(self, size: f32) -> f32 {
        let share = size / (size + self.rare_size);
        self.rare_size * share * (1.0 + share)
    }

    /// It levels off near the 99th percentile of the sizes, which makes it a good control for the tail of the responses.
    #[inline(always)]
    fn damped(self, size: f32) -> f32 {
        size / (size + self.large_size)
    }
}

impl Controls {
    /// `nodes` are the quadrature of the job sizes.
    pub(crate) fn new(model: &Model, nodes: &[QuadratureNode], profile: Profile, warmup: f64) -> Self {
        let mean = model.jobs.mean();
        let of_size = SizeControls::new(nodes, mean);
        let mean_of = |function: &dyn Fn(f32) -> f32| -> f64 {
            nodes.iter().map(|node| node.weight * f64::from(function((node.size / mean) as f32))).sum()
        };
        let (size, square) =
            (mean_of(&|size| of_size.bounded(size)), mean_of(&|size| of_size.bounded(size).powi(2)));

        // The relaxation time of a reference queue is about `spread` / (1 − load)² jobs.
        let spread = square / (size * size);
        let settled_load = 1.0 - (RELAXATION_TIMES * spread / (warmup * model.arrival_rate())).sqrt();
        let load = if profile.is_bounded_on(model) { model.load.min(MOST_LOSSY_LOAD) } else { model.load };
        // Reference queues that relax well within one service time of the fleet add nothing to the gaps and sizes.
        let adds_anything = 4.0 * spread / (1.0 - load).powi(2) > model.size() as f64;
        let is_light = model.jobs.tail_index() > HEAVY_TAIL_INDEX;
        let has_queues = adds_anything
            && is_light
            && model.arrivals.is_poisson()
            && profile.batch == 1
            && settled_load > 0.0;
        let speeds = LOAD_POWERS.map(|power| (size / load.powf(power).min(settled_load).max(1e-3)) as f32);
        let waits = speeds.map(|speed| has_queues.then(|| square / (2.0 * (f64::from(speed) - size))));

        let gap = (model.pass().or(model.arrivals.round()).is_none()
            && model.arrivals.gap_scv(model.arrival_rate()).is_finite())
        .then_some(1.0);
        let mut sizes =
            [size, square, mean_of(&|size| of_size.damped(size)), 1.0, 1.0 + model.jobs.scv()].map(Some);
        if model.jobs.is_constant() || !is_light {
            sizes = [None, None, None, (!is_light && model.jobs.scv().is_finite()).then_some(1.0), None];
        }
        Self {
            per_mean_gap: model.arrival_rate(),
            per_mean_size: mean.recip(),
            of_size,
            has_queues,
            speeds,
            work: [0.0; QUEUES],
            means: in_order(gap, sizes, waits),
            luck: [0.0; CONTROLS],
        }
    }

    /// Adds the next jobs. `mean_gaps` is the expected sum of their gaps, in mean gaps. It differs from their number only
    /// if they come in batches.
    #[inline(never)]
    pub(crate) fn add_jobs(&mut self, gaps: &[f64; BLOCK], sizes: &[f64; BLOCK], mean_gaps: f64) {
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
            bounded[job] = self.of_size.bounded(plain[job]);
            square[job] = bounded[job] * bounded[job];
            plain_square[job] = plain[job] * plain[job];
            damped[job] = self.of_size.damped(plain[job]);
        }
        let waits = if self.has_queues { self.total_waits(&gap, &bounded) } else { [0.0; QUEUES] };
        let sizes = [sum(&bounded), sum(&square), sum(&damped), sum(&plain), sum(&plain_square)];
        in_order(sum(&gap), sizes, waits)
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

/// The most useful controls come first, since a run with few batches takes only the first few.
#[inline(always)]
fn in_order<T: Copy>(
    gap: T,
    [bounded, square, damped, plain, plain_square]: [T; 5],
    waits: [T; QUEUES],
) -> [T; CONTROLS] {
    [gap, bounded, waits[0], waits[1], square, damped, plain_square, plain, waits[2], waits[3]]
}

/// Independent partial sums let the compiler use vector instructions. Inlined, several such sums would be shuffled
/// into one, which takes twice as long.
#[inline(never)]
fn sum(values: &[f32; BLOCK]) -> f32 {
    let mut lanes = [0.0; 8];
    for chunk in values.as_chunks::<8>().0 {
        lanes = from_fn(|lane| lanes[lane] + chunk[lane]);
    }
    lanes.iter().sum()
}
