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
}

/// What the model of an answer says about the times.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Gaps {
    pub(crate) column: String,
    pub(crate) samples: usize,
    pub(crate) gap_scv: f64,
    zero_gaps: usize,
    out_of_order: usize,
    /// If the times are whole seconds, the SCV that Poisson arrivals would show when rounded so.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    poisson_scv: Option<f64>,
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
        match sizes {
            Some(sizes) if out_of_order > 0 => sort_together(times, sizes),
            _ => times.sort_unstable_by(f64::total_cmp),
        }
        let count = times.len().checked_sub(1)? as f64;
        let mean = Some((times.last()? - times[0]) / count).filter(|mean| mean.is_normal())?;
        let gaps = || times.windows(2).map(|pair| (pair[1] - pair[0]) / mean);
        let gap_scv = gaps().map(|gap| (gap - 1.0).powi(2)).sum::<f64>() / count;
        let zero_gaps = gaps().filter(|gap| *gap == 0.0).count();
        // A second has an arrival with the chance `filled`, so the gaps that are not 0 are geometric.
        let filled = -(-mean.recip()).exp_m1();
        let is_rounded = *unit == Some(Unit::SECOND) && times.iter().all(|time| time.fract() == 0.0);
        Some(Self {
            poisson_scv: is_rounded.then(|| (2.0 - filled) / (filled * mean) - 1.0),
            column: column.clone(),
            samples: times.len(),
            gap_scv,
            zero_gaps,
            out_of_order,
            rate: Some(Timed::per(mean.recip(), *unit)),
        })
    }

    /// What `gap_scv` would be for Poisson arrivals.
    pub(crate) fn poisson_scv(&self) -> f64 {
        self.poisson_scv.unwrap_or(1.0)
    }

    /// The SCV of n exponential gaps has a standard error of 2/√n.
    pub(crate) fn is_bursty(&self) -> bool {
        self.gap_scv > self.poisson_scv() + 1.0 + 20.0 / (self.samples as f64).sqrt()
    }
}

pub(super) fn noticed(mut times: Series) -> Option<Timestamps> {
    Some(Timestamps { gaps: Gaps::new(&mut times, None)?, replay: None })
}

/// Each job keeps its own size, if there are `sizes`.
pub(super) fn replayed(mut times: Series, mut sizes: Option<Vec<f64>>) -> Result<Timestamps, Cause> {
    let gaps = Gaps::new(&mut times, sizes.as_deref_mut());
    let replay = Some(Arrivals::replay_in_order(times.values, sizes)?);
    Ok(Timestamps { gaps: gaps.ok_or(Cause::OnlyWith { needs: "times that differ" })?, replay })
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
