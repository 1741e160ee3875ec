//! The result that all policies share.

use std::fmt;

use lb_numerics::{Matrix, add_scaled, sum};

use crate::error::{Error, MAX_QUEUE};
use crate::numerics::mean_index;
use crate::response::{Arrival, ResponseTime};
use crate::workload::{Kind, PhaseWorkload};

/// The relative error allowed in Little's law. A larger one gives an error instead of a result.
const LITTLES_LAW_TOLERANCE: f64 = 1e-8;

/// The lengths of a queue with no bound are listed until less than this share of the load is left.
const UNLISTED_SHARE: f64 = 1e-16;

/// The distribution of the queue length. `unlisted` is the probability beyond `pmf`, which `mean` includes.
#[derive(Clone, Debug)]
pub(crate) struct Lengths {
    pub(crate) pmf: Vec<f64>,
    pub(crate) unlisted: f64,
    pub(crate) mean: f64,
}

impl Lengths {
    pub(crate) fn complete(pmf: Vec<f64>) -> Self {
        Self { mean: mean_index(&pmf), pmf, unlisted: 0.0 }
    }

    /// Those of a fleet in which these shares of the servers have these lengths.
    fn mixed(parts: &[(f64, &Self)]) -> Self {
        let longest = parts.iter().map(|(_, part)| part.pmf.len()).max().unwrap_or_default();
        let cut_lists =
            parts.iter().filter(|(_, part)| part.unlisted > 1e-12).map(|(_, part)| part.pmf.len());
        let listed = cut_lists.min().unwrap_or(longest);
        let mut all = Self { pmf: vec![0.0; listed], unlisted: 0.0, mean: 0.0 };
        for (share, part) in parts {
            add_scaled(&mut all.pmf, *share, &part.pmf);
            all.unlisted += share * (part.unlisted + sum(part.pmf.get(listed..).unwrap_or_default()));
            all.mean += share * part.mean;
        }
        all
    }

    /// Lists longer queues until what is left is negligible or too costly. `next` gives the probability of the next
    /// length and that of all longer ones, and takes about so much `work`.
    pub(crate) fn extended(mut self, load: f64, work: f64, mut next: impl FnMut() -> (f64, f64)) -> Self {
        let longest = (MAX_QUEUE as f64).min(2e9 / work) as usize;
        while self.unlisted > UNLISTED_SHARE * load && self.pmf.len() <= longest {
            let (probability, longer) = next();
            self.pmf.push(probability);
            self.unlisted = longer;
        }
        self
    }
}

/// How a policy behaves as the number of servers grows without bound.
#[derive(Clone)]
pub struct Limit {
    max_queue: Option<u64>,
    fixed_point: Option<f64>,
    lengths: Lengths,
    arrival: Arrival,
    response_time: ResponseTime,
    grid_error: f64,
    refusal_probability: Option<f64>,
    kinds: Vec<Limit>,
}

impl Limit {
    /// A limit with no bound and no fixed point.
    pub(crate) fn new(
        workload: &PhaseWorkload,
        lengths: Lengths,
        arrival: Arrival,
        response_time: ResponseTime,
    ) -> Result<Self, Error> {
        Self::unchecked(lengths, arrival, response_time).checked(workload)
    }

    /// The mean response time and the mean queue are computed independently, so checking Little's law
    /// catches a result that has lost its accuracy.
    fn checked(self, workload: &PhaseWorkload) -> Result<Self, Error> {
        let implied_queue = workload.arrival_rate() * self.response_time.mean();
        if (implied_queue - self.lengths.mean).abs() <= LITTLES_LAW_TOLERANCE * self.lengths.mean {
            return Ok(self);
        }
        Err(Error::no_convergence("the response time"))
    }

    pub(crate) fn unchecked(lengths: Lengths, arrival: Arrival, response_time: ResponseTime) -> Self {
        Self {
            max_queue: None,
            fixed_point: None,
            lengths,
            arrival,
            response_time,
            grid_error: 0.0,
            refusal_probability: None,
            kinds: Vec::new(),
        }
    }

    /// The limit in which every job joins a queue and is served there at full speed.
    ///
    /// Each kind of server has the distribution of its queue length, and the rates at which jobs join it in its own unit of
    /// time. Those are by the number of jobs ahead and the phase of the job in service, which is the new job itself if none
    /// is ahead.
    pub(crate) fn from_joins(
        workload: &PhaseWorkload,
        queues: Vec<(Vec<f64>, Matrix)>,
    ) -> Result<Self, Error> {
        let of_kind = |(kind, (pmf, joins)): (Kind, (Vec<f64>, Matrix))| {
            let response_time =
                ResponseTime::in_queue(&workload.of_kind(kind), workload.jobs.generator(), &joins, 0.0, 0.0);
            let arrival = Arrival::of_joins(&joins.row_sums(), 1);
            (
                kind.share,
                kind.speed * sum(joins.entries()),
                Self::unchecked(Lengths::complete(pmf), arrival, response_time),
            )
        };
        Self::of_kinds(workload.kinds().into_iter().zip(queues).map(of_kind).collect()).checked(workload)
    }

    /// The limit of a fleet, from each kind's (share of the servers, relative rate of jobs per server, limit).
    pub(crate) fn of_kinds(mut kinds: Vec<(f64, f64, Self)>) -> Self {
        if kinds.len() == 1 {
            return kinds.remove(0).2;
        }
        let rate: f64 = kinds.iter().map(|(share, rate, _)| share * rate).sum();
        let of_jobs = || kinds.iter().map(|(share, own_rate, limit)| (share * own_rate / rate, limit));
        let per_job = |figure: fn(&Self) -> f64| of_jobs().map(|(share, limit)| share * figure(limit)).sum();
        let arrival = Arrival {
            wait_probability: per_job(Self::wait_probability),
            mean_jobs_ahead: per_job(Self::mean_jobs_ahead),
        };
        let times = of_jobs().map(|(share, limit)| (share, limit.response_time.clone())).collect();
        let lengths =
            Lengths::mixed(&Vec::from_iter(kinds.iter().map(|(share, _, limit)| (*share, &limit.lengths))));
        Self {
            grid_error: kinds.iter().map(|(_, _, limit)| limit.grid_error).fold(0.0, f64::max),
            kinds: kinds.into_iter().map(|(_, _, limit)| limit).collect(),
            ..Self::unchecked(lengths, arrival, ResponseTime::mixed(times))
        }
    }

    pub(crate) fn bounded(self, max_queue: u64, fixed_point: Option<f64>) -> Self {
        self.with_bound(Some(max_queue), fixed_point)
    }

    pub(crate) fn with_bound(self, max_queue: Option<u64>, fixed_point: Option<f64>) -> Self {
        let kinds = self.kinds.into_iter().map(|kind| kind.with_bound(max_queue, fixed_point)).collect();
        Self { max_queue, fixed_point, kinds, ..self }
    }

    pub(crate) fn refusing(self, probability: f64, server_limit: u64) -> Self {
        Self { refusal_probability: Some(probability), max_queue: Some(server_limit), ..self }
    }

    pub(crate) fn unbounded(self) -> Self {
        Self { max_queue: None, ..self }
    }

    pub(crate) fn with_response_time(self, response_time: ResponseTime) -> Self {
        Self { response_time, ..self }
    }

    /// An `error` of NaN, which comes from an infinite mean, counts as 0.
    pub(crate) fn with_grid_error(self, error: f64) -> Self {
        Self { grid_error: error.max(0.0), ..self }
    }

    /// An estimate of the relative error in the means, from how they moved when their grid was last halved.
    ///
    /// It is 0 where they need no grid, as for all phase-type jobs. Otherwise it is about 1e-5, unless a grid that
    /// fine would be too much work.
    pub fn grid_error(&self) -> f64 {
        self.grid_error
    }

    /// The length that no queue exceeds, the job in service included; `None` if there is none.
    pub fn max_queue(&self) -> Option<u64> {
        self.max_queue
    }

    /// The chance that a job is refused, if the servers [have a limit](crate::power_of_d_with_server_limit). The other
    /// figures of jobs are then of those that are not.
    pub fn refusal_probability(&self) -> Option<f64> {
        self.refusal_probability
    }

    /// The parameter that balances the load, for the policies that have one. The policy's function says
    /// which parameter that is.
    pub fn fixed_point(&self) -> Option<f64> {
        self.fixed_point
    }

    /// The fraction of servers with 0, 1, 2, … jobs.
    ///
    /// With no bound the list ends where less than 1e-16 of the load is left (1e-12 for jobs of any law), or sooner if
    /// it gets too long: see [`Self::unlisted_probability`].
    pub fn queue_pmf(&self) -> &[f64] {
        &self.lengths.pmf
    }

    /// The fraction of servers with more jobs than [`Self::queue_pmf`] lists.
    pub fn unlisted_probability(&self) -> f64 {
        self.lengths.unlisted
    }

    /// The mean number of jobs per server, listed or not. Jobs of infinite variance may make it infinite.
    pub fn mean_jobs(&self) -> f64 {
        self.lengths.mean
    }

    /// The chance that a job finds no free worker at its server.
    pub fn wait_probability(&self) -> f64 {
        self.arrival.wait_probability
    }

    /// The mean number of jobs that a job finds at its server.
    pub fn mean_jobs_ahead(&self) -> f64 {
        self.arrival.mean_jobs_ahead
    }

    /// The law of the time from a job's arrival to its departure.
    pub fn response_time(&self) -> &ResponseTime {
        &self.response_time
    }

    /// The same figures for each kind of server and for its jobs, if there are [several](crate::Workload::with_speeds).
    pub fn kinds(&self) -> &[Self] {
        &self.kinds
    }
}

/// Its figures that are one number each.
impl fmt::Debug for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Limit")
            .field("mean_response", &self.response_time.mean())
            .field("mean_jobs", &self.mean_jobs())
            .field("wait_probability", &self.wait_probability())
            .field("max_queue", &self.max_queue)
            .field("fixed_point", &self.fixed_point)
            .finish_non_exhaustive()
    }
}
