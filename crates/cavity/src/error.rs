/// Why a limit could not be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A law or a number is invalid, or a computation on it failed.
    #[error(transparent)]
    Law(#[from] ph_core::Error),
    /// The chain of the tagged queue could not be solved.
    #[error(transparent)]
    Chain(ctmc_solve::Error),
    /// Queues grow longer than [`MAX_QUEUE`](crate::MAX_QUEUE).
    #[error("queues would grow past the limit of {limit} jobs: allow more messages or lower the load")]
    QueuesTooLong {
        /// The longest queue that is allowed.
        limit: u64,
    },
}

impl From<ctmc_solve::Error> for Error {
    fn from(error: ctmc_solve::Error) -> Self {
        match error {
            ctmc_solve::Error::Law(cause) => Self::Law(cause),
            other => Self::Chain(other),
        }
    }
}
