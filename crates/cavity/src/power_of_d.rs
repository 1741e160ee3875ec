use lb_numerics::{Matrix, dot, require, scaled, sum};
use ph_core::PhaseType;

use crate::balance::power_of_d::{Level, Service, Stay};
use crate::birth::{Levels, Sojourn};
use crate::error::{Error, MAX_QUEUE};
use crate::limit::{Limit, QueueLaw};
use crate::random;
use crate::workload::{Route, Workload};

/// The most servers that a job may probe.
pub const MAX_CHOICES: u32 = 1_000_000;

/// The law ends where the logarithm of its tail, relative to the load, is below this.
const LAST_LOG_TAIL: f64 = -50.0;

/// Each job probes `choices` servers and joins the shortest of their queues.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::power_of_d(&workload, 2)?.mean_jobs() - 2.3527).abs() < 5e-5);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: Mitzenmacher, *The Power of Two Choices in Randomized Load Balancing*, 2001, for the policy. The
/// tests check the limits in Gast, Bortolussi and Tribastone, *Size Expansions of Mean Field Approximation*
/// (Performance 2018).
///
/// # Errors
///
/// [`Error::Law`] unless `choices` is from 1 to [`MAX_CHOICES`], and [`Error::QueuesTooLong`] if jobs vary
/// so much that the law reaches past [`MAX_QUEUE`].
pub fn power_of_d(workload: &Workload, choices: u32) -> Result<Limit, Error> {
    require(
        (1..=MAX_CHOICES).contains(&choices),
        "the number of choices",
        choices.into(),
        "from 1 to 1000000",
    )?;
    if choices == 1 {
        return random(workload);
    }
    let workload = match &workload.0 {
        Route::Phases(workload) => workload,
        Route::AnyLaw(workload) => {
            return crate::any_law::power_of_d(workload.with_one_worker()?, choices.into());
        }
    };
    if workload.workers > 1 {
        return crate::workers::power_of_d::solve(workload, choices.into());
    }
    let (jobs, load, choices) = (&workload.jobs, workload.load.get(), f64::from(choices));
    let service = Phases { jobs, remaining: jobs.generator().resolvent(0.0).lifetimes() };
    let mut level =
        Level::first(&service, load, choices, scaled(-load * (choices * load.ln()).exp_m1(), jobs.initial()));
    let (mut pmf, mut joins) = (vec![1.0 - load], Vec::new());
    while level.tail() > 0.0 && (pmf.len() < 3 || level.log_tail - load.ln() > LAST_LOG_TAIL) {
        if pmf.len() as u64 > MAX_QUEUE {
            return Err(Error::QueuesTooLong { limit: MAX_QUEUE });
        }
        joins.push(level.inflow().clone());
        pmf.push(level.rise()?);
    }
    let joins = Matrix::from_fn(joins.len(), jobs.phases(), |ahead, phase| joins[ahead][phase]);
    Limit::from_law(workload, QueueLaw { pmf, joins })
}

struct Phases<'a> {
    jobs: &'a PhaseType,
    /// The mean residual size of a job, by its phase.
    remaining: Vec<f64>,
}

impl Service for Phases<'_> {
    type Inflow = Vec<f64>;
    const NOISE: f64 = f64::EPSILON;

    fn stay(&self, inflow: &Vec<f64>, arrival_rate: f64) -> Stay<Vec<f64>> {
        let Sojourn { shape, divisor } =
            Levels::new(self.jobs.generator(), self.jobs.initial(), arrival_rate).entered_by(inflow);
        Stay { time: sum(&shape), residual_time: dot(&shape, &self.remaining), shape, divisor }
    }

    fn scale(inflow: &mut Vec<f64>, factor: f64) {
        *inflow = scaled(factor, inflow);
    }
}
