//! The servers, jobs, arrivals and dispatchers of a simulation.

use lb_sim::policies::Network;
use lb_sim::{Arrivals, Discipline};
use ph_core::Law;
use serde_json::json;

use crate::inputs::read_load;
use crate::reader::Reader;
use crate::runs::{self, Run};
use crate::sources::{File, Timestamps};
use crate::{Cause, Error, Flag, file, jobs};

/// The model to simulate, and its speeds as they were given.
pub(crate) fn read_fleet(reader: &mut Reader) -> Result<(lb_sim::Model, Vec<Run<f64>>), Error> {
    let speeds = read_speeds(reader)?;
    let jobs = jobs::read_unfitted(reader)?;
    let in_range = |load| lb_sim::Model::new(Law::constant(), 1, load).map(|model| model.load());
    let load = read_load(reader, jobs.mean(), Some(runs::total(&speeds)), in_range)?;
    let discipline = match reader.word(Flag::Discipline, &["fcfs", "ps", "lcfs"])? {
        "ps" => Discipline::ProcessorSharing,
        "lcfs" => Discipline::Lcfs,
        _ => Discipline::Fcfs,
    };
    let model = lb_sim::Model::with_speeds(jobs, &runs::groups(&speeds), load)
        .map_err(|cause| reader.blame(&[Flag::Servers, Flag::Speeds], cause))?;
    Ok((model.with_discipline(discipline).with_arrivals(read_arrivals(reader)?), speeds))
}

fn read_speeds(reader: &mut Reader) -> Result<Vec<Run<f64>>, Error> {
    let count = reader.count(Flag::Servers, lb_sim::MAX_SERVERS as u64)?;
    if reader.text(Flag::Speeds).is_none() {
        let count = count.ok_or_else(|| reader.missing(&[Flag::Servers, Flag::Speeds]))?;
        return Ok(vec![Run { count, value: 1.0 }]);
    }
    let speeds = reader.required(Flag::Speeds, runs::speeds)?;
    let listed = runs::servers(&speeds);
    if let Some(count) = count.filter(|&count| count != listed) {
        return Err(reader
            .blame(&[Flag::Servers, Flag::Speeds], Cause::UnequalLists { first: count, second: listed }));
    }
    reader.record(Flag::Servers.key(), listed);
    Ok(speeds)
}

fn read_arrivals(reader: &mut Reader) -> Result<Arrivals, Error> {
    // Naming the times in the trace of the jobs is enough to replay it.
    let is_implied = reader.text(Flag::Arrivals).is_none() && reader.peek(Flag::TimeColumn).is_some();
    let flag = if is_implied { Flag::Jobs } else { Flag::Arrivals };
    let Some(path) = file::path(reader, flag) else {
        reader.refuse(Flag::TimeColumn, "a trace to replay")?;
        let gaps = reader.law(Flag::Arrivals, "exp")?.to_law();
        return gaps.map(Arrivals::renewal).map_err(|cause| reader.blame(&[flag], cause));
    };
    reader.record(Flag::Arrivals.key(), path);
    match &*file::open(reader, flag, path)? {
        File::Trace { sizes, timestamps: Some(Timestamps { gaps, replay: Some(replay) }) } => {
            reader.record(Flag::TimeColumn.key(), gaps.column.clone());
            reader.record("timestamps", json!(gaps));
            reader.record("own_sizes", sizes.is_some());
            Ok(replay.clone())
        }
        File::Trace { .. } => Err(reader.missing(&[Flag::TimeColumn])),
        File::Fit(saved) => {
            let gaps = saved.sizes.to_law();
            gaps.map(Arrivals::renewal).map_err(|cause| reader.blame(&[flag], cause))
        }
    }
}

/// A policy that `hears` nothing from the servers has no use for a delay.
pub(crate) fn read_network(reader: &mut Reader, hears: bool) -> Result<Network, Error> {
    let dispatchers = reader.count(Flag::Dispatchers, lb_sim::policies::MAX_DISPATCHERS as u64)?.unwrap_or(1);
    reader.record(Flag::Dispatchers.key(), dispatchers);
    let network = Network::default()
        .with_dispatchers(dispatchers as usize)
        .map_err(|cause| reader.blame(&[Flag::Dispatchers], cause))?;
    if hears { reader.number_or(Flag::Delay, 0.0, |delay| network.with_delay(delay)) } else { Ok(network) }
}
