//! The arrival times of a trace: how bursty they are, and their replay.

use lb_sim::Arrivals;
use lb_trace::Series;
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
    /// The arrivals per unit of the times. A saved fit does not keep it.
    #[serde(skip)]
    pub(crate) rate: Option<Timed>,
}

impl Gaps {
    /// `None` if no time passes.
    fn new(Series { column, values: mut times, unit, .. }: Series) -> Option<Self> {
        let out_of_order = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
        times.sort_by(f64::total_cmp);
        let count = times.len().checked_sub(1)? as f64;
        let mean = Some((times.last()? - times[0]) / count).filter(|mean| mean.is_normal())?;
        let gaps = || times.windows(2).map(|pair| (pair[1] - pair[0]) / mean);
        let gap_scv = gaps().map(|gap| (gap - 1.0).powi(2)).sum::<f64>() / count;
        let zero_gaps = gaps().filter(|gap| *gap == 0.0).count();
        Some(Self {
            column,
            samples: times.len(),
            gap_scv,
            zero_gaps,
            out_of_order,
            rate: Some(Timed::per(mean.recip(), unit)),
        })
    }

    /// The SCV of n exponential gaps is 1, with a standard error of 2/√n.
    pub(crate) fn is_bursty(&self) -> bool {
        self.gap_scv > 2.0 + 20.0 / (self.samples as f64).sqrt()
    }
}

pub(super) fn noticed(times: Series) -> Option<Timestamps> {
    Some(Timestamps { gaps: Gaps::new(times)?, replay: None })
}

/// Each job keeps its own size, if there are `sizes`.
pub(super) fn replayed(times: Series, sizes: Option<&[f64]>) -> Result<Timestamps, Cause> {
    let replay = if let Some(sizes) = sizes {
        let jobs: Vec<(f64, f64)> = times.values.iter().copied().zip(sizes.iter().copied()).collect();
        Arrivals::replay_with_sizes(&jobs)?
    } else {
        Arrivals::replay(&times.values)?
    };
    let gaps = Gaps::new(times).ok_or(Cause::OnlyWith { needs: "times that differ" })?;
    Ok(Timestamps { gaps, replay: Some(replay) })
}
