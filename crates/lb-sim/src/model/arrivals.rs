//! When jobs arrive.

use std::sync::Arc;

use lb_numerics::{require, sum};
use ph_core::{Law, Modulation};

use super::Error;

/// The pattern in which jobs arrive. It is stretched in time to give the load of its [`Model`](crate::Model).
///
/// The default is a Poisson process.
#[derive(Clone, Debug, Default)]
pub struct Arrivals(pub(crate) Pattern);

#[derive(Clone, Debug, Default)]
pub(crate) enum Pattern {
    #[default]
    Poisson,
    Renewal(Law),
    Modulated(Modulation),
    Replay(Arc<Recording>),
}

#[derive(Debug)]
pub(crate) struct Recording {
    /// The time before each job. Their mean is 1. Seven digits are enough, and keep a long trace small.
    pub(crate) gaps: Vec<f32>,
    /// The size of each job, and the law of those.
    pub(crate) sizes: Option<(Vec<f64>, Law)>,
}

impl Arrivals {
    /// Independent gaps of the shape of `gaps`.
    pub fn renewal(gaps: Law) -> Self {
        Self(if gaps.is_exponential() { Pattern::Poisson } else { Pattern::Renewal(gaps) })
    }

    /// Poisson arrivals whose rate follows a `modulation`. Only the rates are scaled to the load, and not the stays.
    pub fn modulated(modulation: Modulation) -> Self {
        Self(Pattern::Modulated(modulation))
    }

    /// Arrivals at these `times`, in any order and unit, over and over. One mean gap separates two
    /// passes, and each replication starts at a random job.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless the times are finite and not all the same.
    pub fn replay(times: &[f64]) -> Result<Self, Error> {
        let mut times = times.to_vec();
        times.sort_by(f64::total_cmp);
        Self::replay_in_order(times, None)
    }

    /// As [`Self::replay`] for `jobs` of (time, size). Their sizes take the place of those of the model.
    ///
    /// # Errors
    ///
    /// As [`Self::replay`], and unless the sizes make a [law](Law::resampling).
    pub fn replay_with_sizes(jobs: &[(f64, f64)]) -> Result<Self, Error> {
        let mut jobs = jobs.to_vec();
        jobs.sort_by(|first, second| first.0.total_cmp(&second.0));
        let (times, sizes): (Vec<f64>, Vec<f64>) = jobs.into_iter().unzip();
        Self::replay_in_order(times, Some(sizes))
    }

    /// Either kind of replay, for `times` that are in order already. It needs no copy of them or of the `sizes`.
    ///
    /// # Errors
    ///
    /// As [`Self::replay_with_sizes`], and unless the times rise and there is a size for each.
    pub fn replay_in_order(times: Vec<f64>, sizes: Option<Vec<f64>>) -> Result<Self, Error> {
        lb_numerics::check_length("the sizes", times.len(), sizes.as_ref().map_or(times.len(), Vec::len))?;
        let gaps = gaps(times)?;
        let sizes = sizes.map(|sizes| Law::resampling(sizes.clone()).map(|law| (sizes, law))).transpose()?;
        Ok(Self(Pattern::Replay(Arc::new(Recording { gaps, sizes }))))
    }

    pub(crate) fn is_poisson(&self) -> bool {
        matches!(self.0, Pattern::Poisson)
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        if let Pattern::Replay(recording) = &self.0 { Some(recording) } else { None }
    }

    /// The jobs in one pass of a replay.
    pub(crate) fn jobs_per_pass(&self) -> Option<usize> {
        Some(self.recording()?.gaps.len())
    }

    /// The law of the sizes that a replay brings with it.
    pub fn own_sizes(&self) -> Option<&Law> {
        Some(&self.recording()?.sizes.as_ref()?.1)
    }

    /// The mean time in which a modulated rate goes round once.
    pub(crate) fn round(&self) -> Option<f64> {
        if let Pattern::Modulated(modulation) = &self.0 { Some(sum(modulation.stays())) } else { None }
    }

    /// For modulated arrivals at this `rate`, it is that of independent gaps whose counts vary as much in the long run.
    pub(crate) fn gap_scv(&self, rate: f64) -> f64 {
        match &self.0 {
            Pattern::Modulated(modulation) => {
                let excesses =
                    modulation.rates().iter().zip(modulation.stays()).map(|(own, stay)| (own - 1.0) * stay);
                1.0 + rate * excesses.map(|excess| excess * excess).sum::<f64>() / sum(modulation.stays())
            }
            Pattern::Poisson => 1.0,
            Pattern::Renewal(gaps) => gaps.scv(),
            Pattern::Replay(recording) => {
                recording.gaps.iter().map(|&gap| (f64::from(gap) - 1.0).powi(2)).sum::<f64>()
                    / recording.gaps.len() as f64
            }
        }
    }

    /// The SCV of independent gaps.
    pub(crate) fn renewal_scv(&self) -> Option<f64> {
        if let Pattern::Renewal(gaps) = &self.0 { Some(gaps.scv()) } else { None }
    }
}

fn gaps(sorted_times: Vec<f64>) -> Result<Vec<f32>, Error> {
    let span = sorted_times.last().zip(sorted_times.first()).map_or(0.0, |(last, first)| last - first);
    require(span.is_normal(), "the time from the first arrival to the last", span, "finite and above 0")?;
    let fall = sorted_times
        .array_windows()
        .map(|[before, after]| after - before)
        .find(|gap| gap.is_nan() || *gap < 0.0);
    require(fall.is_none(), "the gap between two arrivals", fall.unwrap_or_default(), "at least 0")?;
    let between = sorted_times.windows(2).map(|pair| (pair[1] - pair[0]) / span);
    Ok([1.0]
        .into_iter()
        .chain(between.map(|share| (share * (sorted_times.len() - 1) as f64) as f32))
        .collect())
}
