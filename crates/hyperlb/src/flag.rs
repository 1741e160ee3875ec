use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::reader::is_word;

macro_rules! flags {
    ($($(#[$doc:meta])* $flag:ident = $name:literal,)*) => {
        /// One setting of a [`Scenario`](crate::Scenario). It displays as on the command line, and parses
        /// from its [name](Self::name).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Flag {
            $($(#[$doc])* $flag,)*
        }

        impl Flag {
            /// Every flag.
            pub const ALL: &[Self] = &[$(Self::$flag),*];

            /// The name on the command line, without its dashes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$flag => $name,)*
                }
            }
        }
    };
}

flags! {
    /// The job sizes: a distribution such as `hyperexp:scv=10`, the path of a trace or of a saved fit,
    /// or `-` for standard input.
    Jobs = "jobs",
    /// The column of the trace that holds the sizes, by name or by number from 1.
    Column = "column",
    /// The decimal mark of the trace, `point` or `comma`, where the trace does not show it.
    Decimal = "decimal",
    /// The phases of the law that is fitted to sizes which are not phase-type.
    Phases = "phases",
    /// The column of the trace that holds the arrival times.
    TimeColumn = "time-column",
    /// Arrival rate × mean job size ÷ total speed of the servers.
    Load = "load",
    /// Jobs per time unit at all servers together, instead of the load.
    ArrivalRate = "arrival-rate",
    /// The number of servers.
    Servers = "servers",
    /// Reports per arriving job.
    Budget = "budget",
    /// Reports per server per time unit.
    UpdateRate = "update-rate",
    /// The mean time between two reports of a server.
    UpdateInterval = "update-interval",
    /// The shape of the time between reports.
    Timer = "timer",
    /// Under pull, the probability that a server reports after a completion.
    CompletionProb = "completion-prob",
    /// Under pooling, the share of the capacity that is in the central server.
    Central = "central",
    /// The number of servers that each job probes.
    Choices = "choices",
    /// Whether those servers are `distinct` or drawn `with-replacement`.
    Sampling = "sampling",
    /// Under the strict limit, the longest queue allowed.
    QueueLimit = "queue-limit",
    /// Which open server takes a job: `random` or `oldest`.
    Select = "select",
    /// What an open server does: `idling`, `non-idling` or `work-conserving`.
    Variant = "variant",
    /// How long a server is closed after its first job, its second, and a report of two.
    Cooldowns = "cooldowns",
    /// The speed of each server, such as `0.9,0.1` or `500x2,100x1`.
    Speeds = "speeds",
    /// The jobs that each server can hold, written like the speeds.
    Slots = "slots",
    /// The slots to split among the servers.
    TotalSlots = "total-slots",
    /// What that split should make small: `loss` or `response`.
    Minimize = "minimize",
    /// Under simulated push, whether all servers report at once: `true` or `false`.
    Synchronous = "synchronous",
    /// Under simulated water filling, the jobs in a batch.
    Batch = "batch",
    /// In simulation, the number of dispatchers, none of which knows what the others have sent.
    Dispatchers = "dispatchers",
    /// In simulation, the time that news from a server takes to reach a dispatcher.
    Delay = "delay",
    /// Under simulated push, whether a dispatcher fails to count the jobs that it has sent since a report.
    Stale = "stale",
    /// In simulation, the shape of the gaps between arrivals, or the path of a trace to replay.
    Arrivals = "arrivals",
    /// Simulate until the 95% interval of the mean response time is within ± this share of it.
    Precision = "precision",
    /// Instead of a precision: the time that each replication measures.
    Horizon = "horizon",
    /// The number of replications with that horizon.
    Replications = "replications",
    /// The time that each replication discards.
    Warmup = "warmup",
    /// The seed of the random numbers.
    Seed = "seed",
    /// The number of threads, which never changes an answer.
    Threads = "threads",
    /// The order of service.
    Discipline = "discipline",
    /// What a plan seeks: `budget`, `load`, `servers` or `queue-limit`.
    Find = "find",
    /// In a plan, the highest mean response time allowed.
    MaxMean = "max-mean",
    /// In a plan, the highest 99th percentile of the response time allowed.
    MaxP99 = "max-p99",
    /// In a plan, the highest share of lost jobs allowed.
    MaxLoss = "max-loss",
    /// The longest queue allowed.
    MaxQueue = "max-queue",
    /// Whether to list the law of the queue length: `true` or `false`.
    QueuePmf = "queue-pmf",
}

impl Flag {
    /// The name in the `model` of an answer.
    pub(crate) fn key(self) -> String {
        self.name().replace('-', "_")
    }

    /// Whether it takes no value on the command line.
    pub(crate) fn is_switch(self) -> bool {
        matches!(self, Self::Synchronous | Self::Stale | Self::QueuePmf)
    }

    /// Whether it takes only whole numbers.
    pub(crate) fn is_count(self) -> bool {
        use Flag::*;
        matches!(
            self,
            Phases
                | Servers
                | Choices
                | QueueLimit
                | TotalSlots
                | Batch
                | Dispatchers
                | Replications
                | Seed
                | MaxQueue
        )
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "--{}", self.name())
    }
}

impl FromStr for Flag {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |flag: &Self| is_word(name.trim_start_matches("--"), flag.name());
        Self::ALL.iter().copied().find(is_named).ok_or_else(|| Error::UnknownFlag { name: name.to_owned() })
    }
}
