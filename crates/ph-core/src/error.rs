/// Why a law could not be built or a figure could not be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number lies outside its valid range.
    #[error("{name} must be {valid}, not {value:?}")]
    OutOfRange {
        /// What the number stands for.
        name: &'static str,
        /// The number.
        value: f64,
        /// The valid range, in words.
        valid: &'static str,
    },
    /// Probabilities that should sum to 1 do not, by more than rounding explains.
    #[error("the probabilities must sum to 1, not {sum:?}")]
    NotADistribution {
        /// Their sum.
        sum: f64,
    },
    /// A list does not have the length that another one implies.
    #[error("the number of {name} must be {expected}, not {found}")]
    WrongLength {
        /// What the list holds.
        name: &'static str,
        /// The length that it needs.
        expected: usize,
        /// The length that it has.
        found: usize,
    },
    /// A law has no phases, or too many for the task.
    #[error("the number of phases must be from 1 to {limit}, not {phases}")]
    PhaseCount {
        /// The number of phases.
        phases: usize,
        /// The most that are allowed.
        limit: usize,
    },
    /// A row of a sub-generator has a positive sum.
    #[error("row {} of the matrix must sum to 0 or less, not {sum:?}", .row + 1)]
    PositiveRowSum {
        /// The row, from 0.
        row: usize,
        /// Its sum.
        sum: f64,
    },
    /// There is a phase from which the chain never exits.
    #[error("the matrix never absorbs from phase {}: every phase must lead to a row with a negative sum", .phase + 1)]
    NeverAbsorbs {
        /// The phase, from 0.
        phase: usize,
    },
    /// A Laplace transform was asked for where its integral is infinite.
    #[error(
        "the Laplace transform diverges at real part {real_part:?}: it must exceed minus the decay rate of the tail"
    )]
    Diverges {
        /// The real part of the argument.
        real_part: f64,
    },
    /// A result is too large for a floating-point number.
    #[error("{quantity} is too large for a floating-point number")]
    Overflow {
        /// What was computed.
        quantity: &'static str,
    },
    /// A law with a cycle was given where only an acyclic one will do.
    #[error("the law must be acyclic, but some phase can be visited twice")]
    Cyclic,
    /// No phase-type law has this moment, given the lower ones.
    #[error("given the lower ones, moment {order} must be above {least:?}, not {moment:?}")]
    ImpossibleMoment {
        /// 2 or 3.
        order: usize,
        /// The moment.
        moment: f64,
        /// What it must exceed.
        least: f64,
    },
    /// Moments are so close to impossible that no law of an allowed order has them.
    #[error("these moments need more than the limit of {limit} phases")]
    NeedsTooManyPhases {
        /// The most phases that are allowed.
        limit: usize,
    },
    /// The sample has no size above 0.
    #[error("there must be at least one size above 0, and there is none among {samples} samples")]
    NothingToFit {
        /// The number of samples.
        samples: usize,
    },
    /// A task is too large to finish in reasonable time.
    #[error("{task} is past the limit of {limit:e} operations")]
    TooMuchWork {
        /// What was asked for.
        task: &'static str,
        /// An estimate of the multiplications that it needs.
        work: f64,
        /// The most that are allowed.
        limit: f64,
    },
    /// An iteration did not reach a result that can be trusted.
    #[error("the computation of {quantity} did not converge")]
    NoConvergence {
        /// What was computed.
        quantity: &'static str,
    },
    /// A failure of the shared numerics that has no variant of its own here.
    #[error(transparent)]
    Numerics(lb_numerics::Error),
}

impl From<lb_numerics::Error> for Error {
    fn from(error: lb_numerics::Error) -> Self {
        use lb_numerics::Error::{NoConvergence, OutOfRange, TooMuchWork, WrongLength};
        match error {
            OutOfRange { name, value, valid } => Self::OutOfRange { name, value, valid },
            WrongLength { name, expected, found } => Self::WrongLength { name, expected, found },
            TooMuchWork { task, work, limit } => Self::TooMuchWork { task, work, limit },
            NoConvergence { quantity } => Self::NoConvergence { quantity },
            other => Self::Numerics(other),
        }
    }
}
