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
