//! The question that a policy is asked: jobs, load and workers.

mod ages;
mod kinds;
mod sizes;

use lb_numerics::require;
use ph_core::{Law, Load, PhaseType, Rate, Traffic};

pub(crate) use self::ages::{AgeMesh, Integral, Profile};
pub(crate) use self::kinds::Kind;
pub use self::sizes::JobSizes;
pub(crate) use self::sizes::{SizeGrid, Sizes, is_multiple};
use crate::error::{Error, MAX_QUEUE};

/// Poisson arrivals of jobs at very many first-come-first-served servers.
///
/// Every time and rate, in and out, is in the unit of the job sizes.
#[derive(Clone, Debug)]
pub struct Workload(pub(crate) Offered<Jobs>);

#[derive(Clone, Debug)]
pub(crate) enum Jobs {
    Phases(PhaseType),
    AnyLaw(JobSizes),
}

/// The family of solvers that a workload needs. Each policy matches on it.
pub(crate) enum Route<'a> {
    /// Phase-type jobs and one worker.
    Phases(PhaseWorkload<'a>),
    /// Phase-type jobs and several workers.
    Workers(PhaseWorkload<'a>),
    /// Jobs of any law and one worker.
    AnyLaw(LawWorkload<'a>),
    /// Jobs of any law and several workers.
    AnyLawWorkers(LawWorkload<'a>),
}

/// The work offered to one server. The solvers take `mean_size` as their unit of time, so their jobs have mean 1.
#[derive(Clone, Debug)]
pub(crate) struct Offered<J> {
    pub(crate) jobs: J,
    /// At the mean speed.
    pub(crate) mean_size: f64,
    pub(crate) load: Load,
    pub(crate) workers: usize,
    /// The (count, speed) of each kind of server.
    pub(crate) speeds: Vec<(usize, f64)>,
}

pub(crate) type PhaseWorkload<'a> = Offered<&'a PhaseType>;
pub(crate) type LawWorkload<'a> = Offered<&'a JobSizes>;

impl Workload {
    /// The workload that keeps each server busy for the fraction `load` of the time.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if the load is below 1e-15, or the rates of `jobs` are so far apart that they
    /// cannot be scaled to mean 1.
    pub fn new(jobs: &PhaseType, load: Load) -> Result<Self, Error> {
        Self::with_one_worker(Jobs::Phases(jobs.with_mean(1.0)?), jobs.mean(), load)
    }

    /// As [`Self::new`], for jobs of any law. They are solved as they are, with no fit.
    ///
    /// [`pooling`](crate::pooling) and timers of several phases do not take them. Some figures then rest on a grid:
    /// see [`Limit::grid_error`](crate::Limit::grid_error).
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if the load is below 1e-15.
    pub fn of_sizes(jobs: &JobSizes, load: Load) -> Result<Self, Error> {
        Self::with_one_worker(Jobs::AnyLaw(jobs.clone()), jobs.given.mean(), load)
    }

    fn with_one_worker(jobs: Jobs, mean_size: f64, load: Load) -> Result<Self, Error> {
        require(load.get() >= 1e-15, "the load", load.get(), "at least 1e-15")?;
        Ok(Self(Offered { jobs, mean_size, load, workers: 1, speeds: vec![(1, 1.0)] }))
    }

    /// Each server runs up to this many jobs at once, each at full speed. The load stays that of one worker.
    ///
    /// With more than one, jobs must be exponential, except that [`random`](crate::random) routing takes phase-type
    /// ones and [`join_idle_queue`](crate::join_idle_queue) any. [`pooling`](crate::pooling) takes only one worker.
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
    /// [`Error::Law`] unless `workers` is from 1 to [`MAX_QUEUE`].
    pub fn with_workers(self, workers: u64) -> Result<Self, Error> {
        let is_valid = (1..=MAX_QUEUE).contains(&workers);
        require(is_valid, "the number of workers", workers as f64, "from 1 to 100000")?;
        Ok(Self(Offered { workers: workers as usize, ..self.0 }))
    }

    /// Jobs per server per time unit.
    pub fn arrival_rate(&self) -> f64 {
        self.0.arrival_rate()
    }

    pub(crate) fn route(&self) -> Result<Route<'_>, Error> {
        let is_unequal = self.0.speeds.len() > 1;
        Ok(match (&self.0.jobs, self.0.workers) {
            (_, 2..) if is_unequal => return Err(Error::BeyondTheory { needs: "equal servers" }),
            (Jobs::AnyLaw(_), _) if is_unequal => {
                return Err(Error::NeedsPhaseType { model: "a fleet of several speeds" });
            }
            (Jobs::Phases(jobs), 1) => Route::Phases(self.0.with_jobs(jobs)),
            (Jobs::Phases(jobs), _) => Route::Workers(self.0.with_jobs(jobs)),
            (Jobs::AnyLaw(jobs), 1) => Route::AnyLaw(self.0.with_jobs(jobs)),
            (Jobs::AnyLaw(jobs), _) => Route::AnyLawWorkers(self.0.with_jobs(jobs)),
        })
    }
}

impl Traffic for Workload {
    fn sizes(&self) -> Result<Law, ph_core::Error> {
        match &self.0.jobs {
            Jobs::Phases(jobs) => Law::try_from(jobs)?,
            Jobs::AnyLaw(jobs) => jobs.given.clone(),
        }
        .with_mean(self.0.given_mean_size())
    }

    fn load(&self) -> Load {
        self.0.load
    }

    fn workers(&self) -> u64 {
        self.0.workers as u64
    }

    fn speeds(&self) -> &[(usize, f64)] {
        &self.0.speeds
    }
}

impl<J> Offered<J> {
    pub(crate) fn with_jobs<Other>(&self, jobs: Other) -> Offered<Other> {
        let &Self { mean_size, load, workers, .. } = self;
        Offered { jobs, mean_size, load, workers, speeds: self.speeds.clone() }
    }

    /// The mean number of busy workers at a server.
    pub(crate) fn work(&self) -> f64 {
        self.load.get() * self.workers as f64
    }

    pub(crate) fn arrival_rate(&self) -> f64 {
        self.work() / self.mean_size
    }

    /// How near 0 a balance equation must be for the load to count as on the boundary between two queue bounds.
    pub(crate) fn boundary_tolerance(&self) -> f64 {
        lb_numerics::boundary_tolerance(self.load.get())
    }

    /// `update_rate` in reports per mean job size.
    pub(crate) fn reports(&self, update_rate: Rate) -> Result<f64, Error> {
        Ok(lb_numerics::updates_per_job_time(update_rate.get(), self.mean_size)?)
    }
}
