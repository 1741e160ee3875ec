/// Why a chain could not be solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An invalid distribution or any invalid number, such as a rate or a matrix entry. It also covers a
    /// computation that takes too much work or fails.
    #[error(transparent)]
    Law(#[from] ph_core::Error),
    /// The chain has several closed classes, and so no single stationary vector.
    #[error("the chain falls apart: states {} and {} cannot reach each other", .first + 1, .second + 1)]
    Reducible {
        /// A state of one closed class, from 0.
        first: usize,
        /// A state of another.
        second: usize,
    },
    /// A queue bound, given or needed, is past what the task allows.
    #[error("the queue bound must be at most {limit}, and this one is at least {bound}")]
    BoundTooLarge {
        /// The bound, or a number that it is known to reach.
        bound: u64,
        /// The highest that is allowed.
        limit: u64,
    },
    /// A [`Chain`](crate::Chain) has too many states or moves, or no end.
    #[error(
        "the chain has over 4 million states or 30 million moves: if its states have no end, cut them off"
    )]
    TooLarge,
    /// The level of a [`Qbd`](crate::Qbd) grows without bound.
    #[error("the process is unstable: its level rises at the rate {up}, and falls only at {down}")]
    Unstable {
        /// The long-run rate of rises, among the levels that repeat.
        up: f64,
        /// That of falls.
        down: f64,
    },
    /// A [`Qbd`](crate::Qbd) can stay at or above some level for ever.
    #[error("the process can stay at level {level} or above for ever, but must return to level 0")]
    NoWayDown {
        /// That level, from 0.
        level: usize,
    },
}

impl From<lb_numerics::Error> for Error {
    fn from(error: lb_numerics::Error) -> Self {
        Self::Law(error.into())
    }
}

impl From<lb_numerics::Reducible> for Error {
    fn from(chain: lb_numerics::Reducible) -> Self {
        Self::Reducible { first: chain.first, second: chain.second }
    }
}
