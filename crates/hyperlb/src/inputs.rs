//! The settings that several commands share: the workload, the report rate and the timer.

use cavity::Workload;
use ctmc_solve::Timer;
use ph_core::kernel::require;
use ph_core::{Load, Rate};

use crate::reader::Reader;
use crate::{Error, Flag, jobs, law};

const MAX_SERVERS: u64 = 1_000_000_000_000;

pub(crate) const LOAD_FLAGS: [Flag; 2] = [Flag::Load, Flag::ArrivalRate];
pub(crate) const REPORT_FLAGS: [Flag; 3] = [Flag::Budget, Flag::UpdateRate, Flag::UpdateInterval];

pub(crate) fn read_workload(reader: &mut Reader) -> Result<Workload, Error> {
    reader.one_of(&LOAD_FLAGS)?;
    let (load, arrival_rate) =
        (reader.number(Flag::Load, Load::new)?, reader.number(Flag::ArrivalRate, Rate::new)?);
    let jobs = jobs::read(reader)?;
    let load = match (load, arrival_rate) {
        (Some(load), _) => reader
            .refuse(Flag::Servers, "--arrival-rate, since the answer is for very many servers")
            .map(|()| load)?,
        (None, arrival_rate) => {
            let needs_servers =
                Error::Missing { subject: Flag::ArrivalRate.to_string(), any_of: vec![Flag::Servers] };
            let servers = reader.count(Flag::Servers, MAX_SERVERS)?.ok_or(needs_servers)? as f64;
            let load = arrival_rate.map_or(0.0, Rate::get) * jobs.mean() / servers;
            reader.record(Flag::Load.key(), load);
            Load::new(load)
                .map_err(|cause| reader.blame(&[Flag::Jobs, Flag::ArrivalRate, Flag::Servers], cause))?
        }
    };
    read_discipline(reader)?;
    Workload::new(&jobs, load)
        .map_err(|cause| reader.blame(&[Flag::Jobs, Flag::Load, Flag::ArrivalRate], cause))
}

pub(crate) fn read_discipline(reader: &mut Reader) -> Result<(), Error> {
    reader.word(Flag::Discipline, &["fcfs"]).map(drop)
}

/// How often servers report, per time unit and per job.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reports {
    pub(crate) rate: Rate,
    pub(crate) per_job: f64,
}

pub(crate) fn read_reports(reader: &mut Reader, workload: &Workload) -> Result<Reports, Error> {
    let flag = reader.one_of(&REPORT_FLAGS)?;
    let (rate, given) = read_rate(reader, flag, workload.arrival_rate())?;
    let per_job = if flag == Flag::Budget { given } else { rate.get() / workload.arrival_rate() };
    reader.record(Flag::Budget.key(), per_job);
    Ok(Reports { rate, per_job })
}

/// The update rate where no load is given, and so no budget can be.
pub(crate) fn read_update_rate(reader: &mut Reader) -> Result<Rate, Error> {
    let flag = reader.one_of(&[Flag::UpdateRate, Flag::UpdateInterval])?;
    Ok(read_rate(reader, flag, 1.0)?.0)
}

/// The update rate that `flag` implies, and the number that it holds.
fn read_rate(reader: &mut Reader, flag: Flag, arrival_rate: f64) -> Result<(Rate, f64), Error> {
    let check = |given: f64| {
        require((1e-200..=1e200).contains(&given), "it", given, "positive, from 1e-200 to 1e200")
    };
    let given = reader.number(flag, check)?.ok_or_else(|| reader.missing(&[flag]))?;
    let (rate, interval) = match flag {
        Flag::UpdateInterval => (given.recip(), given),
        Flag::Budget => (given * arrival_rate, (given * arrival_rate).recip()),
        _ => (given, given.recip()),
    };
    reader.record(Flag::UpdateRate.key(), rate);
    reader.record(Flag::UpdateInterval.key(), interval);
    Ok((Rate::new(rate).map_err(|cause| reader.blame(&[flag], cause))?, given))
}

pub(crate) fn read_timer(reader: &mut Reader, update_rate: Rate) -> Result<Timer, Error> {
    let shape = reader.parsed(Flag::Timer, "det", law::parse)?;
    Ok(shape.map_or(Timer::periodic(update_rate), |shape| Timer::phase_type(shape, update_rate)))
}
