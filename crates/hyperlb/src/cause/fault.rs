use super::Cause;
use crate::flags::Flag;

/// Why a typed question has no answer. It names flags but has none of the user's text, which
/// `Scenario::explain` adds to make an `Error`.
#[derive(Debug)]
pub(crate) enum Fault {
    /// These flags are invalid, alone or together.
    Flags(&'static [Flag], Cause),
    /// The question as a whole is.
    Question(Cause),
    /// `subject` needs one of these flags.
    Missing {
        subject: &'static str,
        any_of: &'static [Flag],
    },
    /// Only a simulation of the policy with this name can answer.
    NoExactAnswer {
        policy: &'static str,
        reason: &'static str,
    },
    Interrupted,
}

impl Fault {
    /// Whether it says that queues grow without bound.
    pub(crate) fn is_instability(&self) -> bool {
        self.cause().is_some_and(Cause::is_instability)
    }

    pub(crate) fn cause(&self) -> Option<&Cause> {
        match self {
            Self::Flags(_, cause) | Self::Question(cause) => Some(cause),
            Self::Missing { .. } | Self::NoExactAnswer { .. } | Self::Interrupted => None,
        }
    }
}

/// Lets `?` pass on the error of a solver.
impl<E: Into<Cause>> From<E> for Fault {
    fn from(cause: E) -> Self {
        Self::Question(cause.into())
    }
}

/// Narrows an error down to the flags that caused it.
pub(crate) trait Blame<T> {
    fn blame(self, flags: &'static [Flag]) -> Result<T, Fault>;
}

impl<T, E: Into<Cause>> Blame<T> for Result<T, E> {
    fn blame(self, flags: &'static [Flag]) -> Result<T, Fault> {
        self.map_err(|cause| Fault::Flags(flags, cause.into()))
    }
}
