//! One queue for any number of workers.

use lb_numerics::{check_lossy_load, log_poisson_probability, log_sum, require};
use ph_core::{Load, Modulation, PhaseType};

use super::{exponential_wait, phases};
use crate::error::Error;
use crate::response::ResponseTime;
use crate::workload::Workload;

const MOST_WORKERS: f64 = 1e12;

/// The limit on the places of a backlog that are in use with more than a negligible chance.
const MOST_PLACES: u64 = 10_000_000;

/// Terms that are this small beside their sum are left out.
const NEGLIGIBLE: f64 = 1e-20;

/// Poisson arrivals that wait in one queue for the first free worker: the M/PH/c queue. Unlike a
/// [`Limit`](crate::Limit), it is exact for the number of workers that is given.
///
/// ```
/// use cavity::SharedQueue;
/// use ph_core::{Load, PhaseType};
///
/// let queue = SharedQueue::new(&PhaseType::exponential(), 2, Load::new(0.5)?)?;
/// assert!((queue.wait_probability() - 1.0 / 3.0).abs() < 1e-15);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: Erlang's formulas for exponential jobs, and the matrix-geometric solution of Neuts for others.
#[derive(Clone, Debug)]
pub struct SharedQueue {
    wait_probability: f64,
    log_loss: f64,
    admitted: f64,
    response_time: ResponseTime,
}

impl SharedQueue {
    /// A queue in which any number of jobs can wait. `load` is that of each worker.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are from 1 to 1e12 workers, and [`Error::BeyondTheory`] if there are more than
    /// 300 ways to spread them over the phases of the jobs.
    pub fn new(jobs: &PhaseType, workers: u64, load: Load) -> Result<Self, Error> {
        let (count, load) = (checked_workers(workers)?, check_lossy_load(load.get())?);
        let (wait_probability, response_time) = if jobs.phases() == 1 {
            let log_odds = -(1.0 - load).ln() - log_with_free_worker(count, load);
            let [waiting, not] = [-log_odds, log_odds].map(|exponent| (1.0 + exponent.exp()).recip());
            (waiting, exponential_wait(jobs.mean(), waiting, not, count * (1.0 - load)))
        } else {
            let shape = jobs.with_mean(1.0)?;
            let queue = phases::Queue::solve(&shape, workers, load)?;
            (queue.wait_probability(), queue.response_time(jobs.mean(), &shape))
        };
        Ok(Self { wait_probability, log_loss: f64::NEG_INFINITY, admitted: 1.0, response_time })
    }

    /// As [`Self::new`], for arrivals whose rate follows a `modulation`.
    ///
    /// # Errors
    ///
    /// [`Error::BeyondTheory`] for several workers, unless the jobs are exponential. [`Error::Law`] if bursts pile up
    /// millions of jobs, and past 100,000 workers or 300 pairs of an arrival phase and a job phase.
    pub fn modulated(
        jobs: &PhaseType,
        workers: u64,
        load: Load,
        modulation: &Modulation,
    ) -> Result<Self, Error> {
        let (shape, workload) = (jobs.with_mean(1.0)?, Workload::new(jobs, load)?.with_workers(workers)?);
        let (wait_probability, response_time) =
            super::modulated::solve(&workload.0.with_jobs(&shape), modulation)?;
        Ok(Self { wait_probability, log_loss: f64::NEG_INFINITY, admitted: 1.0, response_time })
    }

    /// A queue in which at most `backlog` jobs wait, and the rest are lost: M/M/c/K. The `load` may exceed 1.
    ///
    /// # Errors
    ///
    /// As [`Self::new`]; [`Error::BeyondTheory`] unless the jobs are exponential; and [`Error::QueuesTooLong`] if more
    /// than 1e7 places would be in use.
    pub fn with_backlog(jobs: &PhaseType, workers: u64, load: f64, backlog: u64) -> Result<Self, Error> {
        let (count, log_load) = (checked_workers(workers)?, check_lossy_load(load)?.ln());
        if jobs.phases() > 1 {
            return Err(Error::BeyondTheory { needs: "exponential jobs, if the backlog is limited" });
        }
        let in_use = if load < 1.0 { backlog.min((NEGLIGIBLE.ln() / log_load) as u64 + 1) } else { backlog };
        if in_use > MOST_PLACES {
            return Err(Error::QueuesTooLong { limit: MOST_PLACES });
        }
        // Weights are relative to the state in which all workers are busy and no job waits.
        let log_free = log_with_free_worker(count, load);
        let log_weights = || [log_free].into_iter().chain((0..in_use).map(|ahead| ahead as f64 * log_load));
        let (log_admitted, log_full) = (log_sum(log_weights()), backlog as f64 * log_load);
        let waits: Vec<f64> = log_weights().map(|log| (log - log_admitted).exp()).collect();
        let log_total = log_sum([log_admitted, log_full].into_iter());
        Ok(Self {
            wait_probability: waits[1..].iter().fold(0.0, |total, share| total + share),
            log_loss: log_full - log_total,
            admitted: (log_admitted - log_total).exp(),
            response_time: ResponseTime::in_stages(jobs.mean(), count, &waits),
        })
    }

    /// The chance that an admitted job finds no free worker.
    pub fn wait_probability(&self) -> f64 {
        self.wait_probability
    }

    /// The logarithm to base 10 of the share of the jobs that is lost, which survives where the share underflows.
    pub fn log10_loss(&self) -> f64 {
        self.log_loss / std::f64::consts::LN_10
    }

    /// The share of the jobs that is admitted.
    pub fn admitted(&self) -> f64 {
        self.admitted
    }

    /// The law of the time from the arrival of an admitted job to its departure.
    pub fn response_time(&self) -> &ResponseTime {
        &self.response_time
    }
}

fn checked_workers(workers: u64) -> Result<f64, Error> {
    let count = workers as f64;
    Ok(require((1.0..=MOST_WORKERS).contains(&count), "the number of workers", count, "from 1 to 1e12")?)
}

/// The logarithm of the weight of all states with a free worker, over that of the state with none and no job waiting.
/// Each side of the mean is summed outwards, where the terms of a Poisson law fall.
fn log_with_free_worker(workers: f64, load: f64) -> f64 {
    let work = load * workers;
    let falling_sum = |ratio: &dyn Fn(f64) -> f64| {
        let (mut term, mut total, mut step) = (1.0, 0.0, 0.0);
        while term > NEGLIGIBLE * total {
            (term, step) = (term * ratio(step), step + 1.0);
            total += term;
        }
        total
    };
    if load >= 1.0 {
        return falling_sum(&|step| (workers - step) / work).ln();
    }
    let log_full = log_poisson_probability(workers, work);
    (-log_full.exp() * (1.0 + falling_sum(&|step| work / (workers + 1.0 + step)))).ln_1p() - log_full
}
