//! The settings that several commands share: the workload, the report rate and the timer.

use cavity::Workload;
use ctmc_solve::Timer;
use lb_numerics::{check_lossy_load, require};
use ph_core::{Load, Rate};
use serde_json::json;

use crate::reader::Reader;
use crate::{Cause, Error, Flag, jobs};

pub(crate) const LOAD_FLAGS: [Flag; 2] = [Flag::Load, Flag::ArrivalRate];
pub(crate) const REPORT_FLAGS: [Flag; 3] = [Flag::Budget, Flag::UpdateRate, Flag::UpdateInterval];

pub(crate) fn read_workload(reader: &mut Reader) -> Result<Workload, Error> {
    let servers = if reader.one_of(&LOAD_FLAGS)? == Flag::Load {
        // An unstable load is refused before a trace is read.
        reader.number(Flag::Load, Load::new)?;
        reader.refuse(Flag::Servers, "--arrival-rate, since the answer is for very many servers")?;
        None
    } else {
        reader.count(Flag::Servers, closed_net::MAX_SERVERS)?
    };
    let jobs = jobs::read(reader)?;
    let load = read_load(reader, jobs.mean(), servers.map(|servers| servers as f64), Load::new)?;
    read_discipline(reader)?;
    Workload::new(&jobs, load)
        .map_err(|cause| reader.blame(&[Flag::Jobs, Flag::Load, Flag::ArrivalRate], cause))
}

/// The load of a policy that loses jobs, which may exceed 1.
pub(crate) fn read_lossy_load(
    reader: &mut Reader,
    mean_size: f64,
    total_speed: Option<f64>,
) -> Result<f64, Error> {
    read_load(reader, mean_size, total_speed, check_lossy_load)
}

pub(crate) fn read_load<T, E: Into<Cause>>(
    reader: &mut Reader,
    mean_size: f64,
    total_speed: Option<f64>,
    check: fn(f64) -> Result<T, E>,
) -> Result<T, Error> {
    reader.one_of(&LOAD_FLAGS)?;
    if let Some(load) = reader.number(Flag::Load, check)? {
        return Ok(load);
    }
    let arrival_rate =
        reader.number(Flag::ArrivalRate, Rate::new)?.ok_or_else(|| reader.missing(&LOAD_FLAGS))?;
    let needs_servers =
        Error::Missing { subject: Flag::ArrivalRate.to_string(), any_of: vec![Flag::Servers] };
    let load = arrival_rate.get() * mean_size / total_speed.ok_or(needs_servers)?;
    reader.record(Flag::Load.key(), load);
    check(load)
        .map_err(|cause| reader.blame(&[Flag::Jobs, Flag::ArrivalRate, Flag::Servers, Flag::Speeds], cause))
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

/// `arrival_rate` is per server.
pub(crate) fn read_reports(reader: &mut Reader, arrival_rate: f64) -> Result<Reports, Error> {
    let flag = reader.one_of(&REPORT_FLAGS)?;
    let (rate, given) = read_rate(reader, flag, arrival_rate)?;
    let per_job = if flag == Flag::Budget { given } else { rate.get() / arrival_rate };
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
    let shape = reader.law(Flag::Timer, "det")?;
    if shape.is_constant() {
        return Ok(Timer::periodic(update_rate));
    }
    let (shape, fitted) = shape.to_phase_type(None).map_err(|cause| reader.blame(&[Flag::Timer], cause))?;
    if let Some(fitted) = fitted {
        reader.record("timer_fit", json!(fitted.quality));
    }
    Ok(Timer::phase_type(shape, update_rate))
}
