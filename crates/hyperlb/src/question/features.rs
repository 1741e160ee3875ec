//! What a question uses beyond the plain model: equal FCFS servers of one worker with no limits, Poisson arrivals, and
//! one dispatcher that hears everything at once.
//!
//! The matches and patterns here list every case. So a new part of a question does not compile until it is listed, and a new feature not
//! until each solver and fast path has said whether it can honour it.

use lb_sim::{Abandoned, Discipline};

use super::{Backlog, Clients, Dispatch, Fleet, Needs, Network, Question, QueueLimit, Theory, Waiting};
use crate::flags::Flag;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feature {
    Speeds,
    /// Workers that are given server by server.
    WorkerList,
    /// Several workers under this discipline, with job sizes that are not exponential.
    WorkersWithShapedSizes(Discipline),
    /// A discipline other than FCFS.
    Discipline,
    Weights,
    Caps,
    BacklogLimit,
    QueueTimeout,
    QueueLimit,
    Dispatchers,
    Delay,
    /// Arrivals that are neither Poisson nor modulated.
    Arrivals,
    Modulation,
    Proxy,
    /// A constant one, on servers that finish what is given up.
    Timeout,
    Retries,
    /// Further tries that pass over servers, follow only some failures, or take from a budget. This flag asks for them.
    ChoosyTries(Flag),
    /// Tries that are given up in any other way, as this flag asks.
    OtherGivingUp(Flag),
    ServerLimit,
    /// A queue timeout that is exponential.
    Impatience,
    ClosedLoop,
    Scaling,
    /// Events or ejection, as this flag asks.
    Incidents(Flag),
}

impl Feature {
    /// The flag that asks for it.
    pub(crate) fn flag(self) -> Flag {
        match self {
            Self::Speeds => Flag::Speeds,
            Self::WorkerList | Self::WorkersWithShapedSizes(_) => Flag::Workers,
            Self::Discipline => Flag::Discipline,
            Self::Weights => Flag::Weights,
            Self::Caps => Flag::MaxConns,
            Self::BacklogLimit => Flag::Backlog,
            Self::QueueTimeout | Self::Impatience => Flag::QueueTimeout,
            Self::QueueLimit => Flag::QueueLimit,
            Self::Dispatchers => Flag::Dispatchers,
            Self::Delay => Flag::Delay,
            Self::Arrivals | Self::Modulation => Flag::Arrivals,
            Self::Proxy => Flag::Proxy,
            Self::Timeout => Flag::Timeout,
            Self::Retries => Flag::Retries,
            Self::ChoosyTries(flag) | Self::OtherGivingUp(flag) | Self::Incidents(flag) => flag,
            Self::ServerLimit => Flag::ServerLimit,
            Self::ClosedLoop => Flag::Clients,
            Self::Scaling => Flag::Scaling,
        }
    }

    /// Whether the solver of a policy with these `needs` honours it.
    pub(crate) fn is_solved(self, needs: &Needs) -> bool {
        match self {
            Self::Speeds => needs.theory == Theory::AnyServers || needs.has_limit_for_speeds,
            Self::WorkerList => needs.theory != Theory::Limit,
            Self::WorkersWithShapedSizes(Discipline::Fcfs) => needs.has_theory_for_workers,
            Self::WorkersWithShapedSizes(other) => other == Discipline::ProcessorSharing,
            Self::Discipline => needs.theory == Theory::AnyServers || needs.is_insensitive,
            Self::BacklogLimit | Self::Impatience | Self::Modulation => needs.waiting == Waiting::InOneQueue,
            // A dispatcher that counts its own jobs stops counting at the timeout.
            Self::Timeout => needs.theory == Theory::Limit && !needs.sees_replies,
            Self::Retries => needs.theory == Theory::Limit,
            // Among very many servers no try meets a tried one.
            Self::ChoosyTries(flag) => flag == Flag::RetryTo,
            Self::OtherGivingUp(_) | Self::Incidents(_) => false,
            // Those are random routing and the power of d.
            Self::ServerLimit => needs.is_insensitive,
            Self::ClosedLoop => needs.has_product_form,
            Self::Scaling => needs.has_product_form && needs.waiting != Waiting::InOneQueue,
            Self::QueueLimit => needs.queue_limit == QueueLimit::Required,
            Self::Weights | Self::Caps | Self::QueueTimeout => false,
            Self::Dispatchers | Self::Delay | Self::Arrivals | Self::Proxy => false,
        }
    }

    /// Whether `compare` still shows the limit beside a fleet that has it, computed without it.
    pub(crate) fn has_limit_beside(self) -> bool {
        match self {
            Self::WorkerList | Self::QueueTimeout | Self::Dispatchers | Self::Delay | Self::Arrivals => true,
            Self::Speeds | Self::WorkersWithShapedSizes(_) | Self::Discipline | Self::Weights => false,
            Self::Caps | Self::BacklogLimit | Self::QueueLimit | Self::Proxy => false,
            Self::Impatience | Self::Modulation => true,
            Self::Timeout | Self::Retries | Self::ChoosyTries(_) | Self::OtherGivingUp(_) => false,
            Self::ServerLimit | Self::ClosedLoop | Self::Scaling | Self::Incidents(_) => false,
        }
    }

    /// Whether the simulator's plain and faster random routing, round robin and least request cannot honour it.
    pub(crate) fn needs_balancer(self) -> bool {
        match self {
            Self::Weights | Self::Caps | Self::BacklogLimit | Self::QueueTimeout | Self::Proxy => true,
            Self::Speeds | Self::WorkerList | Self::WorkersWithShapedSizes(_) | Self::Discipline => false,
            Self::QueueLimit | Self::Dispatchers | Self::Delay | Self::Arrivals | Self::Modulation => false,
            Self::ChoosyTries(_) | Self::Impatience | Self::Incidents(_) => true,
            Self::Timeout | Self::Retries | Self::OtherGivingUp(_) => false,
            Self::ServerLimit | Self::ClosedLoop | Self::Scaling => false,
        }
    }

    /// Whether a dispatcher's count of its jobs can differ from what a probe shows.
    pub(crate) fn blurs_counts(self) -> bool {
        match self {
            Self::Dispatchers | Self::Delay => true,
            // A twin's messages are for one try of each job.
            Self::Timeout
            | Self::Retries
            | Self::ChoosyTries(_)
            | Self::OtherGivingUp(_)
            | Self::ServerLimit
            | Self::Incidents(_) => true,
            Self::Impatience | Self::ClosedLoop | Self::Scaling => false,
            Self::Speeds | Self::WorkerList | Self::WorkersWithShapedSizes(_) | Self::Discipline => false,
            Self::Weights | Self::Caps | Self::BacklogLimit | Self::QueueTimeout => false,
            Self::QueueLimit | Self::Arrivals | Self::Modulation | Self::Proxy => false,
        }
    }

    /// Those of the servers, the dispatchers and the clients, which can be known before any file is read.
    pub(crate) fn of(
        fleet: &Fleet,
        dispatch: &Dispatch,
        clients: &Clients,
    ) -> impl Iterator<Item = Self> + use<> {
        let Fleet {
            count: _,
            slots: _,
            speeds,
            workers,
            weights,
            whole_weights,
            max_conns,
            discipline,
            server_limit,
            scaling,
        } = fleet;
        let Dispatch { reports: _, network: Network { dispatchers, delay }, queue_limit, backlog } =
            *dispatch;
        let Backlog { most, timeout } = backlog.unwrap_or_default();
        let Clients { timeout: deadline, hedge, abandoned, retries, has_fresh_sizes: _, think: _, patience } =
            clients;
        let is_impatience =
            patience.iter().flat_map(|time| &time.random).any(|law| law.value.is_exponential());
        let retries = retries.as_ref().filter(|retries| retries.count > 0);
        let features = [
            speeds.as_ref().map(|_| Self::Speeds),
            workers.as_ref().and_then(|workers| workers.servers()).map(|_| Self::WorkerList),
            (discipline.value != Discipline::Fcfs).then_some(Self::Discipline),
            weights.as_ref().map(|_| Self::Weights),
            max_conns.as_ref().map(|_| Self::Caps),
            most.map(|_| Self::BacklogLimit),
            timeout.map(|_| if is_impatience { Self::Impatience } else { Self::QueueTimeout }),
            deadline.as_ref().map(|time| {
                if time.random.is_some() { Self::OtherGivingUp(Flag::Timeout) } else { Self::Timeout }
            }),
            abandoned
                .as_ref()
                .filter(|how| how.value != Abandoned::Finish)
                .map(|_| Self::OtherGivingUp(Flag::Abandoned)),
            hedge.map(|_| Self::ChoosyTries(Flag::Hedge)),
            retries.map(|_| Self::Retries),
            retries.filter(|retries| retries.are_to_untried).map(|_| Self::ChoosyTries(Flag::RetryTo)),
            retries.filter(|retries| !retries.follow_timeouts()).map(|_| Self::ChoosyTries(Flag::RetryOn)),
            retries.and_then(|retries| retries.budget).map(|_| Self::ChoosyTries(Flag::RetryBudget)),
            server_limit.map(|_| Self::ServerLimit),
            scaling.as_ref().map(|_| Self::Scaling),
            queue_limit.map(|_| Self::QueueLimit),
            (dispatchers > 1).then_some(Self::Dispatchers),
            (delay > Some(0.0)).then_some(Self::Delay),
            whole_weights.map(|_| Self::Proxy),
        ];
        features.into_iter().flatten()
    }
}

impl Question {
    pub(crate) fn features(&self) -> impl Iterator<Item = Feature> {
        let Self { demand: _, jobs, arrivals, fleet, dispatch, clients, incidents } = self;
        let is_shaped = fleet.most_workers() > 1 && !jobs.sizes.is_exponential();
        Feature::of(fleet, dispatch, clients)
            .chain(incidents.flag().map(Feature::Incidents))
            .chain(self.closed_loop().map(|_| Feature::ClosedLoop))
            .chain(is_shaped.then_some(Feature::WorkersWithShapedSizes(fleet.discipline.value)))
            .chain(arrivals.feature())
    }
}
