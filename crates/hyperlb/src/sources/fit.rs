//! How well a fit matches its sizes.

use lb_text::listed;
use ph_core::Law;
use ph_core::fit::Fit;
use serde::{Deserialize, Serialize};

use crate::cause::Cause;

const LEVELS: [(&str, f64); 4] = [("median", 0.5), ("p90", 0.9), ("p99", 0.99), ("p99.9", 0.999)];

/// Past these errors a fit is poor. Mean waits are off by the same share as the second moment.
const SECOND_MOMENT_ERROR: f64 = 0.01;
const QUANTILE_ERROR: f64 = 0.03;
const GAP: f64 = 0.15;

/// A quantile can be trusted only with this many samples beyond it.
const LEAST_BEYOND: f64 = 10.0;

/// The main figures of a law of sizes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SizeFigures {
    /// The mean.
    pub mean: f64,
    /// The variance over the squared mean. JSON has null if it is infinite.
    pub scv: f64,
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The 99.9th percentile.
    pub p999: f64,
}

impl SizeFigures {
    pub(crate) fn new(
        mean: f64,
        scv: f64,
        quantile: impl Fn(f64) -> Result<f64, ph_core::Error>,
    ) -> Result<Self, Cause> {
        let [p50, p90, p99, p999] = LEVELS.map(|(_, level)| quantile(level));
        Ok(Self { mean, scv, p50: p50?, p90: p90?, p99: p99?, p999: p999? })
    }

    /// With each size `converted` to another unit.
    pub(super) fn mapped(&self, converted: impl Fn(f64) -> f64) -> Self {
        let [p50, p90, p99, p999] = self.quantiles().map(&converted);
        Self { mean: converted(self.mean), scv: self.scv, p50, p90, p99, p999 }
    }

    pub(crate) fn quantiles(&self) -> [f64; 4] {
        [self.p50, self.p90, self.p99, self.p999]
    }
}

/// A fit beside the sizes that it stands for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FitQuality {
    /// The phases of the fit, or 0 if the sizes were only put on a grid.
    pub phases: usize,
    /// The largest distance between the two distribution functions.
    pub largest_gap: f64,
    /// The figures of the sizes.
    pub data: SizeFigures,
    /// The figures of the fit.
    pub fitted: SizeFigures,
}

impl FitQuality {
    /// What is wrong with the fit, in a few words. A quantile counts only if the error in it would show
    /// in `figures`, which are quantiles at the same levels.
    pub(crate) fn faults(&self, figures: [Option<f64>; 4]) -> Option<String> {
        let Self { data, fitted, largest_gap, .. } = self;
        let mut faults = Vec::new();
        if ((1.0 + fitted.scv) / (1.0 + data.scv) - 1.0).abs() > SECOND_MOMENT_ERROR {
            faults.push(format!("its SCV is {:.3} where theirs is {:.3}", fitted.scv, data.scv));
        }
        let is_off = |&level: &usize| {
            let (size, fitted) = (data.quantiles()[level], fitted.quantiles()[level]);
            // The larger the part of a response time that is waiting, the more it blurs the error.
            let showing = |figure: f64| (fitted - size).abs() * (size / figure).min(1.0).powi(2);
            figures[level].is_some_and(|figure| showing(figure) > QUANTILE_ERROR * figure)
        };
        let off: Vec<&str> = (0..LEVELS.len()).filter(is_off).map(|level| LEVELS[level].0).collect();
        if !off.is_empty() {
            faults.push(format!("it misses their {} by more than 3%", listed(&off, "and")));
        }
        if *largest_gap > GAP {
            faults.push(format!("the distribution functions are up to {:.0}% apart", 100.0 * largest_gap));
        }
        (!faults.is_empty()).then(|| faults.join("; "))
    }
}

/// A warning if `samples` are too few for some quantile.
pub(crate) fn too_few(samples: u64) -> Option<String> {
    let needed = |level: f64| (LEAST_BEYOND / (1.0 - level)).round();
    let (name, level) = LEVELS.into_iter().find(|&(_, level)| (samples as f64) < needed(level))?;
    let (and_above, plural) =
        (if level < 0.999 { " and above" } else { "" }, if samples == 1 { " is" } else { "s are" });
    Some(format!(
        "{samples} sample{plural} too few to tell the {name}{and_above}; that takes {}",
        needed(level)
    ))
}

/// A fit, and how good it is.
#[derive(Debug)]
pub(crate) struct Fitted {
    pub(crate) fit: Fit,
    pub(crate) quality: FitQuality,
}

impl Fitted {
    pub(super) fn new(sizes: &Law, phases: Option<u64>) -> Result<Self, Cause> {
        if sizes.scv().is_infinite() {
            return Err(Cause::InfiniteVariance);
        }
        let fit =
            phases.map_or_else(|| Fit::new(sizes), |phases| Fit::with_phases(sizes, phases as usize))?;
        let law = fit.law();
        let quality = FitQuality {
            phases: law.phases(),
            largest_gap: fit.largest_gap(),
            data: SizeFigures::new(sizes.mean(), sizes.scv(), |level| sizes.quantile(level))?,
            fitted: SizeFigures::new(law.mean(), law.scv(), |level| law.quantile(level))?,
        };
        Ok(Self { fit, quality })
    }
}

/// Sizes that the solvers take as they are, and how little their grids change them.
#[derive(Debug)]
pub(crate) struct Gridded {
    pub(crate) sizes: cavity::JobSizes,
    /// `None` if a quantile is so extreme that no grid reaches it.
    pub(crate) quality: Option<FitQuality>,
}

impl Gridded {
    pub(super) fn new(law: &Law) -> Result<Self, Cause> {
        let sizes = cavity::JobSizes::new(law)?;
        let data = SizeFigures::new(law.mean(), law.scv(), |level| law.quantile(level))?;
        let quality = sizes.on_grid(&LEVELS.map(|(_, level)| level)).ok().map(|grid| {
            let [p50, p90, p99, p999] = std::array::from_fn(|place| grid.quantiles[place]);
            let fitted = SizeFigures { mean: grid.mean, scv: grid.scv, p50, p90, p99, p999 };
            FitQuality { phases: 0, largest_gap: grid.largest_gap, data, fitted }
        });
        Ok(Self { sizes, quality })
    }
}
