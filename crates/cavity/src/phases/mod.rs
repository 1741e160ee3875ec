//! The solvers for phase-type jobs at servers with one worker.

mod birth;
mod bounded;
mod pooling;
mod power_of_d;
mod round_robin;

use lb_numerics::{Matrix, dot, scaled, sum};

use self::birth::Levels;
pub(crate) use self::bounded::{pull::pull, push::push, water_filling::water_filling};
pub(crate) use self::pooling::pooling;
pub(crate) use self::power_of_d::power_of_d;
pub(crate) use self::round_robin::round_robin;
use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::response::{Arrival, ResponseTime, Wait};
use crate::workload::PhaseWorkload;

pub(crate) fn join_idle_queue(workload: &PhaseWorkload) -> Result<Limit, Error> {
    let (load, initial) = (workload.load.get(), workload.jobs.initial());
    let joins = Matrix::from_fn(1, initial.len(), |_, phase| load * initial[phase]);
    Ok(Limit::from_joins(workload, vec![(vec![1.0 - load, load], joins)])?.bounded(1, None))
}

/// Random routing makes every server an M/PH/1 queue.
pub(crate) fn random(workload: &PhaseWorkload) -> Result<Limit, Error> {
    let (jobs, load) = (workload.jobs, workload.load.get());
    let resolvent = jobs.generator().resolvent(0.0);
    let wait = Wait { start: scaled(load, &resolvent.times_from(jobs.initial())), none: 1.0 - load };
    let (chain, start) = wait.then_job(jobs);

    let mean = load + load * load * (1.0 + jobs.scv()) / (2.0 * (1.0 - load));
    let (levels, remaining) = (Levels::new(jobs.generator(), jobs.initial(), load), resolvent.lifetimes());
    let mut level = scaled(1.0 - load, jobs.initial());
    let only_idle = Lengths { pmf: vec![1.0 - load], unlisted: load, mean };
    let lengths = only_idle.extended(load, 8.0 * jobs.generator().solve_work(), || {
        level = levels.above(&level).times();
        (sum(&level), load * dot(&level, &remaining) / (1.0 - load))
    });
    let arrival = Arrival { wait_probability: load, mean_jobs_ahead: mean };
    Limit::new(workload, lengths, arrival, ResponseTime::of_chain(workload.mean_size, chain, &start))
}
