//! Power of d choices, solved one level at a time.
//!
//! With s_q the share of queues of length q or more, jobs arrive at length q at the rate
//! a_q = λ (s_q^d − s_{q+1}^d) / (s_q − s_{q+1}). Given the levels below, one scalar equation fixes
//! s_{q+1}. So no iteration runs over the whole law, and a load near 1 costs no more than any other.

use lb_numerics::{Matrix, dot, positive_root, require, scaled, sum};

use crate::birth::{Levels, Sojourn};
use crate::limit::QueueLaw;
use crate::workload::Route;
use crate::{Error, Limit, MAX_QUEUE, Workload, random};
use ph_core::PhaseType;

/// The most servers that a job may probe.
pub const MAX_CHOICES: u32 = 1_000_000;

/// The law ends where the logarithm of its tail, relative to the load, is below this.
const LAST_LOG_TAIL: f64 = -50.0;

/// Below this logarithm, the arrivals at a level would underflow.
const LOG_NO_ARRIVALS: f64 = -600.0;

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
        joins.push(level.inflow.clone());
        pmf.push(level.rise()?);
    }
    let joins = Matrix::from_fn(joins.len(), jobs.phases(), |ahead, phase| joins[ahead][phase]);
    Limit::from_law(workload, QueueLaw { pmf, joins })
}

/// How jobs are served, as far as the equation of a level needs it.
pub(crate) trait Service {
    /// The rate of rising to a level, by the state of the service.
    type Inflow;

    /// The rounding error in the equation of a level.
    const NOISE: f64;

    fn stay(&self, inflow: &Self::Inflow, arrival_rate: f64) -> Stay<Self::Inflow>;

    fn scale(inflow: &mut Self::Inflow, factor: f64);
}

/// The time at a level, times `divisor`, so that the proportions stay usable if the quotient overflows.
pub(crate) struct Stay<Shape> {
    /// By the state of the service.
    pub(crate) shape: Shape,
    pub(crate) time: f64,
    /// Weighted by the residual size.
    pub(crate) residual_time: f64,
    pub(crate) divisor: f64,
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

/// The equation of one level q, whose unknown is the odds P[length = q] / P[length > q].
pub(crate) struct Level<'a, S: Service> {
    service: &'a S,
    load: f64,
    choices: f64,
    /// ln s_q.
    log_tail: f64,
    inflow: S::Inflow,
    /// Those of the level below.
    odds: f64,
}

impl<'a, S: Service> Level<'a, S> {
    pub(crate) fn first(service: &'a S, load: f64, choices: f64, inflow: S::Inflow) -> Self {
        Self { service, load, choices, log_tail: load.ln(), inflow, odds: 1.0 }
    }

    /// The share of queues at this level or above.
    pub(crate) fn tail(&self) -> f64 {
        self.log_tail.exp()
    }

    pub(crate) fn inflow(&self) -> &S::Inflow {
        &self.inflow
    }

    /// Moves to the next level, and gives the probability of the one that it leaves.
    pub(crate) fn rise(&mut self) -> Result<f64, Error> {
        if self.choices * self.log_tail < LOG_NO_ARRIVALS {
            return Ok(std::mem::replace(&mut self.log_tail, f64::NEG_INFINITY).exp());
        }
        let odds = positive_root("the queue lengths of power of d", self.odds, S::NOISE, |odds| {
            Ok::<_, Error>(self.imbalance(odds))
        })?;
        let (probability, arrival_rate) = (self.probability(odds), self.arrival_rate(odds));
        let Stay { mut shape, time, .. } = self.service.stay(&self.inflow, arrival_rate);
        S::scale(&mut shape, arrival_rate * probability / time);
        (self.inflow, self.odds, self.log_tail) = (shape, odds, self.log_tail - odds.ln_1p());
        Ok(probability)
    }

    fn probability(&self, odds: f64) -> f64 {
        self.tail() / (1.0 + odds.recip())
    }

    /// ln (λ s^(d−1)) for the tail s with this logarithm.
    fn log_thinned_load(&self, log_tail: f64) -> f64 {
        self.load.ln() + (self.choices - 1.0) * log_tail
    }

    fn arrival_rate(&self, odds: f64) -> f64 {
        -self.log_thinned_load(self.log_tail).exp()
            * (-self.choices * odds.ln_1p()).exp_m1()
            * (1.0 + odds.recip())
    }

    /// Negative below the true odds and positive above.
    fn imbalance(&self, odds: f64) -> f64 {
        let stay = self.service.stay(&self.inflow, self.arrival_rate(odds));
        let log_thinned = self.log_thinned_load(self.log_tail - odds.ln_1p());
        // Two equations hold at the root. The balance of this level is accurate in the bulk of the
        // distribution. That of all higher levels, s' = λ s'^d + a_q π_q·remaining with s' = s_{q+1}, is
        // accurate in the tail.
        if self.choices * log_thinned.exp() > 0.5 {
            return (self.probability(odds) * stay.divisor / stay.time).ln();
        }
        (odds * self.arrival_rate(odds) * (stay.residual_time / stay.time) / -log_thinned.exp_m1()).ln()
    }
}
