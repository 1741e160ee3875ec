//! A problem that is ready to be simulated.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Evaluation, Problem};
use crate::answer::{Figure, Figures, Measure, Method};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::monitor::Monitor;
use crate::policies::{Policy, Rule, Simulator};
use crate::question::{Case, RunSettings};

/// A run whose effort is spent still gets this share of it. One that ends in a fault counts as taking this share.
const LEAST_SHARE: f64 = 0.1;

/// The effort that a run is given holds for all its runs together.
pub(crate) struct Simulation {
    policy: Policy,
    rule: Arc<dyn Rule>,
    pub(crate) case: Case,
    model: lb_sim::Model,
    simulator: Simulator,
    spent: Mutex<f64>,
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
        if policy.about().needs.seeks_free_workers && question.fleet.has_endless_workers() {
            return Err(Fault::Missing { subject: "this policy under --scaling", any_of: &[Flag::Workers] });
        }
        let (case, model) = Case::simulated(question)?;
        Ok(Self {
            policy,
            simulator: rule.simulator(&case)?.under(&case.question),
            rule,
            case,
            model,
            spent: Mutex::default(),
        })
    }

    pub(crate) fn spent(&self) -> f64 {
        *self.spent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn effort_left(&self, run: RunSettings) -> f64 {
        run.effort.map_or(f64::INFINITY, |effort| effort - self.spent())
    }

    /// A fleet that collapses is a fault, as an unstable one is.
    pub(crate) fn run(&self, run: RunSettings, monitor: &Monitor) -> Result<Evaluation, Fault> {
        let evaluation = self.run_to_any_end(run, monitor)?;
        match evaluation.figures[Measure::Mean] {
            Some(_) => Ok(evaluation),
            None => Err(evaluation.collapse()),
        }
    }

    /// The same, but a fleet that collapses loses every job, and has no times.
    pub(crate) fn run_to_any_end(&self, run: RunSettings, monitor: &Monitor) -> Result<Evaluation, Fault> {
        let least = run.with_share(LEAST_SHARE).effort;
        let own = RunSettings { effort: least.map(|least| self.effort_left(run).max(least)), ..run };
        let figures = self.simulator.run(&self.model, &own.to_simulated()?.with_monitor(&monitor.runs));
        let effort = figures.as_ref().map_or(least, |figures| Some(figures.run?.effort));
        *self.spent.lock().unwrap_or_else(PoisonError::into_inner) += effort.unwrap_or_default();
        let mut figures = match figures {
            Err(lb_sim::Error::Interrupted) => return Err(Fault::Interrupted),
            Err(lb_sim::Error::Collapsed { time, .. }) if self.case.question.clients.timeout.is_some() => {
                Figures::collapsed(Method::Simulation, time)
            }
            Err(lb_sim::Error::Collapsed { time, .. }) => {
                return Err(self.evaluation(None, Figures::collapsed(Method::Simulation, time)).collapse());
            }
            figures => figures?,
        };
        figures.storm.take_if(|_| !self.case.question.may_storm() || run.has_timeline);
        figures.timeline =
            figures.timeline.map(|timeline| timeline.with_events(&self.case.question.incidents.events));
        Ok(self.evaluation(Some(run), figures))
    }

    /// The figures if each size x were `factor` × x^`power`.
    pub(super) fn run_reshaped(
        &self,
        [factor, power]: [f64; 2],
        run: RunSettings,
        monitor: &Monitor,
    ) -> Result<Figures, lb_sim::Error> {
        self.simulator.run(
            &self.model.clone().with_reshaped_sizes(factor, power)?,
            &run.to_simulated()?.with_monitor(&monitor.runs),
        )
    }

    fn evaluation(&self, run: Option<RunSettings>, figures: Figures) -> Evaluation {
        Evaluation {
            policy: self.policy,
            rule: Arc::clone(&self.rule),
            case: self.case.clone(),
            run,
            figures,
        }
    }

    /// Whether both send every job to the same server, and differ only in their messages.
    pub(crate) fn is_twin_of(&self, other: &Self) -> bool {
        self.simulator
            .system
            .as_ref()
            .zip(other.simulator.system.as_ref())
            .is_some_and(|(own, other)| own.name == other.name)
    }

    /// Its figures, given those of its [twin](Self::is_twin_of).
    pub(crate) fn copied_from(&self, twin: &Evaluation) -> Evaluation {
        let mut figures = twin.figures.clone();
        let messages = figures[Measure::Messages].zip(self.simulator.system.as_ref());
        figures[Measure::Messages] =
            messages.map(|(figure, system)| Figure { value: system.messages_per_job, ..figure });
        self.evaluation(twin.run, figures)
    }

    /// The time in which so many `jobs` arrive, or so many mean `service_times` if that is longer.
    pub(crate) fn time_for(&self, jobs: f64, service_times: f64) -> f64 {
        (jobs / self.model.arrival_rate()).max(service_times * self.model.jobs().mean())
    }

    /// `None` if the user has said how long the `run` must be.
    pub(crate) fn first_look(&self, run: RunSettings, monitor: &Monitor) -> Result<Option<FirstLook>, Fault> {
        let Some(precision) = run.precision().filter(|_| run.effort.is_some()) else { return Ok(None) };
        let mut evaluation = self.run(run.rough(), monitor)?;
        // A short run can have the mean precisely and the tail only roughly.
        let noise = |measure| evaluation.figures[measure].and_then(Figure::relative_noise);
        let is_precise = [Measure::Mean, Measure::P99]
            .map(noise)
            .iter()
            .all(|noise| noise.is_some_and(|noise| noise <= precision));
        if is_precise {
            evaluation.run = Some(run);
        }
        Ok(Some(FirstLook { evaluation, is_precise }))
    }
}
