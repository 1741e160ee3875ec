/// Why a simulation has no outcome.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An invalid distribution or any invalid number, such as a horizon, a load or a number of servers.
    #[error(transparent)]
    Law(#[from] ph_core::Error),
    /// The policy loses no job, and more work arrives than the servers can do.
    #[error("the load must be below 1 for a policy that loses no job, not {:?}", *.load as f32)]
    Overloaded {
        /// The load.
        load: f64,
    },
    /// One server is sent more work than it can do.
    #[error("the model is unstable: the queue of server {} (speed {speed:?}) grows without bound", .server + 1)]
    Unstable {
        /// The server, from 0.
        server: usize,
        /// Its speed.
        speed: f64,
    },
    /// The queues outgrew the memory that a run may take.
    #[error(
        "the queues came to hold more than the limit of {limit} jobs: lower the load or the number of servers"
    )]
    TooManyJobs {
        /// The limit for this fleet.
        limit: usize,
    },
    /// The queues were still changing when the search for a warm-up gave up.
    #[error(
        "the queues had not settled after {time:.3e} time units: the model may be unstable; or give a warm-up"
    )]
    NotSettled {
        /// The simulated time.
        time: f64,
    },
    /// A precision was requested, but confidence intervals are not valid for job sizes of infinite
    /// variance.
    #[error(
        "no precision can be reached, since the job sizes have infinite variance: give a horizon instead"
    )]
    InfiniteVariance,
    /// The run is so long that the simulated clock would lose precision, or that it would never finish.
    #[error("the run is past the limit of {limit}")]
    TooLong {
        /// The limit, in words.
        limit: &'static str,
    },
    /// The policy cannot work with this model.
    #[error("the policy needs {needs}")]
    Unsuitable {
        /// What it needs.
        needs: &'static str,
    },
    /// No job was admitted while figures were being taken.
    #[error("no job was admitted within the horizon: give a longer one")]
    NoJobs,
    /// The run was cancelled before it had any figures.
    #[error("the run was interrupted before it had any figures")]
    Interrupted,
    /// The caps on the servers let them do less work than arrives, and the dispatchers lose no job.
    #[error(
        "the model is unstable: the servers cannot keep up within their caps, so the backlog grows without bound"
    )]
    BacklogGrows,
    /// The fleet has no calm state: it falls into a [storm](crate::Storm) in which its queues grow without bound.
    #[error("the fleet collapses: it falls into a storm, in which its queues grow without bound")]
    #[non_exhaustive]
    Collapsed {
        /// How soon after an empty start, on average. It is `None` if the load alone made that certain.
        time: Option<f64>,
    },
    /// The clients of a closed loop would fail again and again while next to no time passes.
    #[error(
        "clients whose tries can fail at once need a think time, or a longer one, since time would hardly pass"
    )]
    TimeStandsStill,
    /// The policy has named a server that does not exist.
    #[error("the policy named server {server}, but the {servers} servers are numbered from 0")]
    #[non_exhaustive]
    ServerOutOfRange {
        /// What it named.
        server: usize,
        /// The size of the fleet.
        servers: usize,
    },
    /// The policy's timer keeps coming due while no time passes.
    #[error("the policy's timer does not advance past the time {time}: on_timer must make next_timer later")]
    #[non_exhaustive]
    TimerStandsStill {
        /// The simulated time.
        time: f64,
    },
    /// Every job that was measured failed.
    #[error("no job got a reply")]
    NoReplies,
    /// The same, because no server works at any time.
    #[error("every server is down, broken, hung or drained for the whole run, so no job got a reply")]
    NoServerWorks,
    /// An incident strikes no server, or one that the fleet does not have.
    #[error("an event must strike one or more of the {servers} servers, and no other")]
    #[non_exhaustive]
    NoSuchServer {
        /// The size of the fleet.
        servers: usize,
    },
    /// An incident would start only once the run is over.
    #[error("an event must start before the run ends, at {duration}")]
    #[non_exhaustive]
    EventAfterRun {
        /// The length of the run.
        duration: f64,
    },
    /// A server hangs for good, and its clients would wait for good.
    #[error("a hang needs an end or a timeout, or else its jobs would wait for ever")]
    EndlessHang,
    /// A closed loop has no arrival rate to multiply.
    #[error("a closed loop has no load for an event to change")]
    SurgeInClosedLoop,
}

impl From<lb_numerics::Error> for Error {
    fn from(error: lb_numerics::Error) -> Self {
        Self::Law(error.into())
    }
}
