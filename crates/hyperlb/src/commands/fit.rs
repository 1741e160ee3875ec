use ph_core::{Law, PhaseType};

use crate::answer::{Inputs, Warning};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::output::{FitAnswer, NotCompared, TailPoint};
use crate::policies::Policy;
use crate::question::{Jobs, SIZE_FLAGS};
use crate::settings::{Error, Reader, Scenario};
use crate::sources::{CoxianLaw, FIT_FORMAT, FIT_VERSION, FitQuality, Fitted};

const TAIL_POINTS: u32 = 300;

/// The load of the simulation that a warning suggests.
const SUGGESTED_LOAD: f64 = 0.9;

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
    reader.require(&[Flag::Jobs])?;
    let mut jobs = Jobs::read(&mut reader)?;
    jobs.read_phases_of_any_law(&mut reader)?;
    reader.finish()?;
    of_jobs(&jobs, scenario).map_err(|fault| scenario.explain(fault))
}

/// `scenario` is the text of the `jobs`, for a warning that suggests a command.
pub(super) fn of_jobs(jobs: &Jobs, scenario: &Scenario) -> Result<FitAnswer, Fault> {
    let sizes = jobs.sizes.to_law().blame(&[Flag::Jobs])?;
    let Fitted { fit, quality } = &*jobs.sizes.fit(jobs.phases).blame(SIZE_FLAGS)?;
    let mut inputs = Inputs::default();
    inputs.jobs(jobs);
    if let Some(phases) = jobs.phases {
        inputs.set(Flag::Phases, phases);
    }
    let (model, inputs) = inputs.finish();
    Ok(FitAnswer {
        format: FIT_FORMAT.to_owned(),
        version: FIT_VERSION,
        model,
        quality: quality.clone(),
        law: CoxianLaw { rates: fit.rates().to_vec(), probs: fit.onward().to_vec(), mean: fit.law().mean() },
        warnings: warnings(jobs, quality, scenario).iter().map(ToString::to_string).collect(),
        tails: tails(&sizes, fit.law())?,
        inputs: NotCompared(inputs),
    })
}

fn warnings(jobs: &Jobs, quality: &FitQuality, scenario: &Scenario) -> Vec<Warning> {
    let poor_fit = Warning::poor_fit("sizes", quality, quality.data.quantiles().map(Some));
    let mut warnings: Vec<Warning> = poor_fit.into_iter().chain(Warning::few_samples(jobs)).collect();
    if !warnings.is_empty() {
        let example = scenario.clone().with(Flag::Load, SUGGESTED_LOAD);
        warnings.push(Warning::SimulateInstead(Policy::JsqD.simulate_command(&example)));
    }
    [Warning::of_reading(jobs), warnings].concat()
}

/// Evenly spaced on a logarithmic axis, from the small sizes to past the rarest.
fn tails(sizes: &Law, fit: &PhaseType) -> Result<Vec<TailPoint>, ph_core::Error> {
    let first = sizes.quantile(0.01)?.clamp(sizes.mean() / 1e3, sizes.mean() / 2.0);
    let last = (1.3 * sizes.quantile(1.0 - 1e-5)?).max(2.0 * sizes.mean());
    let point = |step: u32| {
        let size = first * (last / first).powf(f64::from(step) / f64::from(TAIL_POINTS));
        Ok(TailPoint { size, data: sizes.tail(size)?, fitted: fit.tail(size)? })
    };
    (0..=TAIL_POINTS).map(point).collect()
}
