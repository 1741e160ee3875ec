//! Plain data: what is simulated, and for how long.

mod arrivals;
mod checks;
mod clients;
mod derived;
mod error;
mod group;
mod incidents;
mod network;
mod profile;
mod proxy;
mod run;
mod scaling;
#[cfg(feature = "serde")]
mod serial;

use lb_numerics::require;
use std::sync::Arc;

use ph_core::{Law, SlotGroup, Traffic};

pub use self::arrivals::Arrivals;
pub(crate) use self::arrivals::Pattern;
pub(crate) use self::checks::{check_choices, check_count, check_not_negative, check_positive};
pub use self::clients::{Abandoned, Clients, Failure};
pub use self::error::Error;
pub use self::group::{MAX_WORKERS, ServerGroup};
pub use self::incidents::{Health, Incident, Trouble};
pub use self::network::{MAX_DISPATCHERS, Network};
pub use self::profile::Profile;
pub(crate) use self::profile::{News, Search, Split};
pub use self::proxy::Proxy;
pub(crate) use self::run::StoppingRule;
pub use self::run::{Monitor, Run};
pub(crate) use self::scaling::Scaling;

/// The most servers that are simulated: up to about 4 GB for each replication that is running.
pub const MAX_SERVERS: usize = 10_000_000;

/// The SCV that stands in for an infinite one, in a rule of thumb.
const HEAVY_SCV: f64 = 100.0;

pub(crate) fn finite_scv(scv: f64) -> f64 {
    if scv.is_finite() { scv } else { HEAVY_SCV }
}

/// The order in which a server works on its jobs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Discipline {
    /// First come, first served.
    #[default]
    Fcfs,
    /// All jobs at once. With C workers, each of n jobs gets min(1, C/n) of the speed.
    ProcessorSharing,
    /// The latest jobs first. One that is interrupted resumes later.
    Lcfs,
}

/// The jobs and the servers. Unless it is told otherwise, arrivals are Poisson and service is FCFS.
///
/// Every time, in and out, is in the unit of the job sizes.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) jobs: Law,
    pub(crate) groups: Vec<ServerGroup>,
    pub(crate) load: f64,
    pub(crate) discipline: Discipline,
    pub(crate) arrivals: Arrivals,
    /// The size and the class of each job that can come, if there are classes.
    pub(crate) classes: Option<Arc<[(f64, u8)]>>,
    /// The factor and the power that each size gets once it is drawn.
    pub(crate) reshaping: Option<[f64; 2]>,
    pub(crate) clients: Clients,
    pub(crate) server_limit: Option<usize>,
    pub(crate) scaling: Option<Scaling>,
    pub(crate) incidents: Arc<[Incident]>,
    pub(crate) health: Health,
    pub(crate) proxy: Option<Proxy>,
    /// The time units in a second, which only the rules of a proxy need.
    pub(crate) second: f64,
    /// If the run has a timeline, the time on a replication's clock at which that starts.
    pub(crate) origin: Option<f64>,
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
    /// As [`Self::with_groups`].
    pub fn with_speeds(jobs: Law, groups: &[(usize, f64)], load: f64) -> Result<Self, Error> {
        let group = |&(count, speed): &(usize, f64)| ServerGroup::new(count).with_speed(speed);
        Self::with_groups(jobs, &groups.iter().map(group).collect::<Vec<_>>(), load)
    }

    /// So many `servers` under a solver's `workload`.
    ///
    /// # Errors
    ///
    /// As [`Self::with_groups`] and [`Traffic::sizes`], and if the servers cannot be split in the proportions of its speeds.
    pub fn serving(workload: &impl Traffic, servers: usize) -> Result<Self, Error> {
        let total: f64 = workload.speeds().iter().map(|&(count, _)| count as f64).sum();
        let group = |&(count, speed): &(usize, f64)| {
            let count = count as f64 * servers as f64 / total;
            lb_numerics::require(count.fract() == 0.0, "the servers of one speed", count, "a whole number")?;
            Ok(ServerGroup::new(count as usize).with_speed(speed).with_workers(workload.workers() as usize))
        };
        let groups = workload.speeds().iter().map(group).collect::<Result<Vec<_>, Error>>()?;
        Self::with_groups(workload.sizes()?, &groups, workload.load().get())
    }

    /// The servers of a solver's token cluster, whose slots [`Tokens::for_groups`](crate::policies::Tokens::for_groups) takes.
    ///
    /// # Errors
    ///
    /// As [`Self::with_groups`].
    pub fn with_slot_groups(jobs: Law, groups: &[SlotGroup], load: f64) -> Result<Self, Error> {
        Self::with_speeds(
            jobs,
            &Vec::from_iter(groups.iter().map(|group| (group.count as usize, group.speed))),
            load,
        )
    }

    /// Any servers. The `load` is the work that arrives over the total speed of all their workers.
    ///
    /// ```
    /// use lb_sim::ph_core::Law;
    /// use lb_sim::{Model, ServerGroup};
    ///
    /// let groups = [ServerGroup::new(3).with_workers(4), ServerGroup::new(1).with_workers(4).with_speed(2.0)];
    /// assert_eq!(Model::with_groups(Law::constant(), &groups, 0.5)?.arrival_rate(), 10.0);
    /// # Ok::<(), lb_sim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are from 1 to [`MAX_SERVERS`] servers and no empty group, the speeds are
    /// from 1e-15 to 1e15, each server has a worker, and some weight is above 0. The load must be at most
    /// 1e6, and times the mean number of workers at least 1e-6.
    pub fn with_groups(jobs: Law, groups: &[ServerGroup], load: f64) -> Result<Self, Error> {
        let servers = groups.iter().fold(0, |total, group| group.count.saturating_add(total));
        let is_valid = (1..=MAX_SERVERS).contains(&servers);
        require(is_valid, "the number of simulated servers", servers as f64, "from 1 to 1e7")?;
        groups.iter().try_for_each(ServerGroup::check)?;
        let highest_weight = groups.iter().map(|group| group.weight).fold(0.0, f64::max);
        require(highest_weight > 0.0, "the weight of some server", highest_weight, "above 0")?;
        let (discipline, arrivals) = Default::default();
        let model = Self {
            jobs,
            groups: groups.to_vec(),
            load,
            discipline,
            arrivals,
            classes: None,
            reshaping: None,
            clients: Clients::new(),
            server_limit: None,
            scaling: None,
            incidents: Arc::new([]),
            health: Health::default(),
            proxy: None,
            second: 1.0,
            origin: None,
        };
        let is_valid = load * (model.workers() / servers as f64) >= 1e-6 && load <= 1e6;
        require(is_valid, "the load of a simulation", load, "from 1e-6 to 1e6")?;
        Ok(model)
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

    /// Takes each job from these `jobs` of (size, class), and also gives the figures of each [class](crate::Outcome::class).
    /// Their sizes must be those that the model's law resamples. A replay with sizes of its own takes them in order.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if there are none, if their mean is not that of the model, or if a replay has another number.
    pub fn with_classes(self, jobs: Arc<[(f64, u8)]>) -> Result<Self, Error> {
        let mean = jobs.iter().map(|job| job.0).sum::<f64>() / jobs.len() as f64;
        let is_same = (mean / self.jobs.mean() - 1.0).abs() < 1e-6 && jobs.iter().all(|job| job.0 >= 0.0);
        require(is_same, "the mean size of the classes", mean, "that of the model")?;
        if let Some(replayed) = self.arrivals.own_sizes().and(self.arrivals.jobs_per_pass()) {
            lb_numerics::check_length("the classes", replayed, jobs.len())?;
        }
        Ok(Self { classes: Some(jobs), ..self })
    }

    /// Turns each size x into `factor` × x^`power`, and keeps the arrivals. Under one seed the jobs are otherwise the
    /// same, so two short runs show how a figure depends on the sizes. The load is still that of the old sizes.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `factor` is finite and above 0, and `power` is above 0 and at most 1.
    #[doc(hidden)]
    pub fn with_reshaped_sizes(self, factor: f64, power: f64) -> Result<Self, Error> {
        require(factor > 0.0 && factor.is_finite(), "the factor of the sizes", factor, "finite and above 0")?;
        require(power > 0.0 && power <= 1.0, "the power of the sizes", power, "above 0 and at most 1")?;
        Ok(Self { reshaping: Some([factor, power]), ..self })
    }

    /// The same model with these `clients`. Those of a closed loop set the [load](Self::load) to about what random
    /// routing would carry. Most policies carry more.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] for over 100 retries, a time or a budget that is not finite or is below 0, or a closed loop of no
    /// clients or of over 1e7.
    pub fn with_clients(self, clients: Clients) -> Result<Self, Error> {
        clients.check()?;
        Ok(Self { clients, ..self }.with_load_of_clients())
    }

    /// A server that holds so many tries, given up or not, refuses another at once.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] for 0.
    pub fn with_server_limit(self, limit: usize) -> Result<Self, Error> {
        require(limit > 0, "the server limit", 0.0, "at least 1")?;
        Ok(Self { server_limit: Some(limit), ..self })
    }

    /// With n jobs in service, a server works at X(n) times the speed of a lone job, shared equally. X(1) = 1, and X is linear
    /// between these `points` of (n, X) and flat after the last. The workers then only cap n, and the load is a share of
    /// the highest X within that cap.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless n rises from point to point, and each X is from 1e-9 to 1e9.
    pub fn with_scaling(mut self, points: &[(usize, f64)]) -> Result<Self, Error> {
        let scaling = Scaling::new(points)?;
        for group in &mut self.groups {
            group.useful_workers = scaling.best_crowd(group.workers);
            group.top_speed = scaling.speed(group.useful_workers);
        }
        Ok(Self { scaling: Some(scaling), ..self }.with_load_of_clients())
    }

    /// The same model with these `incidents`. Its outcome then has a [timeline](crate::Outcome::timeline).
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchServer`], or [`Error::Law`] for a start below 0, a length of 0, or a factor outside 1e-6 to 1e6.
    pub fn with_incidents(self, incidents: &[Incident]) -> Result<Self, Error> {
        incidents.iter().try_for_each(|incident| incident.check(self.servers()))?;
        Ok(Self { incidents: incidents.into(), ..self })
    }

    /// The same model, with dispatchers that look after the `health` of the servers.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless each of its times and counts is finite and above 0.
    pub fn with_health(self, health: Health) -> Result<Self, Error> {
        health.check()?;
        Ok(Self { health, ..self })
    }

    fn with_load_of_clients(self) -> Self {
        let load = self.clients.count.map(|count| self.load_of_closed_loop(count as f64));
        Self { load: load.unwrap_or(self.load), ..self }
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
        self.groups.iter().map(|group| group.count).sum()
    }

    /// Jobs per time unit, at all servers together.
    pub fn arrival_rate(&self) -> f64 {
        self.load * self.capacity()
    }

    /// The jobs per time unit that all servers complete while all are busy.
    pub fn capacity(&self) -> f64 {
        self.groups.iter().map(ServerGroup::total_speed).sum::<f64>() / self.jobs.mean()
    }
}
