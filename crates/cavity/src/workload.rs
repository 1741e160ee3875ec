use lb_numerics::require;
use ph_core::{Load, PhaseType, Rate};

use crate::{Error, MAX_QUEUE};

/// Poisson arrivals of phase-type jobs at very many equal first-come-first-served servers.
///
/// Every time and rate, in and out, is in the unit of the job sizes.
#[derive(Clone, Debug)]
pub struct Workload {
    /// With mean 1: the solvers take the mean job size as their unit of time.
    pub(crate) jobs: PhaseType,
    pub(crate) mean_size: f64,
    pub(crate) load: Load,
    pub(crate) workers: usize,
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
        Ok(Self { jobs: jobs.with_mean(1.0)?, mean_size: jobs.mean(), load, workers: 1 })
    }

    /// Each server runs up to this many jobs at once, each at full speed. The load stays that of one worker.
    ///
    /// With more than one, jobs must be exponential, except under [`random`](crate::random) routing and
    /// [`join_idle_queue`](crate::join_idle_queue). [`pooling`](crate::pooling) takes only one.
    ///
    /// ```
    /// use cavity::ctmc_solve::Timer;
    /// use ph_core::{Load, PhaseType, Rate};
    ///
    /// // With 16 workers at load 0.7, one report for every five jobs is enough that no job waits.
    /// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.7)?)?.with_workers(16)?;
    /// let timer = Timer::periodic(Rate::new(0.2 * workload.arrival_rate())?);
    /// assert_eq!(cavity::push(&workload, &timer)?.wait_probability(), 0.0);
    /// # Ok::<(), cavity::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are from 1 to [`MAX_QUEUE`].
    pub fn with_workers(self, workers: u64) -> Result<Self, Error> {
        require(
            (1..=MAX_QUEUE).contains(&workers),
            "the number of workers",
            workers as f64,
            "from 1 to 100000",
        )?;
        Ok(Self { workers: workers as usize, ..self })
    }

    /// The mean number of busy workers at a server.
    pub(crate) fn work(&self) -> f64 {
        self.load.get() * self.workers as f64
    }

    /// Jobs per server per time unit.
    pub fn arrival_rate(&self) -> f64 {
        self.work() / self.mean_size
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
