//! The form in which a solver takes the job sizes: as they are where it can, and else as a phase-type fit.

use std::sync::Arc;

use ph_core::PhaseType;

use super::{Jobs, SIZE_FLAGS};
use crate::cause::{Blame, Cause, Fault};
use crate::sources::{FitQuality, Fitted, Gridded};

#[derive(Clone, Debug)]
pub(crate) enum SolvedSizes {
    /// They are phase-type as given, or the solver has no use for their shape.
    PhaseType(PhaseType),
    AnyLaw(Arc<Gridded>),
    Fitted {
        fitted: Arc<Fitted>,
        /// The limit that kept them from being solved as they are.
        past_limit: Option<String>,
    },
}

impl SolvedSizes {
    /// The form to try first.
    pub(crate) fn of(jobs: &Jobs) -> Result<Self, Fault> {
        match jobs.sizes.as_phase_type() {
            Some(law) => Ok(Self::PhaseType(law.clone())),
            None if jobs.phases.is_some() => Self::fitted(jobs, None),
            None => Ok(Self::AnyLaw(jobs.sizes.gridded().blame(SIZE_FLAGS)?)),
        }
    }

    /// Exponential jobs of the same mean.
    pub(crate) fn of_mean(jobs: &Jobs) -> Result<Self, Fault> {
        Ok(Self::PhaseType(PhaseType::exponential().with_mean(jobs.sizes.mean())?))
    }

    fn fitted(jobs: &Jobs, past_limit: Option<String>) -> Result<Self, Fault> {
        Ok(Self::Fitted { fitted: jobs.sizes.fit(jobs.phases).blame(SIZE_FLAGS)?, past_limit })
    }

    /// The form to try next, if a solver gave this `fault` and a fit may help. Otherwise the fault to report.
    pub(crate) fn after(&self, fault: Fault, jobs: &Jobs) -> Result<Self, Fault> {
        use cavity::Error::{BeyondTheory, NeedsPhaseType, QueuesTooLong};
        use ph_core::Error::{NoConvergence, TooMuchWork};
        match (self, fault.cause()) {
            (Self::AnyLaw(_), Some(Cause::Limit(NeedsPhaseType { .. } | BeyondTheory { .. }))) => {
                Self::fitted(jobs, None)
            }
            (
                Self::AnyLaw(_),
                Some(
                    cause @ (Cause::Limit(QueuesTooLong { .. })
                    | Cause::Value(TooMuchWork { .. } | NoConvergence { .. })),
                ),
            ) => Self::fitted(jobs, Some(cause.to_string())).map_err(|_| fault),
            _ => Err(fault),
        }
    }

    pub(crate) fn phase_type(&self) -> Result<&PhaseType, Fault> {
        match self {
            Self::PhaseType(law) => Ok(law),
            Self::Fitted { fitted, .. } => Ok(fitted.fit.law()),
            Self::AnyLaw(_) => Err(cavity::Error::NeedsPhaseType { model: "this queue" }.into()),
        }
    }

    pub(crate) fn any_law(&self) -> Option<&cavity::JobSizes> {
        if let Self::AnyLaw(gridded) = self { Some(&gridded.sizes) } else { None }
    }

    pub(crate) fn fit(&self) -> Option<&FitQuality> {
        if let Self::Fitted { fitted, .. } = self { Some(&fitted.quality) } else { None }
    }

    /// The mean, which is that of the `jobs` but for the rounding of a fit.
    pub(crate) fn mean(&self, jobs: &Jobs) -> f64 {
        self.phase_type().map_or(jobs.sizes.mean(), PhaseType::mean)
    }
}
