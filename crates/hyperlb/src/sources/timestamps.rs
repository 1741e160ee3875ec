//! The arrival times of a trace: how bursty they are, and their replay.

use lb_sim::Arrivals;
use lb_trace::{Series, Unit};
use serde::{Deserialize, Serialize};

use super::Timed;
use crate::cause::Cause;

#[derive(Debug)]
pub(crate) struct Timestamps {
    pub(crate) gaps: Gaps,
    /// `None` if the times were only noticed beside the sizes.
    pub(crate) replay: Option<Arrivals>,
    /// What may have been read wrongly, in a file that is read for its times alone.
    pub(crate) warnings: Vec<String>,
}

/// What the model of an answer says about the times.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Gaps {
    pub(crate) column: String,
    pub(crate) samples: usize,
    pub(crate) gap_scv: f64,
    zero_gaps: usize,
    out_of_order: usize,
    /// If the times are rounded, as to whole seconds, the SCV that Poisson arrivals would show when rounded so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    poisson_scv: Option<f64>,
    /// Whether only the first and the last few gaps make it look bursty. A log is written as requests end, so its first
    /// starts are those of a few long requests.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    sparse_ends: bool,
    /// The arrivals per unit of the times. A saved fit does not keep it.
    #[serde(skip)]
    pub(crate) rate: Option<Timed>,
}

impl Gaps {
    /// Puts the times in order, and their `sizes` with them. `None` if no time passes.
    fn new(
        Series { column, values: times, unit, .. }: &mut Series,
        sizes: Option<&mut [f64]>,
    ) -> Option<Self> {
        let out_of_order = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let before_the_first = times.iter().filter(|time| **time < times[0]).count();
        match sizes {
            Some(sizes) if out_of_order > 0 => sort_together(times, sizes),
            _ => times.sort_unstable_by(f64::total_cmp),
        }
        let (mean, gap_scv) = mean_and_scv_of_gaps(times)?;
        let step = rounding_step(times, *unit);
        let mut gaps = Self {
            poisson_scv: step.map(|step| rounded_poisson_scv(mean / step)),
            column: column.clone(),
            samples: times.len(),
            gap_scv,
            zero_gaps: times.windows(2).filter(|pair| pair[0] == pair[1]).count(),
            out_of_order,
            sparse_ends: false,
            rate: Some(Timed::per(mean.recip(), *unit)),
        };
        let end = (out_of_order.min(times.len() / 50) + before_the_first).min(times.len() / 10);
        if let Some((mean, scv)) = mean_and_scv_of_gaps(&times[end..times.len() - end]) {
            let poisson = step.map_or(1.0, |step| rounded_poisson_scv(mean / step));
            gaps.sparse_ends = gaps.is_bursty() && !is_clearly_above(scv, poisson, gaps.samples);
        }
        Some(gaps)
    }

    /// What `gap_scv` would be for Poisson arrivals.
    pub(crate) fn poisson_scv(&self) -> f64 {
        self.poisson_scv.unwrap_or(1.0)
    }

    pub(crate) fn is_bursty(&self) -> bool {
        !self.sparse_ends && is_clearly_above(self.gap_scv, self.poisson_scv(), self.samples)
    }
}

/// Whether the second moment of the gaps is over 1.5 times that of Poisson arrivals, beyond noise. That of n exponential
/// gaps has a relative standard error of 1/√n.
fn is_clearly_above(scv: f64, poisson_scv: f64, samples: usize) -> bool {
    1.0 + scv > (1.0 + poisson_scv) * (1.5 + 10.0 / (samples as f64).sqrt())
}

/// `None` if no time passes between these sorted `times`.
fn mean_and_scv_of_gaps(times: &[f64]) -> Option<(f64, f64)> {
    let count = times.len().checked_sub(1)? as f64;
    let mean = Some((times.last()? - times[0]) / count).filter(|mean| mean.is_normal())?;
    Some((mean, times.windows(2).map(|pair| ((pair[1] - pair[0]) / mean - 1.0).powi(2)).sum::<f64>() / count))
}

/// The minute, the second or the millisecond that the sorted `times` are rounded to, in their `unit`. Bare numbers may be
/// whole. Any step but the second counts only if it makes many times equal.
fn rounding_step(times: &[f64], unit: Option<Unit>) -> Option<f64> {
    let is_step = |step: &f64| {
        let is_whole = |steps: f64| (steps - steps.round()).abs() < 1e-3;
        times.iter().all(|time| is_whole((time - times[0]) / step))
    };
    let has_ties = 10 * times.windows(2).filter(|pair| pair[0] == pair[1]).count() > times.len();
    match unit {
        Some(unit) => {
            let seconds = [60.0, 1.0, 1e-3].into_iter().filter(|&seconds| seconds == 1.0 || has_ties);
            seconds.map(|seconds| Unit::SECOND.convert(seconds, unit)).find(is_step)
        }
        None => Some(1.0).filter(|step| has_ties && is_step(step)),
    }
}

/// For Poisson arrivals that are rounded to whole steps, with this mean gap in steps.
fn rounded_poisson_scv(mean: f64) -> f64 {
    // A step has an arrival with the chance `filled`, so the gaps that are not 0 are geometric.
    let filled = -(-mean.recip()).exp_m1();
    (2.0 - filled) / (filled * mean) - 1.0
}

pub(super) fn noticed(mut times: Series) -> Option<Timestamps> {
    Some(Timestamps { gaps: Gaps::new(&mut times, None)?, replay: None, warnings: Vec::new() })
}

/// Each job keeps its own size, if there are `sizes`.
pub(super) fn replayed(
    mut times: Series,
    mut sizes: Option<Vec<f64>>,
    warnings: Vec<String>,
) -> Result<Timestamps, Cause> {
    let gaps = Gaps::new(&mut times, sizes.as_deref_mut());
    let replay = Some(Arrivals::replay_in_order(times.values, sizes)?);
    Ok(Timestamps { gaps: gaps.ok_or(Cause::OnlyWith { needs: "times that differ" })?, replay, warnings })
}

/// With no copy of either, which would be half of all the memory of a replay. Equal times keep their order.
fn sort_together(times: &mut [f64], sizes: &mut [f64]) {
    let mut order: Vec<u32> = (0..times.len() as u32).collect();
    order.sort_unstable_by(|&a, &b| times[a as usize].total_cmp(&times[b as usize]).then(a.cmp(&b)));
    for start in 0..order.len() {
        let mut place = start;
        while let from = std::mem::replace(&mut order[place], place as u32) as usize
            && from != start
            && from != place
        {
            times.swap(place, from);
            sizes.swap(place, from);
            place = from;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    #[test]
    fn sorting_in_place_is_a_stable_sort_of_the_pairs() {
        testkit::for_seeds(50, |rng| {
            let mut jobs: Vec<(f64, f64)> = (0..rng.random_range(0..60))
                .map(|job| (f64::from(rng.random_range(0..20)), f64::from(job)))
                .collect();
            let (mut times, mut sizes): (Vec<f64>, Vec<f64>) = jobs.iter().copied().unzip();
            super::sort_together(&mut times, &mut sizes);
            jobs.sort_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!((times, sizes), jobs.into_iter().unzip());
        });
    }
}
