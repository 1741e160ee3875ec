//! The question that a policy is asked: jobs, load and workers.

pub(crate) mod ages;
pub(crate) mod sizes;

use lb_numerics::require;
use ph_core::{Load, PhaseType, Rate};

use crate::error::{Error, MAX_QUEUE};
use crate::workload::sizes::JobSizes;

/// Poisson arrivals of jobs at very many equal first-come-first-served servers.
///
/// Every time and rate, in and out, is in the unit of the job sizes.
#[derive(Clone, Debug)]
pub struct Workload(pub(crate) Route);

/// The solvers that a workload goes to.
#[derive(Clone, Debug)]
pub(crate) enum Route {
    Phases(PhaseWorkload),
    AnyLaw(LawWorkload),
}

/// The solvers take the mean job size as their unit of time.
#[derive(Clone, Debug)]
pub(crate) struct Offered<Jobs> {
    pub(crate) jobs: Jobs,
    pub(crate) mean_size: f64,
    pub(crate) load: Load,
    pub(crate) workers: usize,
}

/// Its jobs have mean 1.
pub(crate) type PhaseWorkload = Offered<PhaseType>;
pub(crate) type LawWorkload = Offered<JobSizes>;

impl Workload {
    /// The workload that keeps each server busy for the fraction `load` of the time.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if the load is below 1e-15, or the rates of `jobs` are so far apart that they
    /// cannot be scaled to mean 1.
    pub fn new(jobs: &PhaseType, load: Load) -> Result<Self, Error> {
        Ok(Self(Route::Phases(Offered::new(jobs.with_mean(1.0)?, jobs.mean(), load)?)))
    }

    /// The same for jobs of any law, which are solved as they are, with no fit.
    ///
    /// [`pooling`](crate::pooling) and timers of several phases do not take them. Some figures then rest on a grid:
    /// see [`Limit::grid_error`](crate::Limit::grid_error).
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if the load is below 1e-15.
    pub fn of_sizes(jobs: &JobSizes, load: Load) -> Result<Self, Error> {
        Ok(Self(Route::AnyLaw(Offered::new(jobs.clone(), jobs.given.mean(), load)?)))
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
        let workers = workers as usize;
        Ok(Self(match self.0 {
            Route::Phases(offered) => Route::Phases(Offered { workers, ..offered }),
            Route::AnyLaw(offered) => Route::AnyLaw(Offered { workers, ..offered }),
        }))
    }

    /// Jobs per server per time unit.
    pub fn arrival_rate(&self) -> f64 {
        match &self.0 {
            Route::Phases(offered) => offered.arrival_rate(),
            Route::AnyLaw(offered) => offered.arrival_rate(),
        }
    }
}

impl<Jobs> Offered<Jobs> {
    fn new(jobs: Jobs, mean_size: f64, load: Load) -> Result<Self, Error> {
        require(load.get() >= 1e-15, "the load", load.get(), "at least 1e-15")?;
        Ok(Self { jobs, mean_size, load, workers: 1 })
    }

    /// The mean number of busy workers at a server.
    pub(crate) fn work(&self) -> f64 {
        self.load.get() * self.workers as f64
    }

    pub(crate) fn arrival_rate(&self) -> f64 {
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

impl LawWorkload {
    /// Itself, unless it has several workers, for which no policy under which jobs wait is solved.
    pub(crate) fn with_one_worker(&self) -> Result<&Self, Error> {
        if self.workers == 1 { Ok(self) } else { Err(Error::BeyondTheory { needs: "phase-type jobs" }) }
    }

    pub(crate) fn with_exponential_jobs(&self) -> PhaseWorkload {
        let Self { mean_size, load, workers, .. } = *self;
        Offered { jobs: PhaseType::exponential(), mean_size, load, workers }
    }
}
