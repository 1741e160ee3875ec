//! What a policy takes of the flags that several policies share.

use super::{BACKLOG_FLAGS, REPORT_FLAGS};
use crate::flags::Flag;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    /// Whether servers report at a rate that the user sets.
    pub(crate) takes_budget: bool,
    /// Whether the dispatcher gets any news from the servers, so that a delay matters.
    pub(crate) hears_servers: bool,
    /// Whether that news is the end of each job, which a dispatcher has only if the replies pass through it.
    pub(crate) sees_replies: bool,
    pub(crate) takes_workers: bool,
    /// Whether its rule is about free workers, so that under `--scaling` it must be told their number.
    pub(crate) seeks_free_workers: bool,
    pub(crate) takes_weights: bool,
    /// Whether the question has timeouts, retries and the like at all.
    pub(crate) takes_clients: bool,
    pub(crate) waiting: Waiting,
    pub(crate) queue_limit: QueueLimit,
    /// Whether each server has its own number of slots.
    pub(crate) takes_slots: bool,
    /// Whether it loses jobs by design, so that any load is stable.
    pub(crate) loses_jobs: bool,
    /// Whether its exact answer has a queue bound.
    pub(crate) bounds_queues: bool,
    /// Whether it has an exact answer for any fleet at all, and then for which.
    pub(crate) has_theory: bool,
    pub(crate) theory: Theory,
    /// Whether that answer holds for several workers with any jobs, and not only with exponential ones.
    pub(crate) has_theory_for_workers: bool,
    /// Whether its limit holds for servers of several speeds.
    pub(crate) has_limit_for_speeds: bool,
    /// Whether its queue lengths under processor sharing and LCFS are those of exponential jobs, whatever the sizes.
    pub(crate) is_insensitive: bool,
    /// Whether its servers, or its one queue, have a product form under a closed loop.
    pub(crate) has_product_form: bool,
    /// Those of its own switches that only a simulation can honour when they are on.
    pub(crate) simulated_switches: &'static [Flag],
    /// Those of its other flags that only a simulation can honour. In `compare` they are for other policies.
    pub(crate) simulated_options: &'static [Flag],
}

/// Where its jobs wait.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Waiting {
    AtServers,
    /// Also at a dispatcher, if the servers have caps.
    BehindCaps,
    InOneQueue,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum QueueLimit {
    None,
    /// It may be given, and then there is no exact answer.
    InSimulation,
    Required,
}

/// The fleets for which a policy has an exact answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Theory {
    /// Very many equal FCFS servers.
    Limit,
    /// Any number of equal FCFS servers, or very many.
    EqualServers,
    /// Servers of any speeds, in any order of service. Only the mean job size is used.
    AnyServers,
}

impl Needs {
    /// A policy that knows nothing of the servers.
    pub(crate) const BLIND: Self = Self {
        takes_budget: false,
        hears_servers: false,
        sees_replies: false,
        takes_workers: true,
        seeks_free_workers: false,
        takes_weights: false,
        takes_clients: true,
        waiting: Waiting::AtServers,
        queue_limit: QueueLimit::None,
        takes_slots: false,
        loses_jobs: false,
        bounds_queues: false,
        has_theory: true,
        theory: Theory::Limit,
        has_theory_for_workers: false,
        has_limit_for_speeds: false,
        is_insensitive: false,
        has_product_form: false,
        simulated_switches: &[],
        simulated_options: &[],
    };

    /// A policy that hears from the servers as often as its rule demands.
    pub(crate) const INFORMED: Self = Self { hears_servers: true, ..Self::BLIND };

    /// A policy that takes weights and caps, as those of proxies do.
    pub(crate) const WEIGHTED: Self =
        Self { takes_weights: true, waiting: Waiting::BehindCaps, ..Self::BLIND };

    /// Such a policy that also counts the unfinished jobs which it has sent to each server.
    pub(crate) const COUNTING: Self = Self { hears_servers: true, sees_replies: true, ..Self::WEIGHTED };

    /// A policy that spends a budget of reports, and so bounds the queues.
    pub(crate) const BUDGETED: Self = Self { takes_budget: true, bounds_queues: true, ..Self::INFORMED };

    /// Whether late news matters to it. With caps even a blind policy waits for replies.
    pub(crate) fn is_delayed(&self, has_caps: bool) -> bool {
        self.hears_servers || (has_caps && self.waiting == Waiting::BehindCaps)
    }

    /// Whether such a policy has a use for a `flag` that other policies take.
    pub(crate) fn takes(&self, flag: Flag) -> bool {
        match flag {
            Flag::Delay => self.hears_servers,
            Flag::Workers | Flag::Scaling => self.takes_workers,
            Flag::Weights => self.takes_weights,
            Flag::MaxConns => self.waiting == Waiting::BehindCaps,
            _ if BACKLOG_FLAGS.contains(&flag) => self.waiting != Waiting::AtServers,
            Flag::QueueLimit => self.queue_limit != QueueLimit::None,
            Flag::Slots => self.takes_slots,
            _ => self.takes_budget || !REPORT_FLAGS.contains(&flag),
        }
    }
}
