//! A question as typed values: the workload, the fleet, what the dispatchers share, and the run.
//!
//! Each part reads its own flags. `compare` and `plan` then vary the values, and a [`Case`] works out
//! what follows from them.

mod arrivals;
mod backlog;
mod case;
mod demand;
mod dispatch;
mod features;
mod files;
mod fleet;
mod jobs;
mod needs;
mod per_server;
mod reports;
mod run;
mod server_kind;
mod solved_sizes;
mod timer;
pub(crate) mod times;
mod whole_weights;

pub(crate) use self::arrivals::Arrivals;
pub(crate) use self::backlog::{BACKLOG_FLAGS, BACKLOG_NEEDS, Backlog};
pub(crate) use self::case::Case;
pub(crate) use self::demand::{Demand, LOAD_FLAGS, RATE_FLAGS};
pub(crate) use self::dispatch::{Dispatch, MOST_SIMULATED_JOBS, Network};
pub(crate) use self::features::Feature;
pub(crate) use self::files::{log, reading_flags};
pub(crate) use self::fleet::Fleet;
pub(crate) use self::jobs::{Jobs, Origin, SIZE_FLAGS};
pub(crate) use self::needs::{Needs, QueueLimit, Theory, Waiting};
pub(crate) use self::per_server::{Group, PerServer, aligned};
pub(crate) use self::reports::{REPORT_FLAGS, ReportRates, Reports, UpdateRate};
pub(crate) use self::run::{Length, RUN_FLAGS, RunSettings};
pub(crate) use self::server_kind::{ServerKind, Weights, common};
pub(crate) use self::solved_sizes::SolvedSizes;
pub(crate) use self::timer::Timer;
pub(crate) use self::times::Clock;
pub(crate) use self::whole_weights::WholeWeights;
use crate::settings::{Error, Reader};

/// All of a question but its policy.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    pub(crate) jobs: Jobs,
    pub(crate) arrivals: Arrivals,
    /// `None` while a plan seeks it.
    pub(crate) demand: Option<Demand>,
    pub(crate) fleet: Fleet,
    pub(crate) dispatch: Dispatch,
}

impl Question {
    /// Reads the flags that a policy with these `needs` takes, apart from its own.
    pub(crate) fn read(reader: &mut Reader, needs: &Needs) -> Result<Self, Error> {
        let fleet = Fleet::read(reader, needs)?;
        let demand = Demand::read(reader, reader.is_exact() && needs.theory == Theory::Limit)?;
        let mut jobs = Jobs::read(reader)?;
        if reader.is_exact() && needs.theory != Theory::AnyServers && fleet.is_fcfs() {
            jobs.read_phases(reader)?;
        }
        let arrivals = Arrivals::read(reader)?;
        Ok(Self { jobs, arrivals, demand, fleet, dispatch: Dispatch::read(reader, needs)? })
    }

    /// Without the parts that a policy with these `needs` has no use for.
    pub(crate) fn narrowed_to(&self, needs: &Needs) -> Self {
        let fleet = self.fleet.narrowed_to(needs);
        Self { dispatch: self.dispatch.narrowed_to(needs, fleet.max_conns.is_some()), fleet, ..self.clone() }
    }
}
