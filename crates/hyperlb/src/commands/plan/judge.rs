//! Says how far one value is from meeting the targets.

use super::goal::Goal;
use super::losses::Need;
use super::sample::{Request, Sample};
use super::spare::take_away;
use crate::cause::Fault;
use crate::methods::{Evaluation, Simulation};
use crate::monitor::Monitor;
use crate::policies::Detail;
use crate::question::RunSettings;
use crate::settings::Error;

/// A value may overrun its effort by this factor to repeat a narrow pass.
const SHARE_WITH_REPEAT: f64 = 1.25;

/// A value whose storm cannot be tried says nothing, so where storms are forbidden each gets this many times its share.
const MORE_FOR_STORMS: f64 = 3.0;

/// The share of the effort that each run before or after the search may take.
pub(super) const SHARE_BESIDE_SEARCH: f64 = 0.15;

/// The relative error of a percentile for jobs of any law.
const QUANTILE_ERROR: f64 = 3e-4;

impl Goal {
    pub(super) fn sample(&self, request: Request, monitor: &Monitor) -> Result<Sample, Error> {
        let value = request.value;
        monitor.check()?;
        let factor = if self.targets.forbids_storms && !request.is_retry { MORE_FOR_STORMS } else { 1.0 };
        let (judged, cost) = match self.run.map(|run| (run, Simulation::new(self.problem_at(value)))) {
            None => (self.solved(value), 0.0),
            Some((_, Err(fault))) => (Err(fault), 0.0),
            Some((run, Ok(simulation))) => {
                let judged =
                    self.screened(request, &simulation, run.with_share(factor * request.share), monitor);
                (judged, simulation.spent() / run.effort.unwrap_or(f64::INFINITY))
            }
        };
        // A calm that ends by itself meets no target. Among limits, that is the very thing which is measured.
        let judged = judged.and_then(|sample| match &sample.outcome {
            Ok(evaluation) if evaluation.figures.has_fallen() && !self.targets.forbids_storms => {
                Err(evaluation.collapse())
            }
            _ => Ok(Sample { cost, ..sample }),
        });
        monitor.check()?;
        Ok(judged.unwrap_or_else(|fault| Sample {
            value,
            excess: f64::INFINITY,
            least_excess: f64::INFINITY,
            is_understated: false,
            undecided_at: None,
            cost,
            outcome: Err(fault),
        }))
    }

    fn judged(&self, value: f64, evaluation: Evaluation) -> Sample {
        let figures = &evaluation.figures;
        let [excess, middle, least_excess] = [1.0, 0.0, -1.0].map(|side| self.targets.excess(figures, side));
        let lacks_trial =
            figures.lacks_effort() && figures.storm.is_some_and(|storm| storm.can_last.is_none());
        // A storm that there was no time to try is no reason to fail.
        let least_excess =
            if lacks_trial { self.targets.excess_of_figures(figures, -1.0) } else { least_excess };
        let undecided_at = (figures.lacks_effort() && excess > 1.0 && least_excess <= 1.0).then_some(middle);
        Sample {
            value,
            excess,
            least_excess,
            is_understated: false,
            undecided_at,
            cost: 0.0,
            outcome: Ok(evaluation),
        }
    }

    fn solved(&self, value: f64) -> Result<Sample, Fault> {
        let evaluation = self.problem_at(value).solve(self.targets.detail())?;
        let (error, exact) = (self.grid_error(&evaluation), self.judged(value, evaluation));
        Ok(Sample { least_excess: exact.least_excess * (1.0 - error), ..exact })
    }

    fn screened(
        &self,
        Request { value, bar, is_needless, is_retry, .. }: Request,
        simulation: &Simulation,
        run: RunSettings,
        monitor: &Monitor,
    ) -> Result<Sample, Fault> {
        if is_needless && let Some(look) = simulation.first_look(run, monitor)? {
            return Ok(self.judged(value, look.evaluation));
        }
        if let Some(bar) = bar.filter(|_| {
            run.precision().is_some()
                && run.warmup.is_none()
                && !run.has_timeline
                && !self.problem.question.may_storm()
        }) && let Some(evaluation) = self.rule_out(simulation, run, bar, monitor)?
        {
            return Ok(Sample { is_understated: true, ..self.judged(value, evaluation) });
        }
        let (excess, evaluation) = self.simulated(simulation, run, is_retry, monitor)?;
        Ok(Sample { excess, ..self.judged(value, evaluation) })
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
        is_retry: bool,
        monitor: &Monitor,
    ) -> Result<(f64, Evaluation), Fault> {
        let excess =
            |evaluation: &Evaluation, half_widths| self.targets.excess(&evaluation.figures, half_widths);
        let is_clear =
            |evaluation: &Evaluation| excess(evaluation, -2.0) > 1.0 || excess(evaluation, 4.0) < 1.0;
        let evaluation = match simulation.first_look(run, monitor)? {
            Some(look) if look.is_precise || is_clear(&look.evaluation) => look.evaluation,
            Some(look) if simulation.effort_left(run) < simulation.spent() => {
                look.evaluation.in_place_of(run)
            }
            _ => simulation.run(run, monitor)?,
        };
        let evaluation = self.with_finer_loss(
            simulation,
            run,
            evaluation,
            if is_retry { Need::PassOrFail } else { Need::Pass },
            monitor,
        )?;
        let run = evaluation.run.filter(|longer| longer.precision().is_none()).unwrap_or(run);
        let mut at_top = excess(&evaluation, 1.0);
        // Among many tries some pass by luck, so a narrow pass must be repeated with other random numbers.
        let again = RunSettings { seed: !run.seed, ..run.with_share(SHARE_WITH_REPEAT) };
        let is_affordable =
            evaluation.figures.run.is_none_or(|facts| facts.effort < simulation.effort_left(again));
        if at_top <= 1.0 && excess(&evaluation, 2.0) > 1.0 && is_affordable {
            at_top = at_top.max(excess(&simulation.run(again, monitor)?, 1.0));
        }
        Ok((at_top, evaluation))
    }

    /// The figures with no limit at all, if storms are forbidden and those meet every target.
    pub(super) fn passing_without_limit(&self, monitor: &Monitor) -> Option<Evaluation> {
        let mut problem = Some(&self.problem).filter(|_| self.targets.forbids_storms)?.clone();
        take_away(&mut problem.question, self.spare);
        let evaluation = match self.run {
            Some(run) => Simulation::new(problem)
                .and_then(|simulation| simulation.run(run.with_share(SHARE_BESIDE_SEARCH), monitor)),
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
            Some(run) => {
                let simulation = Simulation::new(self.problem_at(value))?;
                self.with_finer_loss(
                    &simulation,
                    run.with_share(SHARE_BESIDE_SEARCH),
                    rough,
                    Need::Figure,
                    monitor,
                )
            }
        }
    }
}
