/// Why a computation has no result. It converts to the error of each crate that depends on this one.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number lies outside its valid range.
    #[error("{value:?} is out of range: {name} must be {valid}")]
    OutOfRange {
        /// What the number stands for.
        name: &'static str,
        /// The number.
        value: f64,
        /// The valid range, in words.
        valid: &'static str,
    },
    /// A list has the wrong length.
    #[error("there are {found} {name}, where {expected} are needed")]
    WrongLength {
        /// What the list holds.
        name: &'static str,
        /// The length that it needs.
        expected: usize,
        /// The length that it has.
        found: usize,
    },
    /// A task is more than one can [afford](crate::afford).
    #[error("{task} takes about {work:e} operations, past the limit of {limit:e}")]
    TooMuchWork {
        /// What was asked for.
        task: &'static str,
        /// An estimate of its multiplications.
        work: f64,
        /// The most that are allowed.
        limit: f64,
    },
    /// A search did not reach a result that can be trusted.
    #[error("the search for {quantity} did not converge")]
    NoConvergence {
        /// What was sought.
        quantity: &'static str,
    },
}
