use std::fmt;

/// One setting of a [`Scenario`](crate::Scenario). It displays as on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Flag {
    /// The job sizes: a distribution such as `hyperexp:scv=10`, the path of a trace or of a saved fit,
    /// or `-` for standard input.
    Jobs,
    /// The column of the trace that holds the sizes, by name or by number from 1.
    Column,
    /// The decimal mark of the trace, `point` or `comma`, where the trace does not show it.
    Decimal,
    /// The phases of the law that is fitted to sizes which are not phase-type.
    Phases,
    /// The column of the trace that holds the arrival times.
    TimeColumn,
    /// Arrival rate × mean job size ÷ total speed of the servers.
    Load,
    /// Jobs per time unit at all servers together, instead of the load.
    ArrivalRate,
    /// The number of servers.
    Servers,
    /// Reports per arriving job.
    Budget,
    /// Reports per server per time unit.
    UpdateRate,
    /// The mean time between two reports of a server.
    UpdateInterval,
    /// The shape of the time between reports.
    Timer,
    /// Under pull, the probability that a server reports after a completion.
    CompletionProb,
    /// Under pooling, the share of the capacity that is in the central server.
    Central,
    /// The number of servers that each job probes.
    Choices,
    /// Whether those servers are `distinct` or drawn `with-replacement`.
    Sampling,
    /// Under the strict limit, the longest queue allowed.
    QueueLimit,
    /// Which open server takes a job: `random` or `oldest`.
    Select,
    /// What an open server does: `idling`, `non-idling` or `work-conserving`.
    Variant,
    /// How long a server is closed after its first job, its second, and a report of two.
    Cooldowns,
    /// The speed of each server, such as `0.9,0.1` or `500x2,100x1`.
    Speeds,
    /// The jobs that each server can hold, written like the speeds.
    Slots,
    /// The slots to split among the servers.
    TotalSlots,
    /// What that split should make small: `loss` or `response`.
    Minimize,
    /// Under simulated push, whether all servers report at once: `true` or `false`.
    Synchronous,
    /// Under simulated water filling, the jobs in a batch.
    Batch,
    /// Simulate until the 95% interval of the mean response time is within ± this share of it.
    Precision,
    /// Instead of a precision: the time that each replication measures.
    Horizon,
    /// The number of replications with that horizon.
    Replications,
    /// The time that each replication discards.
    Warmup,
    /// The seed of the random numbers.
    Seed,
    /// The number of threads, which never changes an answer.
    Threads,
    /// The order of service.
    Discipline,
    /// The longest queue allowed.
    MaxQueue,
    /// Whether to list the law of the queue length: `true` or `false`.
    QueuePmf,
}

impl Flag {
    /// The name on the command line, without its dashes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Jobs => "jobs",
            Self::Column => "column",
            Self::Decimal => "decimal",
            Self::Phases => "phases",
            Self::TimeColumn => "time-column",
            Self::Load => "load",
            Self::ArrivalRate => "arrival-rate",
            Self::Servers => "servers",
            Self::Budget => "budget",
            Self::UpdateRate => "update-rate",
            Self::UpdateInterval => "update-interval",
            Self::Timer => "timer",
            Self::CompletionProb => "completion-prob",
            Self::Central => "central",
            Self::Choices => "choices",
            Self::Sampling => "sampling",
            Self::QueueLimit => "queue-limit",
            Self::Select => "select",
            Self::Variant => "variant",
            Self::Cooldowns => "cooldowns",
            Self::Speeds => "speeds",
            Self::Slots => "slots",
            Self::TotalSlots => "total-slots",
            Self::Minimize => "minimize",
            Self::Synchronous => "synchronous",
            Self::Batch => "batch",
            Self::Precision => "precision",
            Self::Horizon => "horizon",
            Self::Replications => "replications",
            Self::Warmup => "warmup",
            Self::Seed => "seed",
            Self::Threads => "threads",
            Self::Discipline => "discipline",
            Self::MaxQueue => "max-queue",
            Self::QueuePmf => "queue-pmf",
        }
    }

    /// The name in the `model` of an answer.
    pub(crate) fn key(self) -> String {
        self.name().replace('-', "_")
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "--{}", self.name())
    }
}
