//! The policies that lose no job: the flags that each reads, and the solver of its many-server limit.

use cavity::{Limit, Workload};
use ctmc_solve::Timer;
use ph_core::{Probability, Rate};

use crate::inputs::{read_reports, read_timer};
use crate::reader::Reader;
use crate::{Error, Flag, Policy};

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
                let reports = read_reports(reader, workload.arrival_rate())?;
                (Solver::Push(read_timer(reader, reports.rate)?), Some(reports.per_job))
            }
            Policy::Pull => {
                let reports = read_reports(reader, workload.arrival_rate())?;
                let reported = reader.number_or(Flag::CompletionProb, 0.0, Probability::new)?;
                (Solver::Pull(reports.rate, reported), Some(reports.per_job))
            }
            Policy::Water => {
                let reports = read_reports(reader, workload.arrival_rate())?;
                (Solver::WaterFilling(reports.rate), Some(reports.per_job))
            }
            Policy::Pool => {
                let central = reader.number(Flag::Central, Probability::new)?;
                (Solver::Pooling(central.ok_or_else(|| reader.missing(&[Flag::Central]))?), None)
            }
            Policy::JsqD | Policy::LeastRequest => {
                // Among very many servers a probe never repeats, so both samplings have one limit.
                let (choices, _) = read_probes(reader)?;
                let messages = if policy == Policy::JsqD { choices as f64 } else { 0.0 };
                (Solver::PowerOfD(choices as u32), Some(messages))
            }
            Policy::Jsq | Policy::Jiq => (Solver::JoinIdleQueue, Some(1.0)),
            Policy::RoundRobin => (Solver::RoundRobin, Some(0.0)),
            Policy::Random => (Solver::Random, Some(0.0)),
            Policy::Strict | Policy::Cooldown | Policy::Token => {
                unreachable!("{policy} loses jobs, and has a module of its own")
            }
        };
        Ok(Self { policy, messages_per_job, solver })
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

/// The number of servers that each job probes, and whether they all differ.
pub(crate) fn read_probes(reader: &mut Reader) -> Result<(u64, bool), Error> {
    let choices = reader.count(Flag::Choices, cavity::MAX_CHOICES.into())?.unwrap_or(2);
    reader.record(Flag::Choices.key(), choices);
    Ok((choices, reader.word(Flag::Sampling, &["distinct", "with-replacement"])? == "distinct"))
}
