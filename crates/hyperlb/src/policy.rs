//! The policies: their names, the flags that each reads, and the solver that answers for it.

use std::fmt;
use std::str::FromStr;

use cavity::{Limit, Workload};
use ctmc_solve::Timer;
use ph_core::{Probability, Rate};

use crate::inputs::{Reports, read_reports, read_timer};
use crate::reader::Reader;
use crate::{Error, Flag};

/// A way to choose the server for each job. It displays and parses as on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// Servers report on a timer, and each job goes to the lowest estimate.
    Push,
    /// As [`Self::Push`], but servers report while idle, and perhaps after a completion.
    Pull,
    /// Each large batch of jobs probes some servers and levels their queues.
    Water,
    /// Jobs are routed at random, and a central server takes jobs from the longest queues.
    Pool,
    /// Each job probes a few servers and joins the shortest queue.
    JsqD,
    /// As [`Self::JsqD`], on the dispatcher's own count of outstanding jobs.
    LeastRequest,
    /// Each job joins the shortest of all queues.
    Jsq,
    /// Servers report when they fall idle, and each job goes to an idle one.
    Jiq,
    /// The servers take jobs in turn.
    RoundRobin,
    /// Each job goes to a server chosen at random.
    Random,
}

impl Policy {
    /// Every policy.
    pub const ALL: &[Self] = &[
        Self::Push,
        Self::Pull,
        Self::Water,
        Self::Pool,
        Self::JsqD,
        Self::LeastRequest,
        Self::Jsq,
        Self::Jiq,
        Self::RoundRobin,
        Self::Random,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Push => "push",
            Self::Pull => "pull",
            Self::Water => "water",
            Self::Pool => "pool",
            Self::JsqD => "jsq-d",
            Self::LeastRequest => "least-request",
            Self::Jsq => "jsq",
            Self::Jiq => "jiq",
            Self::RoundRobin => "round-robin",
            Self::Random => "random",
        }
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Policy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL
            .iter()
            .copied()
            .find(|policy| policy.name() == name)
            .ok_or_else(|| Error::UnknownPolicy { name: name.to_owned() })
    }
}

impl serde::Serialize for Policy {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// A policy with the values of its flags.
#[derive(Clone, Debug)]
pub(crate) struct Dispatcher {
    pub(crate) policy: Policy,
    pub(crate) messages_per_job: Option<f64>,
    solver: Solver,
}

#[derive(Clone, Debug)]
enum Solver {
    Push(Timer),
    Pull(Rate, Probability),
    WaterFilling(Rate),
    Pooling(Probability),
    PowerOfD(u32),
    JoinIdleQueue,
    RoundRobin,
    Random,
}

impl Dispatcher {
    pub(crate) fn read(policy: Policy, reader: &mut Reader, workload: &Workload) -> Result<Self, Error> {
        let (solver, messages_per_job) = match policy {
            Policy::Push => {
                let reports = read_reports(reader, workload)?;
                return Ok(Self::push(read_timer(reader, reports.rate)?, reports));
            }
            Policy::Pull => {
                let reports = read_reports(reader, workload)?;
                let reported = reader.number_or(Flag::CompletionProb, 0.0, Probability::new)?;
                (Solver::Pull(reports.rate, reported), Some(reports.per_job))
            }
            Policy::Water => {
                let reports = read_reports(reader, workload)?;
                (Solver::WaterFilling(reports.rate), Some(reports.per_job))
            }
            Policy::Pool => {
                let central = reader.number(Flag::Central, Probability::new)?;
                (Solver::Pooling(central.ok_or_else(|| reader.missing(&[Flag::Central]))?), None)
            }
            Policy::JsqD | Policy::LeastRequest => {
                let choices = reader.count(Flag::Choices, cavity::MAX_CHOICES.into())?.unwrap_or(2);
                reader.record(Flag::Choices.key(), choices);
                // Among very many servers a probe never repeats, so both samplings have one limit.
                reader.word(Flag::Sampling, &["distinct", "with-replacement"])?;
                let messages = if policy == Policy::JsqD { choices as f64 } else { 0.0 };
                (Solver::PowerOfD(choices as u32), Some(messages))
            }
            Policy::Jsq | Policy::Jiq => (Solver::JoinIdleQueue, Some(1.0)),
            Policy::RoundRobin => (Solver::RoundRobin, Some(0.0)),
            Policy::Random => (Solver::Random, Some(0.0)),
        };
        Ok(Self { policy, messages_per_job, solver })
    }

    pub(crate) fn push(timer: Timer, reports: Reports) -> Self {
        Self { policy: Policy::Push, messages_per_job: Some(reports.per_job), solver: Solver::Push(timer) }
    }

    pub(crate) fn limit(&self, workload: &Workload) -> Result<Limit, cavity::Error> {
        match &self.solver {
            Solver::Push(timer) => cavity::push(workload, timer),
            Solver::Pull(rate, reported) => cavity::pull(workload, *rate, *reported),
            Solver::WaterFilling(rate) => cavity::water_filling(workload, *rate),
            Solver::Pooling(central) => cavity::pooling(workload, *central),
            Solver::PowerOfD(choices) => cavity::power_of_d(workload, *choices),
            Solver::JoinIdleQueue => cavity::join_idle_queue(workload),
            Solver::RoundRobin => cavity::round_robin(workload),
            Solver::Random => cavity::random(workload),
        }
    }
}
