//! `fit`, whose answer is also the file that it saves.

use serde::{Deserialize, Serialize};

use crate::reader::Reader;
use crate::sources::{CoxianLaw, FIT_FORMAT, FIT_VERSION, FitQuality, Fitted};
use crate::{Error, Flag, Model, Scenario, jobs, warnings};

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

impl FitAnswer {
    /// The text of the file that saves it.
    pub fn to_json(&self) -> String {
        format!("{}\n", serde_json::json!(self))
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
    let given = jobs::read_as_given(&mut reader)?;
    let sizes = given.to_law().map_err(|cause| reader.blame(&[Flag::Jobs], cause))?;
    let Fitted { fit, quality } = &*jobs::read_fit(&mut reader, &given)?;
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
        version: FIT_VERSION,
        warnings: warnings::of_fit(&model, quality, quality.data.quantiles().map(Some), scenario),
        model,
        quality: quality.clone(),
        law: CoxianLaw { rates: fit.rates().to_vec(), probs: fit.onward().to_vec(), mean: fit.law().mean() },
        tails: tails().map_err(|cause| Error::invalid(scenario, cause))?,
    })
}
