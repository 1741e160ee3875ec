//! `fit`, whose answer is also the file that it saves.

mod quality;

use ph_core::PhaseType;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::quality::{FitQuality, SizeFigures};
pub(crate) use self::quality::{Fitted, too_few};
use crate::reader::Reader;
use crate::{Cause, Error, Flag, Model, Scenario, jobs, warnings};

/// What marks a file as a saved fit.
pub(crate) const FIT_FORMAT: &str = "hyperlb-fit";

/// The version of the saved form. A later release must still open every earlier one.
const VERSION: u64 = 1;

const TAIL_POINTS: u32 = 300;

/// A phase-type law for some sizes, and how well it fits. As JSON it is a file that [`Flag::Jobs`] takes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FitAnswer {
    format: String,
    version: u64,
    /// The inputs.
    pub model: Model,
    /// The fit beside the sizes.
    #[serde(flatten)]
    pub quality: FitQuality,
    /// The fit.
    pub law: CoxianLaw,
    /// What a reader must know beside the figures.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Points to draw both tails by. They are not saved.
    #[serde(skip)]
    pub tails: Vec<TailPoint>,
}

/// Phases in a row, under the keys of the distribution `coxian`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoxianLaw {
    /// The rate of each phase.
    pub rates: Vec<f64>,
    /// For each phase but the last, the probability that the next follows.
    pub probs: Vec<f64>,
    /// The mean.
    pub mean: f64,
}

/// The chance that a size is above a value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TailPoint {
    /// The value.
    pub size: f64,
    /// That chance in the data.
    pub data: f64,
    /// That chance in the fit.
    pub fitted: f64,
}

impl CoxianLaw {
    pub(crate) fn phase_type(&self) -> Result<PhaseType, ph_core::Error> {
        PhaseType::coxian(&self.rates, &self.probs)?.with_mean(self.mean)
    }
}

impl FitAnswer {
    /// The text of the file that saves it.
    pub fn to_json(&self) -> String {
        format!("{}\n", serde_json::json!(self))
    }

    pub(crate) fn from_saved(text: &str) -> Result<Self, Cause> {
        let damaged = |error: serde_json::Error| Cause::DamagedFit { problem: error.to_string() };
        let saved: Value = serde_json::from_str(text).map_err(damaged)?;
        match saved["version"].as_u64() {
            Some(found) if found > VERSION => Err(Cause::NewerFormat { found, known: VERSION }),
            _ => serde_json::from_value(saved).map_err(damaged),
        }
    }

    /// The part of the model that says where the sizes came from.
    pub(crate) fn source(&self) -> Model {
        let keys = ["jobs", "column", "decimal", "trace", "timestamps"];
        keys.into_iter().filter_map(|key| Some((key.to_owned(), self.model.get(key)?.clone()))).collect()
    }
}

/// Fits a phase-type law to [`Flag::Jobs`], with [`Flag::Phases`] phases or as few as fit well.
///
/// ```
/// use hyperlb::{Flag, Scenario};
///
/// let answer = hyperlb::fit(&Scenario::new().with(Flag::Jobs, "weibull:shape=0.7"))?;
/// assert!((answer.quality.fitted.p99 / answer.quality.data.p99 - 1.0).abs() < 0.01);
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is missing, invalid or of no use here, or the sizes cannot be read or have infinite variance.
pub fn fit(scenario: &Scenario) -> Result<FitAnswer, Error> {
    let mut reader = Reader::new(scenario, "fit");
    reader.one_of(&[Flag::Jobs])?;
    read(reader, scenario)
}

/// The fit to the sizes of a scenario that has other flags too.
pub(crate) fn of_sizes_in(scenario: &Scenario) -> Result<FitAnswer, Error> {
    let mut reader = Reader::new(scenario, "fit");
    reader.pass_on(Flag::ALL);
    read(reader, &scenario.only(|flag| jobs::SIZE_FLAGS.contains(&flag)))
}

fn read(mut reader: Reader, scenario: &Scenario) -> Result<FitAnswer, Error> {
    let sizes = jobs::read_unfitted(&mut reader)?;
    let Fitted { fit, quality } = &*jobs::read_fit(&mut reader, &sizes)?;
    let model = reader.finish()?;

    let tails = || {
        let (first, last) = (
            sizes.quantile(0.01)?.clamp(sizes.mean() / 1e3, sizes.mean() / 2.0),
            1.3 * sizes.quantile(1.0 - 1e-5)?,
        );
        let point = |step: u32| {
            let size =
                first * (last.max(2.0 * sizes.mean()) / first).powf(f64::from(step) / f64::from(TAIL_POINTS));
            Ok(TailPoint { size, data: sizes.tail(size)?, fitted: fit.law().tail(size)? })
        };
        (0..=TAIL_POINTS).map(point).collect::<Result<_, ph_core::Error>>()
    };
    Ok(FitAnswer {
        format: FIT_FORMAT.to_owned(),
        version: VERSION,
        warnings: warnings::of_fit(&model, quality, quality.data.quantiles().map(Some), scenario),
        model,
        quality: quality.clone(),
        law: CoxianLaw { rates: fit.rates().to_vec(), probs: fit.onward().to_vec(), mean: fit.law().mean() },
        tails: tails().map_err(|cause| Error::invalid(scenario, cause))?,
    })
}
