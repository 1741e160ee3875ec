//! The public function of each policy. It checks its arguments, and hands them to the solver for the
//! [route](crate::workload::Route) of the workload.

pub(crate) mod bounded;
pub(crate) mod common;

use crate::error::Error;

/// With jobs of any law and several workers, only a policy under which no job waits is solved.
const NOT_SOLVED: Error = Error::BeyondTheory { needs: "phase-type jobs" };
