//! Says how far one value is from meeting the targets.

use lb_text::rounded;

use super::goal::Goal;
use super::search::Sample;
use super::targets::Target;
use crate::cause::Fault;
use crate::methods::{Evaluation, Simulation};
use crate::monitor::Monitor;
use crate::policies::Detail;
use crate::question::{Length, RunSettings};
use crate::settings::Error;

/// A simulated loss is measured to this share of its target, unless it is clearly above it.
const LOSS_PRECISION: f64 = 0.1;
const MOST_JOBS_FOR_LOSS: u64 = 400_000_000;

impl Goal {
    pub(super) fn sample(&self, value: f64, monitor: &Monitor) -> Result<Sample, Error> {
        monitor.check()?;
        let judged = match self.run {
            Some(run) => self.simulated(value, run, monitor),
            None => self.solved(value),
        };
        monitor.check()?;
        Ok(match judged {
            Ok((excess, evaluation)) => {
                let least_excess = self.targets.excess(&evaluation.figures, -1.0);
                Sample { value, excess, least_excess, outcome: Ok(evaluation) }
            }
            Err(fault) => {
                Sample { value, excess: f64::INFINITY, least_excess: f64::INFINITY, outcome: Err(fault) }
            }
        })
    }

    fn solved(&self, value: f64) -> Result<(f64, Evaluation), Fault> {
        let detail = if self.targets.has_quantile() { Detail::Full } else { Detail::NoQuantiles };
        let evaluation = self.problem_at(value).solve(detail)?;
        Ok((self.targets.excess(&evaluation.figures, 0.0), evaluation))
    }

    /// The excess at the top of the intervals, and the figures.
    fn simulated(
        &self,
        value: f64,
        mut run: RunSettings,
        monitor: &Monitor,
    ) -> Result<(f64, Evaluation), Fault> {
        let simulation = Simulation::new(self.problem_at(value))?;
        let excess =
            |evaluation: &Evaluation, half_widths| self.targets.excess(&evaluation.figures, half_widths);
        let is_clear =
            |evaluation: &Evaluation| excess(evaluation, -2.0) > 1.0 || excess(evaluation, 4.0) < 1.0;
        let mut evaluation = match simulation.first_look(run, monitor)? {
            Some(look) if look.is_precise || is_clear(&look.evaluation) => look.evaluation,
            _ => simulation.run(run, monitor)?,
        };
        let may_be_lengthened = run.precision().is_some();
        while let Some(length) = self.length_for_loss(&evaluation).filter(|_| may_be_lengthened) {
            run.length = length;
            evaluation = simulation.run(run, monitor)?;
        }
        let mut at_top = excess(&evaluation, 1.0);
        // Among many tries some pass by luck, so a narrow pass must be repeated with other random numbers.
        if at_top <= 1.0 && excess(&evaluation, 2.0) > 1.0 {
            at_top =
                at_top.max(excess(&simulation.run(RunSettings { seed: !run.seed, ..run }, monitor)?, 1.0));
        }
        Ok((at_top, evaluation))
    }

    /// A longer run, if this one is too short to hold the loss against its target.
    fn length_for_loss(&self, Evaluation { figures, .. }: &Evaluation) -> Option<Length> {
        let (run, noise) = (figures.run?, figures.loss?.probability.half_width?);
        let is_too_noisy = noise / (LOSS_PRECISION * self.targets.get(Target::Loss)?) > 1.0;
        let may_pass = self.targets.excess(figures, -1.0) <= 1.0;
        (is_too_noisy && may_pass && run.jobs < MOST_JOBS_FOR_LOSS / 4 && !run.is_partial)
            .then(|| Length::Fixed { horizon: rounded(4.0 * run.horizon, 2), replications: run.replications })
    }
}
