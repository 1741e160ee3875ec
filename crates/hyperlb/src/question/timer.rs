//! The shape of the time between two reports of a server.

use std::sync::Arc;

use ph_core::{Law, Rate};

use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Named, Reader};
use crate::sources::{Distribution, FitQuality};

#[derive(Clone, Debug)]
pub(crate) struct Timer(Named<Arc<Distribution>>);

impl Timer {
    pub(crate) fn read(reader: &mut Reader) -> Result<Self, Error> {
        reader.shape(Flag::Timer).map(Self)
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn is_periodic(&self) -> bool {
        self.0.value.is_constant()
    }

    /// The timer as the solvers take it, fitted unless it is periodic or phase-type.
    pub(crate) fn to_solved(&self, rate: Rate) -> Result<ctmc_solve::Timer, Fault> {
        if self.is_periodic() {
            return Ok(ctmc_solve::Timer::periodic(rate));
        }
        let (shape, _) = self.0.value.to_phase_type(None).blame(&[Flag::Timer])?;
        Ok(ctmc_solve::Timer::phase_type(shape, rate))
    }

    /// The quality of that fit, if there is one.
    pub(crate) fn fit(&self) -> Option<FitQuality> {
        if self.is_periodic() || self.0.value.as_phase_type().is_some() {
            return None;
        }
        Some(self.0.value.fit(None).ok()?.quality.clone())
    }

    pub(crate) fn to_law(&self) -> Result<Law, Fault> {
        self.0.value.to_law().blame(&[Flag::Timer])
    }
}
