//! A problem that is ready to be simulated.

use std::sync::Arc;

use super::{Evaluation, Problem};
use crate::cause::Fault;
use crate::monitor::Monitor;
use crate::policies::{Policy, Rule, Simulator};
use crate::question::{Case, RunSettings};

pub(crate) struct Simulation {
    policy: Policy,
    rule: Arc<dyn Rule>,
    pub(crate) case: Case,
    model: lb_sim::Model,
    simulator: Simulator,
}

/// A rough run, which shows whether the full one is worth its time.
pub(crate) struct FirstLook {
    pub(crate) evaluation: Evaluation,
    /// Whether it has reached the precision of the full run already.
    pub(crate) is_precise: bool,
}

impl Simulation {
    pub(crate) fn new(problem: Problem) -> Result<Self, Fault> {
        problem.check_rate()?;
        let Problem { policy, rule, question } = problem;
        let (case, model) = Case::simulated(question)?;
        Ok(Self { policy, simulator: rule.simulator(&case)?, rule, case, model })
    }

    pub(crate) fn run(&self, run: RunSettings, monitor: &Monitor) -> Result<Evaluation, Fault> {
        let figures = match self.simulator.run(&self.model, &run.to_simulated()?.with_monitor(&monitor.runs))
        {
            Err(lb_sim::Error::Interrupted) => return Err(Fault::Interrupted),
            figures => figures?,
        };
        let (rule, case) = (Arc::clone(&self.rule), self.case.clone());
        Ok(Evaluation { policy: self.policy, rule, case, run: Some(run), figures })
    }

    /// `None` if the user has said how long the `run` must be.
    pub(crate) fn first_look(&self, run: RunSettings, monitor: &Monitor) -> Result<Option<FirstLook>, Fault> {
        let Some(precision) = run.precision().filter(|_| run.may_be_shortened) else { return Ok(None) };
        let mut evaluation = self.run(run.rough(), monitor)?;
        let is_precise = evaluation.relative_noise().is_some_and(|noise| noise <= precision);
        if is_precise {
            evaluation.run = Some(run);
        }
        Ok(Some(FirstLook { evaluation, is_precise }))
    }
}
