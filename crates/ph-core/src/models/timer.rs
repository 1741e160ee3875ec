//! When a server reports its queue length.

use crate::{PhaseType, Rate};

/// The time between two reports of a server: a rate (the papers' δ) and a shape.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Timer {
    update_rate: Rate,
    shape: Option<PhaseType>,
}

impl Timer {
    /// Reports exactly 1/`update_rate` apart.
    pub fn periodic(update_rate: Rate) -> Self {
        Self { update_rate, shape: None }
    }

    /// Reports at the times of a Poisson process.
    pub fn exponential(update_rate: Rate) -> Self {
        Self::phase_type(PhaseType::exponential(), update_rate)
    }

    /// Gaps drawn from `shape`, stretched to the mean 1/`update_rate`.
    pub fn phase_type(shape: PhaseType, update_rate: Rate) -> Self {
        Self { update_rate, shape: Some(shape) }
    }

    /// Reports per time unit.
    pub fn update_rate(&self) -> Rate {
        self.update_rate
    }

    /// The shape of the gaps, or `None` if they are all equal.
    pub fn shape(&self) -> Option<&PhaseType> {
        self.shape.as_ref()
    }
}
