/// The longest queue for which a limit is computed.
pub const MAX_QUEUE: u64 = 100_000;

/// Why a limit could not be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An invalid distribution or any invalid number, such as a load or a quantile level. It also covers a
    /// computation that takes too much work or does not converge.
    #[error(transparent)]
    Law(#[from] ph_core::Error),
    /// The chain of the tagged queue could not be solved.
    #[error(transparent)]
    Chain(ctmc_solve::Error),
    /// Queues grow longer than [`MAX_QUEUE`], or than the lower limit of some solver.
    #[error(
        "queues would grow past the limit of {limit} jobs: lower the load, or raise the reports, choices or central share"
    )]
    QueuesTooLong {
        /// The longest queue that is allowed.
        limit: u64,
    },
    /// Under pull, the reports after completions use up the whole budget. Idle servers could then never
    /// report, and would get no more jobs.
    #[error(
        "the completion probability must be below the budget of {} reports per job, not {completion_probability:?}, \
         or else 1 with a budget of at least 1",
        *.budget as f32
    )]
    Overspent {
        /// The probability of a report after a completion.
        completion_probability: f64,
        /// The reports per job in all.
        budget: f64,
    },
    /// Servers with several workers have an exact answer under this policy only for other jobs, or for none.
    #[error("with several workers there is an exact answer only for {needs}")]
    #[non_exhaustive]
    BeyondTheory {
        /// The jobs or policies that do have an exact answer.
        needs: &'static str,
    },
    /// A workload [of any law](crate::Workload::of_sizes) was given where only a phase-type one is solved.
    #[error("{model} is solved only for phase-type jobs: fit a phase-type law to the sizes")]
    NeedsPhaseType {
        /// The policy or timer that needs phase-type jobs.
        model: &'static str,
    },
    /// A workload [with speeds](crate::Workload::with_speeds) was given to a policy that is not solved for them.
    #[error("{policy} is solved only for servers of one speed")]
    #[non_exhaustive]
    NeedsEqualServers {
        /// Its name.
        policy: &'static str,
    },
    /// The slowest servers get more work than they can do, though the fleet as a whole has room.
    #[error(
        "the queues grow without end at the servers of speed {speed} or less: this policy keeps them stable only below the load {}",
        *.highest_load as f32
    )]
    #[non_exhaustive]
    Unstable {
        /// The speed of the fastest among them.
        speed: f64,
        /// The load from which that happens.
        highest_load: f64,
    },
    /// The rates of [a policy of your own](crate::tagged) do not add up to the arrivals.
    #[error("the policy sends its servers {} times the jobs that arrive, where it must send all of them", *.ratio as f32)]
    #[non_exhaustive]
    Unbalanced {
        /// The rate at which jobs join, over that at which they arrive.
        ratio: f64,
    },
}

impl Error {
    pub(crate) fn no_convergence(quantity: &'static str) -> Self {
        Self::Law(ph_core::Error::NoConvergence { quantity })
    }
}

impl From<ctmc_solve::Error> for Error {
    fn from(error: ctmc_solve::Error) -> Self {
        match error {
            ctmc_solve::Error::Law(cause) => Self::Law(cause),
            other => Self::Chain(other),
        }
    }
}

impl From<lb_numerics::Error> for Error {
    fn from(error: lb_numerics::Error) -> Self {
        Self::Law(error.into())
    }
}
