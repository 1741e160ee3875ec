use lb_numerics::Matrix;

use crate::error::Error;
use crate::limit::{Limit, QueueLaw};
use crate::workload::{PhaseWorkload, Route, Workload};

/// Each job goes to an idle server, of which there always is one, so no job waits.
///
/// With one worker this is also the limit of joining the shortest queue. With several, each free worker counts as
/// an idle server.
///
/// Source: Lu, Xie, Kliot, Geller, Larus and Greenberg, *Join-Idle-Queue: A Novel Load Balancing Algorithm
/// for Dynamically Scalable Web Services*, 2011, for the policy.
///
/// # Errors
///
/// [`Error::Law`] if the result fails its own check against Little's law.
pub fn join_idle_queue(workload: &Workload) -> Result<Limit, Error> {
    match &workload.0 {
        Route::Phases(workload) => solve(workload),
        Route::AnyLaw(workload) => crate::any_law::never_waiting(workload),
    }
}

pub(crate) fn solve(workload: &PhaseWorkload) -> Result<Limit, Error> {
    if workload.workers > 1 {
        return crate::workers::join_idle_queue(workload);
    }
    let (load, initial) = (workload.load.get(), workload.jobs.initial());
    let joins = Matrix::from_fn(1, initial.len(), |_, phase| load * initial[phase]);
    Ok(Limit::from_law(workload, QueueLaw { pmf: vec![1.0 - load, load], joins })?.bounded(1, None))
}
