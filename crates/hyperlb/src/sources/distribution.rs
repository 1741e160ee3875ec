//! The distribution of job sizes, gaps or report intervals, in the form that each method needs.

use std::sync::Arc;

use ph_core::{Law, PhaseType};

use super::memo::Memo;
use super::{Fitted, Gridded};
use crate::cause::Cause;
use lb_trace::Unit;

#[derive(Debug)]
pub(crate) struct Distribution {
    form: Form,
    pub(crate) unit: Option<Unit>,
    pub(crate) last_percentile: Option<LastPercentile>,
    /// By the number of phases that was asked for.
    fits: Memo<Option<u64>, Fitted>,
    gridded: Memo<(), Gridded>,
}

/// The highest of the percentiles that a distribution was made from. The sizes beyond it are extrapolated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LastPercentile {
    pub(crate) level: f64,
    /// Whether the user has at least named the family that those sizes follow.
    pub(crate) is_family_named: bool,
}

#[derive(Debug)]
enum Form {
    PhaseType(PhaseType),
    Other(Law),
}

impl From<PhaseType> for Distribution {
    fn from(law: PhaseType) -> Self {
        Self::new(Form::PhaseType(law), None)
    }
}

impl From<Law> for Distribution {
    fn from(law: Law) -> Self {
        Self::new(Form::Other(law), None)
    }
}

impl Distribution {
    fn new(form: Form, unit: Option<Unit>) -> Self {
        Self { form, unit, last_percentile: None, fits: Memo::default(), gridded: Memo::default() }
    }

    /// The same numbers, taken to be in `unit`.
    pub(super) fn with_unit(self, unit: Option<Unit>) -> Self {
        Self { unit, ..self }
    }

    pub(super) fn extrapolated_from(self, last: LastPercentile) -> Self {
        Self { last_percentile: Some(last), ..self }
    }

    pub(super) fn with_mean(self, mean: f64) -> Result<Self, ph_core::Error> {
        let form = match self.form {
            Form::PhaseType(law) => Form::PhaseType(law.with_mean(mean)?),
            Form::Other(law) => Form::Other(law.with_mean(mean)?),
        };
        Ok(Self::new(form, self.unit))
    }

    pub(crate) fn mean(&self) -> f64 {
        match &self.form {
            Form::PhaseType(law) => law.mean(),
            Form::Other(law) => law.mean(),
        }
    }

    pub(crate) fn scv(&self) -> f64 {
        match &self.form {
            Form::PhaseType(law) => law.scv(),
            Form::Other(law) => law.scv(),
        }
    }

    pub(crate) fn is_exponential(&self) -> bool {
        self.as_phase_type().is_some_and(|law| law.phases() == 1)
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(&self.form, Form::Other(law) if law.is_constant())
    }

    pub(crate) fn as_phase_type(&self) -> Option<&PhaseType> {
        if let Form::PhaseType(law) = &self.form { Some(law) } else { None }
    }

    /// The form to draw from.
    pub(crate) fn to_law(&self) -> Result<Law, ph_core::Error> {
        match &self.form {
            Form::PhaseType(law) => Law::try_from(law),
            Form::Other(law) => Ok(law.clone()),
        }
    }

    /// The shares of the mean and of the second moment that would go if no size were above `size`.
    pub(crate) fn shares_beyond(&self, size: f64) -> Result<[f64; 2], ph_core::Error> {
        let (nodes, mean) = (self.to_law()?.quadrature()?, self.mean());
        let capped = |power| {
            nodes.iter().map(|node| node.weight * (node.size.min(size) / mean).powi(power)).sum::<f64>()
        };
        Ok([1.0 - capped(1), 1.0 - capped(2) / (1.0 + self.scv())])
    }

    /// The fit with this many `phases`, or with as few as fit well. Each is made only once.
    pub(crate) fn fit(&self, phases: Option<u64>) -> Result<Arc<Fitted>, Cause> {
        self.fits.get(phases, || Fitted::new(&self.to_law()?, phases))
    }

    /// The form for the solvers that need no phases.
    pub(crate) fn gridded(&self) -> Result<Arc<Gridded>, Cause> {
        self.gridded.get((), || Gridded::new(&self.to_law()?))
    }

    /// The form for the solvers that need phases, and the fit behind it if one was needed.
    pub(crate) fn to_phase_type(
        &self,
        phases: Option<u64>,
    ) -> Result<(PhaseType, Option<Arc<Fitted>>), Cause> {
        if let Some(law) = self.as_phase_type() {
            return Ok((law.clone(), None));
        }
        let fitted = self.fit(phases)?;
        Ok((fitted.fit.law().clone(), Some(fitted)))
    }
}
