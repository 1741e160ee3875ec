//! Longer runs for a loss that is too rare to show in one of the usual length.

use lb_sim::Ending;
use lb_text::rounded;

use super::goal::Goal;
use crate::answer::{Figure, Measure, RunFacts};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::methods::{Evaluation, Simulation};
use crate::monitor::Monitor;
use crate::question::{Length, RunSettings};

/// A simulated loss is measured to this share of its target, unless the search can tell sooner on which side it lies.
const LOSS_PRECISION: f64 = 0.1;
const MOST_JOBS_FOR_LOSS: f64 = 4e8;

/// Each further run for a loss is longer by a factor within these, or as long as the effort allows.
const LEAST_LENGTHENING: f64 = 2.5;
const MOST_LENGTHENING: f64 = 16.0;

/// What a loss is measured for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// To confirm that it meets its target. Effort on one that seems too high is better kept for other values.
    Pass,
    PassOrFail,
    /// To show it in the answer.
    Figure,
}

impl Goal {
    /// Lengthens a run while it is too short to hold the loss against its target, for this `need`.
    pub(super) fn with_finer_loss(
        &self,
        simulation: &Simulation,
        settings: RunSettings,
        mut evaluation: Evaluation,
        need: Need,
        monitor: &Monitor,
    ) -> Result<Evaluation, Fault> {
        while settings.precision().is_some()
            && let Some(most) = self.targets.get(Flag::MaxLoss)
            && let (Some(run), Some(loss)) = (evaluation.figures.run, evaluation.figures[Measure::Loss])
            && loss.half_width > Some(LOSS_PRECISION * most)
            && (need == Need::Figure || loss.shifted(2.0) > most)
            && self.targets.excess(&evaluation.figures, -1.0) <= 1.0
            && LEAST_LENGTHENING * (run.jobs as f64) < MOST_JOBS_FOR_LOSS
            && !evaluation.figures.is_partial()
        {
            let factor = (simulation.effort_left(settings) / run.effort)
                .min(lengthening(loss, most))
                .min(MOST_JOBS_FOR_LOSS / run.jobs as f64);
            if factor < LEAST_LENGTHENING
                || need == Need::Pass && loss.value > most && settings.effort.is_some()
            {
                // Only a loss that may be on either side of its target leaves the plan in doubt.
                let ending = if loss.shifted(1.0) > most {
                    Ending::OutOfEffort { jobs_needed: None }
                } else {
                    run.ending
                };
                evaluation.figures.run = Some(RunFacts { ending, ..run });
                break;
            }
            let length = match settings.has_timeline {
                true => Length::Fixed {
                    horizon: run.horizon,
                    replications: (factor * run.replications as f64) as u64,
                },
                false => Length::Fixed {
                    horizon: rounded(factor * run.horizon, 2),
                    replications: run.replications,
                },
            };
            evaluation = simulation.run(RunSettings { length, ..settings }, monitor)?;
        }
        Ok(evaluation)
    }
}

/// About how many times as long a run must be to tell this `loss` from the `most` that is allowed.
fn lengthening(loss: Figure, most: f64) -> f64 {
    let shortfall = 2.2 * loss.half_width.unwrap_or_default() / (most - loss.value).abs();
    // With no loss at all, the interval shrinks with the jobs and not with their root.
    shortfall.powi(if loss.value > 0.0 { 2 } else { 1 }).clamp(LEAST_LENGTHENING, MOST_LENGTHENING)
}
