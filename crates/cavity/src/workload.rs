use lb_numerics::require;
use ph_core::{Load, PhaseType, Rate};

use crate::Error;

/// Poisson arrivals of phase-type jobs at very many equal first-come-first-served servers.
///
/// Every time and rate, in and out, is in the unit of the job sizes.
#[derive(Clone, Debug)]
pub struct Workload {
    /// With mean 1: the solvers take the mean job size as their unit of time.
    pub(crate) jobs: PhaseType,
    pub(crate) mean_size: f64,
    pub(crate) load: Load,
}

impl Workload {
    /// The workload that keeps each server busy for the fraction `load` of the time.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if the load is below 1e-15, or the rates of `jobs` are so far apart that they
    /// cannot be scaled to mean 1.
    pub fn new(jobs: &PhaseType, load: Load) -> Result<Self, Error> {
        require(load.get() >= 1e-15, "the load", load.get(), "at least 1e-15")?;
        Ok(Self { jobs: jobs.with_mean(1.0)?, mean_size: jobs.mean(), load })
    }

    /// Jobs per server per time unit.
    pub fn arrival_rate(&self) -> f64 {
        self.load.get() / self.mean_size
    }

    /// The error in a balance equation within which a load lies on the boundary between two bounds.
    pub(crate) fn boundary_tolerance(&self) -> f64 {
        lb_numerics::boundary_tolerance(self.load.get())
    }

    /// `update_rate` in reports per mean job size.
    pub(crate) fn reports(&self, update_rate: Rate) -> Result<f64, Error> {
        Ok(lb_numerics::updates_per_job_time(update_rate.get(), self.mean_size)?)
    }
}
