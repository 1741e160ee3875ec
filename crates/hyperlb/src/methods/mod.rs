//! The two ways to answer a question under one policy: exactly, and by simulation.

mod evaluation;
mod expansion;
mod sample_error;
mod simulation;
mod theory;

use std::sync::Arc;

pub(crate) use self::evaluation::{Evaluation, Findings, exact_warnings};
pub(crate) use self::expansion::Expansion;
pub(crate) use self::simulation::{FirstLook, Simulation};
pub(crate) use self::theory::within_theory;
use crate::cause::{Cause, Fault};
use crate::policies::{Detail, Policy, Rule, retries};
use crate::proxies::{Proxy, Setting};
use crate::question::{Backlog, Case, Demand, Dispatch, Question, RATE_FLAGS};
use crate::settings::{Error, Reader};
use lb_trace::Unit;

/// A question under one policy.
#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) policy: Policy,
    pub(crate) rule: Arc<dyn Rule>,
    pub(crate) question: Question,
}

impl Problem {
    pub(crate) fn read(policy: Policy, reader: &mut Reader) -> Result<Self, Error> {
        let setting = Proxy::read(reader)?.map(|proxy| Setting::read(proxy, policy, reader)).transpose()?;
        let question = Question::read(reader, &policy.about().needs)?;
        Ok(match setting {
            Some(setting) => Self::of_proxy(policy, setting, question),
            None => Self { policy, rule: (policy.about().read)(reader)?, question },
        })
    }

    pub(crate) fn of_proxy(policy: Policy, setting: Setting, mut question: Question) -> Self {
        setting.adapt(&mut question);
        Self { policy, rule: Arc::new(setting), question }
    }

    /// Whether it can turn a job away, and so is stable at any load.
    pub(crate) fn loses_jobs(&self) -> bool {
        let Dispatch { queue_limit, backlog, .. } = self.question.dispatch;
        self.policy.about().needs.loses_jobs
            || self.question.fails_tries()
            || queue_limit.is_some()
            || backlog.is_some_and(Backlog::loses_jobs)
    }

    /// Explains an overload that comes from a rate per second being taken per millisecond, or the like.
    fn check_rate(&self) -> Result<(), Fault> {
        const FAR_OVERLOADED: f64 = 10.0;
        let Question { jobs, demand, fleet, .. } = &self.question;
        let (Some(Demand::ArrivalRate(rate)), Some(unit), Some(capacity)) =
            (demand, jobs.unit(), fleet.capacity())
        else {
            return Ok(());
        };
        let load = rate.get() * jobs.sizes.mean() / capacity;
        if load < FAR_OVERLOADED || self.loses_jobs() {
            return Ok(());
        }
        let cause =
            Cause::FarTooFast { per_second: Unit::SECOND.convert(rate.get(), unit), load, unit: unit.name() };
        Err(Fault::Flags(RATE_FLAGS, cause))
    }

    /// The exact figures.
    pub(crate) fn solve(self, detail: Detail) -> Result<Evaluation, Fault> {
        self.solve_with(detail, &Expansion::default())
    }

    pub(crate) fn solve_with(self, detail: Detail, expansion: &Expansion) -> Result<Evaluation, Fault> {
        self.check_rate()?;
        let Self { policy, rule, question } = self;
        theory::check(policy, &question)?;
        let mut case = Case::exact(question, policy.about().needs.theory)?;
        let solve = |case: &Case| {
            let figures = if case.question.fails_tries() {
                retries::solve(&*rule, case, detail)
            } else {
                rule.solve(case, detail)
            };
            expansion.complete(policy, &*rule, case, figures?)
        };
        let solved = solve(&case).or_else(|fault| {
            case.sizes = Some(case.solved_sizes().after(fault, &case.question.jobs)?);
            solve(&case)
        });
        let figures = solved.map_err(|fault| match fault.cause() {
            Some(Cause::Limit(cavity::Error::BeyondTheory { .. })) => Fault::NoExactAnswer {
                policy: policy.name(),
                reason: match case.solved_sizes().fit() {
                    _ if policy != Policy::Random && case.question.fleet.speeds.is_some() => {
                        "a fleet with --speeds and several workers"
                    }
                    Some(fit) if fit.phases > 2 => {
                        "a queue with these workers and a fit this large (fewer --phases may do)"
                    }
                    _ => "a queue with these workers and --jobs other than exp",
                },
            },
            _ => fault,
        })?;
        Ok(Evaluation { policy, rule, case, run: None, figures })
    }
}
