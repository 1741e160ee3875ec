//! The solvers for phase-type jobs at servers with one worker.

mod birth;
mod bounded;
mod pooling;
mod power_of_d;
mod random;
mod round_robin;

use lb_numerics::Matrix;

use crate::error::Error;
use crate::limit::{Limit, QueueLaw};
use crate::workload::PhaseWorkload;

pub(crate) use self::bounded::{pull::pull, push::push, water_filling::water_filling};
pub(crate) use self::pooling::pooling;
pub(crate) use self::power_of_d::power_of_d;
pub(crate) use self::random::random;
pub(crate) use self::round_robin::round_robin;

pub(crate) fn join_idle_queue(workload: &PhaseWorkload) -> Result<Limit, Error> {
    let (load, initial) = (workload.load.get(), workload.jobs.initial());
    let joins = Matrix::from_fn(1, initial.len(), |_, phase| load * initial[phase]);
    Ok(Limit::from_law(workload, QueueLaw { pmf: vec![1.0 - load, load], joins })?.bounded(1, None))
}
