//! What a job meets: the queue that it finds, and the distribution of its response time.

mod grid;
mod inversion;
mod mixture;
mod stages;

use std::sync::Arc;

use lb_numerics::{CountingChain, Counts, Lifetime, Matrix, SubGenerator, dot, scaled, sum};
use ph_core::{Law, PhaseType};

pub(crate) use self::grid::{GridLaw, Parts, joins::*, ladder::*, wait_curve::WaitCurve};
use self::inversion::{Inversion, Positions};
use self::stages::Stages;
use crate::error::Error;
use crate::numerics::mean_index;
use crate::workload::PhaseWorkload;

/// Evolving the chain is more accurate than inverting its transform, so it is always used up to this much work.
const TIME_DOMAIN_WORK: f64 = 1e8;

/// The time from a job's arrival to its departure, in the unit of the job sizes.
#[derive(Clone)]
pub struct ResponseTime {
    law: Form,
    /// The mean in mean job sizes, which is also the unit of `law`.
    relative_mean: f64,
    mean_size: f64,
}

#[derive(Clone, Debug)]
enum Form {
    Chain(Box<Chain>),
    Stages(Stages),
    Grid(Arc<GridLaw>),
    /// No job waits, so this is the job size. Unlike the forms above, it is in the caller's unit of time.
    Size(Law),
    /// The times of these shares of the jobs, in the caller's unit too.
    Mixture(Vec<(f64, ResponseTime)>),
}

#[derive(Clone, Debug)]
struct Chain {
    chain: CountingChain,
    start: Counts,
    /// The share of the jobs that leave on arrival.
    at_once: f64,
    /// The same distribution by the positions at which jobs join a queue, which inversion needs.
    positions: Option<Positions>,
}

impl std::fmt::Debug for ResponseTime {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("ResponseTime").field("mean", &self.mean()).finish_non_exhaustive()
    }
}

impl ResponseTime {
    /// A job waits for the residual size of the one in service, then for whole jobs, its own included.
    ///
    /// `joins` is as in [`from_joins`](crate::Limit::from_joins). A job in the last position is also
    /// removed at `removal_rate`, and jobs leave on arrival at the rate `leaving`.
    pub(crate) fn in_queue(
        workload: &PhaseWorkload,
        service: &SubGenerator,
        joins: &Matrix,
        removal_rate: f64,
        leaving: f64,
    ) -> Self {
        let (initial, phases, positions) = (workload.jobs.initial(), service.phases(), joins.rows());
        let total = sum(joins.entries()) + leaving;
        let at_once = leaving / total;
        let landing = || initial.iter().copied().enumerate();
        // A job that can be removed stays in a second copy of the phases until the next completion.
        let (chain, last_offset) = if removal_rate > 0.0 {
            let exit = [vec![0.0; phases], vec![removal_rate; phases]].concat();
            let moves = service.moves_at(0).chain(service.moves_at(phases));
            let chain = CountingChain::new(SubGenerator::new(moves, exit));
            (chain.counting(0, service.exit(), landing()).counting(phases, service.exit(), landing()), phases)
        } else {
            (CountingChain::of_completions(service, initial), 0)
        };
        let shares = Matrix::from_fn(positions, phases, |ahead, phase| joins[ahead][phase] / total);
        let remaining = service.resolvent(0.0).lifetimes();
        let whole_job = dot(initial, &remaining);
        let (mut start, mut relative_mean) = (Counts::zeros(chain.phases(), positions, 1), 0.0);
        for ahead in 0..positions {
            let (shares, is_last) = (&shares[ahead], ahead + 1 == positions);
            for (phase, &share) in shares.iter().enumerate() {
                start.set(if is_last { last_offset + phase } else { phase }, positions - 1 - ahead, 0, share);
            }
            let (first_stretch, continues) = if is_last {
                let time = service.resolvent(removal_rate).times_from(shares);
                (sum(&time), dot(&time, service.exit()))
            } else {
                (dot(shares, &remaining), sum(shares))
            };
            relative_mean += first_stretch + continues * ahead as f64 * whole_job;
        }
        let positions =
            Positions { service: service.clone(), initial: initial.to_vec(), shares, removal_rate };
        let law = Form::Chain(Box::new(Chain { chain, start, positions: Some(positions), at_once }));
        Self { law, relative_mean, mean_size: workload.mean_size }
    }

    /// The time until `chain` exits, from the phases `start`.
    pub(crate) fn of_chain(mean_size: f64, chain: SubGenerator, start: &[f64]) -> Self {
        let relative_mean = sum(&chain.resolvent(0.0).times_from(start));
        let (chain, start) = (CountingChain::new(chain), Counts::single(start, 1));
        let law = Form::Chain(Box::new(Chain { chain, start, at_once: 0.0, positions: None }));
        Self { law, relative_mean, mean_size }
    }

    /// A `wait` that lasts until `chain` exits, and then one of the `jobs`.
    pub(crate) fn after_wait(mean_size: f64, chain: &SubGenerator, wait: Wait, jobs: &PhaseType) -> Self {
        let first = chain.phases();
        let waiting = chain.moves_at(0).chain(chain.exits_into(0, jobs.initial(), first));
        let moves = waiting.chain(jobs.generator().moves_at(first));
        let whole = SubGenerator::new(moves, [&vec![0.0; first], jobs.exit_rates()].concat());
        Self::of_chain(mean_size, whole, &[wait.start, scaled(wait.none, jobs.initial())].concat())
    }

    /// For exponential jobs at a server with so many `workers`. The share `waits[k]` first waits for k completions.
    pub(crate) fn in_stages(mean_size: f64, workers: f64, waits: &[f64]) -> Self {
        let stages = Stages::new(workers, waits);
        Self { relative_mean: stages.mean, law: Form::Stages(stages), mean_size }
    }

    pub(crate) fn on_grid(mean_size: f64, relative_mean: f64, law: GridLaw) -> Self {
        Self { law: Form::Grid(Arc::new(law)), relative_mean, mean_size }
    }

    pub(crate) fn of_size(law: &Law) -> Self {
        Self { law: Form::Size(law.clone()), relative_mean: 1.0, mean_size: law.mean() }
    }

    /// The mean. Jobs of infinite variance may make it infinite.
    pub fn mean(&self) -> f64 {
        self.relative_mean * self.mean_size
    }

    /// The share of jobs that take longer than `time`.
    ///
    /// For jobs [of any law](crate::Workload::of_sizes), this and the quantiles come from a grid. It is refined until they
    /// move by less than 0.03%, and shares below 1e-11 are lost in rounding.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if `time` is NaN, or if very long queues and rates far apart make it too much work.
    pub fn tail(&self, time: f64) -> Result<f64, Error> {
        match &self.law {
            Form::Chain(chain) => Ok(chain.lifetime().tail(time / self.mean_size)?),
            Form::Stages(stages) => stages.tail(time / self.mean_size),
            Form::Grid(law) => law.tail(time / self.mean_size),
            Form::Size(law) => Ok(law.tail(time)?),
            Form::Mixture(parts) => mixture::tail_of(parts)(time),
        }
    }

    /// The time within which the share `level` of the jobs is done.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `level` is at least 0 and below 1, or if it is too much work.
    pub fn quantile(&self, level: f64) -> Result<f64, Error> {
        Ok(self.quantiles(&[level])?[0])
    }

    /// Several quantiles, for little more than the cost of the highest.
    ///
    /// # Errors
    ///
    /// As [`Self::quantile`].
    pub fn quantiles(&self, levels: &[f64]) -> Result<Vec<f64>, Error> {
        let each = |quantile: &dyn Fn(f64) -> Result<f64, Error>| -> Result<Vec<f64>, Error> {
            levels.iter().map(|&level| quantile(level)).collect()
        };
        let relative = match &self.law {
            Form::Chain(chain) => chain.quantiles(levels, self.relative_mean),
            Form::Stages(stages) => each(&|level| stages.quantile(level)),
            Form::Grid(law) => each(&|level| law.quantile(level)),
            Form::Mixture(parts) => return mixture::quantiles(parts, levels),
            Form::Size(law) => {
                return each(&|level| Ok(if level == 0.0 { 0.0 } else { law.quantile(level)? }));
            }
        };
        Ok(scaled(self.mean_size, &relative?))
    }
}

impl Chain {
    fn quantiles(&self, levels: &[f64], mean: f64) -> Result<Vec<f64>, Error> {
        let mut lifetime = self.lifetime();
        let is_cheaper = |positions: &&Positions| {
            let longest_job = positions.service.resolvent(0.0).lifetimes().into_iter().fold(0.0, f64::max);
            lifetime.work(2.0 * mean + 5.0 * longest_job) > positions.work().max(TIME_DOMAIN_WORK)
        };
        let mut inversion = self.positions.as_ref().filter(is_cheaper).map(Inversion::new);
        let can_invert = |level| inversion::LEVELS.contains(&level) && level > self.at_once + 1e-6;
        let quantile = |&level: &f64| match &mut inversion {
            Some(inversion) if can_invert(level) => inversion.quantile(level, mean),
            _ => Ok(lifetime.quantile(level, mean)?),
        };
        levels.iter().map(quantile).collect()
    }

    fn lifetime(&self) -> Lifetime<'_> {
        Lifetime::new(&self.chain, &self.start, self.at_once)
    }
}

/// The wait of a single-server queue with renewal arrivals: the law (α₊, S + s·α₊).
pub(crate) struct Wait {
    /// α₊, the probability that the wait starts in each phase.
    pub(crate) start: Vec<f64>,
    /// The probability of no wait, 1 − Σα₊, kept separately so that it stays accurate when small.
    pub(crate) none: f64,
}

impl Wait {
    /// The chain of this wait followed by a job, and its start.
    pub(crate) fn then_job(&self, jobs: &PhaseType) -> (SubGenerator, Vec<f64>) {
        let (service, phases) = (jobs.generator(), jobs.phases());
        let start = [self.start.clone(), scaled(self.none, jobs.initial())].concat();
        let moves =
            service.moves_at(0).chain(service.exits_into(0, &start, 0)).chain(service.moves_at(phases));
        (SubGenerator::new(moves, [&vec![0.0; phases], service.exit()].concat()), start)
    }
}

/// What an arriving job finds at its server.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub(crate) wait_probability: f64,
    pub(crate) mean_jobs_ahead: f64,
}

impl Arrival {
    /// `joins[n]` is the rate of the jobs that find n others at a server with so many `workers`.
    pub(crate) fn of_joins(joins: &[f64], workers: usize) -> Self {
        let (waiting, total) = (sum(&joins[workers.min(joins.len())..]), sum(joins));
        Self { wait_probability: waiting / total, mean_jobs_ahead: mean_index(joins) / total }
    }
}
