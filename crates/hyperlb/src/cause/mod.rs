//! What can be wrong with a question, apart from the words in which it was asked.

mod fault;
mod law;
mod trace;

use lb_text::{listed, quoted};

pub(crate) use self::fault::{Blame, Fault};
pub use self::law::LawError;
pub use self::trace::TraceError;
use crate::flags::Flag;

/// What is wrong with the flags of an [`Error::Invalid`](crate::Error::Invalid).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The text is not a number.
    #[error("it must be a number, such as 0.9, 90% or 1e6")]
    NotANumber,
    /// The text is not a whole number in range.
    #[error("it must be a whole number from 1 to {most}")]
    #[non_exhaustive]
    NotACount {
        /// The highest that the flag takes.
        most: u64,
    },
    /// The text is not a whole number in a range that includes 0.
    #[error("it must be a whole number from 0 to {most}")]
    #[non_exhaustive]
    NotACountFromZero {
        /// The highest that the flag takes.
        most: u64,
    },
    /// The fleet has no calm state that can be relied on.
    #[error("{problem}")]
    #[non_exhaustive]
    Collapses {
        /// How it falls into a storm, and what may help.
        problem: String,
    },
    /// The text is not the list that the flag takes.
    #[error("it must be a list of {valid}")]
    #[non_exhaustive]
    BadList {
        /// What the list holds.
        valid: &'static str,
    },
    /// Two flags are for different numbers of servers.
    #[error("they must be for the same number of servers, not {first} and {second}")]
    #[non_exhaustive]
    UnequalLists {
        /// The servers of the one.
        first: u64,
        /// The servers of the other.
        second: u64,
    },
    /// A log does not show its fleet.
    #[error("{problem}")]
    #[non_exhaustive]
    NotLearnt {
        /// Why, and what to do instead.
        problem: String,
    },
    /// A target names a class that the jobs do not have.
    #[error("{} is no class of --by: they are {}", quoted(.name), listed(.classes, "and"))]
    #[non_exhaustive]
    UnknownClass {
        /// The name.
        name: String,
        /// The classes that there are.
        classes: Vec<String>,
    },
    /// The text is not a seed.
    #[error("it must be a whole number from 0 to {}", u64::MAX)]
    NotASeed,
    /// The system would not start the threads.
    #[error("the threads could not be started: give fewer with --threads")]
    NoThreads,
    /// The flag means nothing by itself.
    #[error("it is of use only with {needs}")]
    #[non_exhaustive]
    OnlyWith {
        /// What it goes with.
        needs: &'static str,
    },
    /// The text is none of the words that the flag takes.
    #[error("it must be {}{suggestion}", listed(.words, "or"))]
    #[non_exhaustive]
    UnknownWord {
        /// The end of the message, which names a word that is close to the text.
        suggestion: String,
        /// Those words.
        words: &'static [&'static str],
    },
    /// The flags say the same thing in different ways.
    #[error("give only one of these")]
    Conflict,
    /// The flags would have no effect.
    #[error("{subject} cannot honour this; here it takes {}", listed(.accepted, "and"))]
    #[non_exhaustive]
    NotHonoured {
        /// The command or policy.
        subject: String,
        /// The flags that it does honour.
        accepted: Vec<Flag>,
    },
    /// A distribution is written wrongly.
    #[error(transparent)]
    Law(#[from] LawError),
    /// No phase-type law can stand in for these sizes.
    #[error("no phase-type law fits an infinite variance; simulate takes it, with --horizon")]
    InfiniteVariance,
    /// The numbers that were taken for arrival times go up and down.
    #[error("the numbers of column {} are not in order: give --time-column if they are times, or the saved fit of them if they are gaps", quoted(.column))]
    #[non_exhaustive]
    UnorderedTimes {
        /// Their column.
        column: String,
    },
    /// A saved fit has been cut short or edited.
    #[error("the saved fit is damaged: {problem}")]
    #[non_exhaustive]
    DamagedFit {
        /// What is wrong with it.
        problem: String,
    },
    /// A later release saved the file.
    #[error("the file has format version {found}, and this hyperlb reads up to {known}: install a newer one")]
    #[non_exhaustive]
    NewerFormat {
        /// The version of the file.
        found: u64,
        /// The latest that can be read.
        known: u64,
    },
    /// A trace cannot be read.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// A number or a law is invalid, or a computation on it failed.
    #[error(transparent)]
    Value(#[from] ph_core::Error),
    /// The queue bound cannot be computed.
    #[error(transparent)]
    Chain(ctmc_solve::Error),
    /// The many-server limit cannot be computed.
    #[error(transparent)]
    Limit(cavity::Error),
    /// The finite cluster cannot be solved.
    #[error(transparent)]
    Cluster(closed_net::Error),
    /// The simulation has no outcome.
    #[error(transparent)]
    Simulation(lb_sim::Error),
    /// A flag contradicts the label by which the policy was named.
    #[error("the policy {} says otherwise", quoted(.label))]
    #[non_exhaustive]
    AgainstLabel {
        /// The label.
        label: String,
    },
    /// The text is not the size of a backlog.
    #[error("it must be a whole number from 0, or unlimited")]
    NotABacklog,
    /// More work arrives than the servers can do, and no job is ever turned away.
    #[error("at a load of {} an unlimited backlog grows without bound: give --backlog or --queue-timeout", lb_text::short(*.load, 6))]
    #[non_exhaustive]
    EndlessBacklog {
        /// The load.
        load: f64,
    },
    /// The text is not a time.
    #[error("it must be a number, or a time such as 50ms or 1.5s")]
    NotATime,
    /// The text is not a rate.
    #[error("it must be a number, or a rate such as 2000/s or 30/min")]
    NotARate,
    /// The text is not a unit.
    #[error("it must be ns, us, ms, s, min or h")]
    NotAUnit,
    /// A value has a unit, and the job sizes have none.
    #[error(
        "this has a unit of time and the job sizes have none: say theirs with --unit, such as --unit s or --unit ms"
    )]
    SizesWithoutUnit,
    /// An arrival rate overloads the servers so far that its unit is likely to be wrong.
    #[error("that is {} jobs per second, a load of {}; a rate or a trace's time with no unit is taken in {unit}, and --rps is per second", lb_text::short(*.per_second, 4), lb_text::short(*.load, 4))]
    #[non_exhaustive]
    FarTooFast {
        /// The rate.
        per_second: f64,
        /// The load that it gives.
        load: f64,
        /// The unit of the job sizes.
        unit: &'static str,
    },
    /// The proxy cannot be set up in this way.
    #[error("{problem}")]
    #[non_exhaustive]
    NotInProxy {
        /// What it lacks, and what it has instead.
        problem: String,
    },
    /// The text is not an event.
    #[error("{problem}")]
    #[non_exhaustive]
    NotAnEvent {
        /// What is wrong with it.
        problem: String,
    },
}

impl Cause {
    /// Whether it says that queues grow without bound.
    pub(crate) fn is_instability(&self) -> bool {
        use lb_sim::Error::{BacklogGrows, Overloaded, Unstable};
        matches!(
            self,
            Self::EndlessBacklog { .. }
                | Self::FarTooFast { .. }
                | Self::Collapses { .. }
                | Self::Limit(cavity::Error::Unstable { .. })
                | Self::Simulation(Unstable { .. } | Overloaded { .. } | BacklogGrows)
        )
    }
}

impl From<lb_numerics::Error> for Cause {
    fn from(error: lb_numerics::Error) -> Self {
        Self::Value(error.into())
    }
}

impl From<lb_trace::Error> for Cause {
    fn from(error: lb_trace::Error) -> Self {
        match error {
            lb_trace::Error::UnorderedTimes { column } => Self::UnorderedTimes { column },
            other => Self::Trace(other.into()),
        }
    }
}

impl From<lb_sim::Error> for Cause {
    fn from(error: lb_sim::Error) -> Self {
        match error {
            lb_sim::Error::Law(cause) => Self::Value(cause),
            other => Self::Simulation(other),
        }
    }
}

impl From<closed_net::Error> for Cause {
    fn from(error: closed_net::Error) -> Self {
        match error {
            closed_net::Error::Law(cause) => Self::Value(cause),
            closed_net::Error::Chain(cause) => Self::Chain(cause),
            other => Self::Cluster(other),
        }
    }
}

impl From<ctmc_solve::Error> for Cause {
    fn from(error: ctmc_solve::Error) -> Self {
        cavity::Error::from(error).into()
    }
}

impl From<cavity::Error> for Cause {
    fn from(error: cavity::Error) -> Self {
        match error {
            cavity::Error::Law(cause) => Self::Value(cause),
            cavity::Error::Chain(cause) => Self::Chain(cause),
            other => Self::Limit(other),
        }
    }
}
