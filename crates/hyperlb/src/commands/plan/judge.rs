//! Says how far one value is from meeting the targets.

use lb_text::rounded;

use super::goal::Goal;
use super::search::Sample;
use super::spare::take_away;
use crate::answer::{Figure, Measure};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::methods::{Evaluation, Simulation};
use crate::monitor::Monitor;
use crate::policies::Detail;
use crate::question::{Length, RunSettings};
use crate::settings::Error;

/// A simulated loss is measured to this share of its target, unless the search can tell sooner on which side it lies.
const LOSS_PRECISION: f64 = 0.1;
const MOST_JOBS_FOR_LOSS: u64 = 400_000_000;

/// The relative error of a percentile for jobs of any law.
const QUANTILE_ERROR: f64 = 3e-4;

impl Goal {
    /// A value whose excess is plainly above the `bar`, if there is one, need not be measured well.
    pub(super) fn sample(&self, value: f64, bar: Option<f64>, monitor: &Monitor) -> Result<Sample, Error> {
        monitor.check()?;
        // A calm that ends by itself meets no target. Among limits, that is the very thing which is measured.
        let judged = self.judge(value, bar, monitor).and_then(|sample| match &sample.outcome {
            Ok(evaluation) if evaluation.figures.has_fallen() && !self.targets.forbids_storms => {
                Err(evaluation.collapse())
            }
            _ => Ok(sample),
        });
        monitor.check()?;
        Ok(judged.unwrap_or_else(|fault| Sample {
            value,
            excess: f64::INFINITY,
            least_excess: f64::INFINITY,
            is_understated: false,
            outcome: Err(fault),
        }))
    }

    fn judge(&self, value: f64, bar: Option<f64>, monitor: &Monitor) -> Result<Sample, Fault> {
        let sample = |evaluation: Evaluation| {
            let [excess, least_excess] =
                [1.0, -1.0].map(|side| self.targets.excess(&evaluation.figures, side));
            Sample { value, excess, least_excess, is_understated: false, outcome: Ok(evaluation) }
        };
        let Some(run) = self.run else {
            let evaluation = self.problem_at(value).solve(self.targets.detail())?;
            let (error, exact) = (self.grid_error(&evaluation), sample(evaluation));
            return Ok(Sample { least_excess: exact.least_excess * (1.0 - error), ..exact });
        };
        let simulation = Simulation::new(self.problem_at(value))?;
        if let Some(bar) = bar.filter(|_| {
            run.precision().is_some()
                && run.warmup.is_none()
                && !run.has_timeline
                && !self.problem.question.may_storm()
        }) && let Some(evaluation) = self.rule_out(&simulation, run, bar, monitor)?
        {
            return Ok(Sample { is_understated: true, ..sample(evaluation) });
        }
        let (excess, evaluation) = self.simulated(&simulation, run, monitor)?;
        Ok(Sample { excess, ..sample(evaluation) })
    }

    /// A figure on a grid wavers by this share from one value to the next, which the search must not take for dips.
    fn grid_error(&self, Evaluation { case, figures, .. }: &Evaluation) -> f64 {
        let has_quantile_on_grid = self.targets.has_quantile() && case.solved_sizes().any_law().is_some();
        figures.grid_error.max(if has_quantile_on_grid { QUANTILE_ERROR } else { 0.0 })
    }

    /// The excess at the top of the intervals, and the figures.
    fn simulated(
        &self,
        simulation: &Simulation,
        run: RunSettings,
        monitor: &Monitor,
    ) -> Result<(f64, Evaluation), Fault> {
        let excess =
            |evaluation: &Evaluation, half_widths| self.targets.excess(&evaluation.figures, half_widths);
        let is_clear =
            |evaluation: &Evaluation| excess(evaluation, -2.0) > 1.0 || excess(evaluation, 4.0) < 1.0;
        let evaluation = match simulation.first_look(run, monitor)? {
            Some(look) if look.is_precise || is_clear(&look.evaluation) => look.evaluation,
            _ => simulation.run(run, monitor)?,
        };
        let evaluation =
            self.with_finer_loss(simulation, evaluation, |loss, most| loss.shifted(2.0) > most, monitor)?;
        let run = evaluation.run.filter(|longer| longer.precision().is_none()).unwrap_or(run);
        let mut at_top = excess(&evaluation, 1.0);
        // Among many tries some pass by luck, so a narrow pass must be repeated with other random numbers.
        if at_top <= 1.0 && excess(&evaluation, 2.0) > 1.0 {
            at_top =
                at_top.max(excess(&simulation.run(RunSettings { seed: !run.seed, ..run }, monitor)?, 1.0));
        }
        Ok((at_top, evaluation))
    }

    /// The figures with no limit at all, if storms are forbidden and those meet every target.
    pub(super) fn passing_without_limit(&self, monitor: &Monitor) -> Option<Evaluation> {
        let mut problem = Some(&self.problem).filter(|_| self.targets.forbids_storms)?.clone();
        take_away(&mut problem.question, self.spare);
        let evaluation = match self.run {
            Some(run) => Simulation::new(problem).and_then(|simulation| simulation.run(run, monitor)),
            None => problem.solve(Detail::Full),
        };
        evaluation.ok().filter(|evaluation| self.targets.excess(&evaluation.figures, 1.0) <= 1.0)
    }

    /// The figures of the value that was found, which the search may have left rough.
    pub(super) fn in_full(
        &self,
        value: f64,
        rough: Evaluation,
        monitor: &Monitor,
    ) -> Result<Evaluation, Fault> {
        match self.run {
            None => self.problem_at(value).solve(Detail::Full),
            Some(_) => {
                self.with_finer_loss(&Simulation::new(self.problem_at(value))?, rough, |_, _| true, monitor)
            }
        }
    }

    /// Lengthens a run while it is too short to hold the loss against its target, and that `matters`.
    fn with_finer_loss(
        &self,
        simulation: &Simulation,
        mut evaluation: Evaluation,
        matters: fn(Figure, f64) -> bool,
        monitor: &Monitor,
    ) -> Result<Evaluation, Fault> {
        while let Some(settings) = self.run.filter(|run| run.precision().is_some())
            && let Some(most) = self.targets.get(Flag::MaxLoss)
            && let (Some(run), Some(loss)) = (evaluation.figures.run, evaluation.figures[Measure::Loss])
            && loss.half_width > Some(LOSS_PRECISION * most)
            && matters(loss, most)
            && self.targets.excess(&evaluation.figures, -1.0) <= 1.0
            && run.jobs < MOST_JOBS_FOR_LOSS / 4
            && !run.is_partial
        {
            let length = match settings.has_timeline {
                true => Length::Fixed { horizon: run.horizon, replications: 4 * run.replications },
                false => {
                    Length::Fixed { horizon: rounded(4.0 * run.horizon, 2), replications: run.replications }
                }
            };
            evaluation = simulation.run(RunSettings { length, ..settings }, monitor)?;
        }
        Ok(evaluation)
    }
}
