use lb_numerics::require;
use ph_core::Law;

use crate::{Arrivals, Error};

/// The most servers that are simulated: about 1.5 GB for each replication that is running.
pub const MAX_SERVERS: usize = 10_000_000;

/// The order in which a server works on its jobs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discipline {
    /// First come, first served.
    #[default]
    Fcfs,
    /// All jobs at once, at equal shares of the speed.
    ProcessorSharing,
    /// The latest job first. The one that it interrupts resumes later.
    Lcfs,
}

/// The jobs and the servers. Unless it is told otherwise, arrivals are Poisson and service is FCFS.
///
/// Every time, in and out, is in the unit of the job sizes.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) jobs: Law,
    /// The number of servers in each group, and their speed.
    pub(crate) groups: Vec<(usize, f64)>,
    pub(crate) load: f64,
    pub(crate) discipline: Discipline,
    pub(crate) arrivals: Arrivals,
}

impl Model {
    /// `servers` servers of speed 1, each offered `load`.
    ///
    /// # Errors
    ///
    /// As [`Self::with_speeds`].
    pub fn new(jobs: Law, servers: usize, load: f64) -> Result<Self, Error> {
        Self::with_speeds(jobs, &[(servers, 1.0)], load)
    }

    /// Groups of (number of servers, speed). The `load` is the work arriving per time unit, divided by
    /// their total speed.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are from 1 to [`MAX_SERVERS`] servers and no empty group, the speeds
    /// are from 1e-15 to 1e15, and the load is from 1e-6 to 1e6.
    pub fn with_speeds(jobs: Law, groups: &[(usize, f64)], load: f64) -> Result<Self, Error> {
        let servers = groups.iter().fold(0, |total, group| group.0.saturating_add(total));
        require(
            (1..=MAX_SERVERS).contains(&servers),
            "the number of simulated servers",
            servers as f64,
            "from 1 to 1e7",
        )?;
        for &(count, speed) in groups {
            require(count > 0, "the number of servers in a group", 0.0, "at least 1")?;
            require((1e-15..=1e15).contains(&speed), "a speed", speed, "from 1e-15 to 1e15")?;
        }
        require((1e-6..=1e6).contains(&load), "the load of a simulation", load, "from 1e-6 to 1e6")?;
        Ok(Self {
            jobs,
            groups: groups.to_vec(),
            load,
            discipline: Discipline::Fcfs,
            arrivals: Arrivals::default(),
        })
    }

    /// The same model with another order of service.
    #[must_use]
    pub fn with_discipline(self, discipline: Discipline) -> Self {
        Self { discipline, ..self }
    }

    /// The same model, at the same load, with another pattern of arrivals.
    #[must_use]
    pub fn with_arrivals(self, arrivals: Arrivals) -> Self {
        Self { jobs: arrivals.own_sizes().cloned().unwrap_or(self.jobs), arrivals, ..self }
    }

    /// The law of the job sizes.
    pub fn jobs(&self) -> &Law {
        &self.jobs
    }

    /// The order of service.
    pub fn discipline(&self) -> Discipline {
        self.discipline
    }

    /// The work arriving per time unit, divided by the total speed.
    pub fn load(&self) -> f64 {
        self.load
    }

    /// The number of servers.
    pub fn servers(&self) -> usize {
        self.groups.iter().map(|group| group.0).sum()
    }

    /// Jobs per time unit, at all servers together.
    pub fn arrival_rate(&self) -> f64 {
        self.load * self.capacity()
    }

    /// The jobs per time unit that all servers complete while all are busy.
    pub fn capacity(&self) -> f64 {
        self.groups.iter().map(|&(count, speed)| count as f64 * speed).sum::<f64>() / self.jobs.mean()
    }

    /// The mean time of one job on a server of mean speed.
    pub(crate) fn service_time(&self) -> f64 {
        self.servers() as f64 / self.capacity()
    }

    /// The time that one pass of a replay takes.
    pub(crate) fn pass(&self) -> Option<f64> {
        Some(self.arrivals.jobs_per_pass()? as f64 / self.arrival_rate())
    }

    /// The first of the slowest servers, and its speed.
    pub(crate) fn slowest(&self) -> (usize, f64) {
        let (mut slowest, mut first) = ((0, f64::INFINITY), 0);
        for &(count, speed) in &self.groups {
            slowest = if speed < slowest.1 { (first, speed) } else { slowest };
            first += count;
        }
        slowest
    }
}
