use std::ops::RangeInclusive;

use lb_numerics::require;

/// Why a model could not be built or solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An invalid distribution or list, or any invalid number that is not a count, such as a load or a
    /// speed. It also covers a computation that takes too much work or does not converge.
    #[error(transparent)]
    Law(#[from] ph_core::Error),
    /// The jobs done between two reports could not be computed.
    #[error(transparent)]
    Chain(ctmc_solve::Error),
    /// A count lies outside its valid range.
    #[error("{name} must be from {} to {}, not {count}", .valid.start(), .valid.end())]
    CountOutOfRange {
        /// What is counted.
        name: &'static str,
        /// The count.
        count: u64,
        /// The valid range.
        valid: RangeInclusive<u64>,
    },
    /// A row of a routing matrix is not a distribution.
    #[error("row {} of the routing matrix must sum to 1, not {sum:?}", .row + 1)]
    RoutingRow {
        /// The row, from 0.
        row: usize,
        /// Its sum.
        sum: f64,
    },
    /// Customers cannot get from one place in a network to another. If they keep to separate chains, it is a
    /// [`Multichain`](crate::Multichain).
    #[error("the routing matrix falls apart: there is no way from row {} to row {}", .from + 1, .to + 1)]
    Disconnected {
        /// Where they are, from 0.
        from: usize,
        /// What they never reach.
        to: usize,
    },
    /// A scheme does not know the states of its servers.
    #[error("the states of a scheme are known only for phase-type jobs and a queue limit of up to 32")]
    NoStates,
    /// No server has a slot, so every job is lost.
    #[error("at least one server must have a slot")]
    NoSlots,
}

impl From<ctmc_solve::Error> for Error {
    fn from(error: ctmc_solve::Error) -> Self {
        match error {
            ctmc_solve::Error::Law(cause) => Self::Law(cause),
            other => Self::Chain(other),
        }
    }
}

pub(crate) fn check_count(name: &'static str, count: u64, valid: RangeInclusive<u64>) -> Result<u64, Error> {
    if valid.contains(&count) { Ok(count) } else { Err(Error::CountOutOfRange { name, count, valid }) }
}

pub(crate) fn check_servers(servers: u64) -> Result<u64, Error> {
    check_count("the number of servers", servers, 1..=crate::MAX_SERVERS)
}

/// A time, a rate or a ratio, within a range where products of a few stay finite.
pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<f64, Error> {
    Ok(require((1e-60..=1e60).contains(&value), name, value, "positive, from 1e-60 to 1e60")?)
}

pub(crate) fn check_limit(queue_limit: u64) -> Result<u64, Error> {
    check_count("the queue limit", queue_limit, 1..=ctmc_solve::MAX_QUEUE)
}

impl From<lb_numerics::Error> for Error {
    fn from(error: lb_numerics::Error) -> Self {
        Self::Law(error.into())
    }
}
