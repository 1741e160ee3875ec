//! A question as typed values: the workload, the fleet, what the dispatchers share, and the run.
//!
//! Each part reads its own flags. `compare` and `plan` then vary the values, and a [`Case`] works out
//! what follows from them.

mod arrivals;
mod backlog;
mod case;
mod clients;
mod demand;
mod dispatch;
mod event;
mod features;
mod files;
mod fleet;
mod incidents;
mod jobs;
mod needs;
mod per_server;
mod reports;
mod run;
mod scaling;
mod server_kind;
mod solved_sizes;
mod timer;
pub(crate) mod times;
mod whole_weights;

pub(crate) use self::arrivals::Arrivals;
pub(crate) use self::backlog::{BACKLOG_FLAGS, BACKLOG_NEEDS, Backlog};
pub(crate) use self::case::Case;
pub(crate) use self::clients::{ANY_FAILURE, CLIENT_FLAGS, Clients, ERRORS, MOST_RETRIES, Retries};
pub(crate) use self::demand::{Demand, LOAD_FLAGS, RATE_FLAGS};
pub(crate) use self::dispatch::{Dispatch, MOST_SIMULATED_JOBS, Network};
pub(crate) use self::event::Event;
pub(crate) use self::features::Feature;
pub(crate) use self::files::{log, reading_flags};
pub(crate) use self::fleet::Fleet;
pub(crate) use self::incidents::{Incidents, MOST_FAILURES, TIMELINE_FLAGS};
pub(crate) use self::jobs::{Jobs, Origin, SIZE_FLAGS};
pub(crate) use self::needs::{Needs, QueueLimit, Theory, Waiting};
pub(crate) use self::per_server::{Group, PerServer, aligned};
pub(crate) use self::reports::{REPORT_FLAGS, ReportRates, Reports, UpdateRate};
pub(crate) use self::run::{Length, RUN_FLAGS, RunSettings};
pub(crate) use self::scaling::Scaling;
pub(crate) use self::server_kind::{ServerKind, Weights, common};
pub(crate) use self::solved_sizes::SolvedSizes;
pub(crate) use self::timer::Timer;
pub(crate) use self::times::Clock;
pub(crate) use self::whole_weights::WholeWeights;
use crate::cause::Cause;
use crate::flags::Flag;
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
    pub(crate) clients: Clients,
    pub(crate) incidents: Incidents,
}

impl Question {
    /// Reads the flags that a policy with these `needs` takes, apart from its own.
    pub(crate) fn read(reader: &mut Reader, needs: &Needs) -> Result<Self, Error> {
        let fleet = Fleet::read(reader, needs)?;
        let is_lossy = reader.will_have(&[Flag::Timeout, Flag::ServerLimit]);
        let demand =
            Demand::read(reader, needs, reader.is_exact() && needs.theory == Theory::Limit && !is_lossy)?;
        let mut jobs = Jobs::read(reader)?;
        if reader.is_exact() && needs.theory != Theory::AnyServers && fleet.is_fcfs() {
            jobs.read_phases(reader)?;
        }
        let arrivals = Arrivals::read(reader)?;
        let (dispatch, clients) = (Dispatch::read(reader, needs)?, Clients::read(reader, needs)?);
        let incidents = Incidents::read(reader, needs)?;
        let has_proxy_cap = reader.will_have(&[Flag::Proxy]) && reader.will_have(&[Flag::MaxConns]);
        let may_lose =
            needs.loses_jobs || reader.will_have(&[Flag::Backlog, Flag::QueueTimeout, Flag::QueueLimit]);
        if clients.retry_count() > 0 && !(is_lossy || may_lose || has_proxy_cap || incidents.fail_tries()) {
            reader.refuse(
                Flag::Retries,
                "something that can fail, such as --timeout, --server-limit or --queue-timeout",
            )?;
        }
        if matches!(demand, Some(Demand::Clients(_))) && !arrivals.is_poisson() {
            return Err(reader.blame(&[Flag::Clients, Flag::Arrivals, Flag::TimeColumn], Cause::Conflict));
        }
        Ok(Self { jobs, arrivals, demand, fleet, dispatch, clients, incidents })
    }

    /// The clients of a closed loop.
    pub(crate) fn closed_loop(&self) -> Option<u64> {
        if let Some(Demand::Clients(count)) = self.demand { Some(count) } else { None }
    }

    /// Whether a try can fail whatever the policy does.
    pub(crate) fn fails_tries(&self) -> bool {
        self.clients.timeout.is_some() || self.fleet.server_limit.is_some()
    }

    /// The same, or for as long as an event lasts.
    pub(crate) fn may_fail_tries(&self) -> bool {
        self.fails_tries() || self.incidents.fail_tries()
    }

    /// Whether an overload can feed on itself.
    pub(crate) fn may_storm(&self) -> bool {
        self.clients.give_up() || self.clients.retry_count() > 0 || self.fleet.scaling.is_some()
    }

    /// Without the parts that a policy with these `needs` has no use for.
    pub(crate) fn narrowed_to(&self, needs: &Needs) -> Self {
        let fleet = self.fleet.narrowed_to(needs);
        Self { dispatch: self.dispatch.narrowed_to(needs, fleet.max_conns.is_some()), fleet, ..self.clone() }
    }
}
