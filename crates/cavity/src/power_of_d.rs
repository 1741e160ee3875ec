//! Power of d choices, solved one level at a time.
//!
//! With s_q the share of queues of length q or more, jobs arrive at length q at the rate
//! a_q = λ (s_q^d − s_{q+1}^d) / (s_q − s_{q+1}). Given the levels below, one scalar equation fixes
//! s_{q+1}. So no iteration runs over the whole law, and a load near 1 costs no more than any other.

use lb_numerics::{Matrix, dot, positive_root, require, scaled, sum};

use crate::birth::{Levels, Sojourn};
use crate::limit::QueueLaw;
use crate::{Error, Limit, MAX_QUEUE, Workload, random};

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
    if workload.workers > 1 {
        return crate::workers::power_of_d::solve(workload, choices.into());
    }
    let (jobs, load, choices) = (&workload.jobs, workload.load.get(), f64::from(choices));
    let mut level = Level {
        workload,
        choices,
        remaining: jobs.generator().resolvent(0.0).lifetimes(),
        log_tail: load.ln(),
        inflow: scaled(-load * (choices * load.ln()).exp_m1(), jobs.initial()),
    };
    let (mut pmf, mut joins, mut odds) = (vec![1.0 - load], Vec::new(), 1.0);
    while pmf.len() < 3 || level.log_tail - load.ln() > LAST_LOG_TAIL {
        if pmf.len() as u64 > MAX_QUEUE {
            return Err(Error::QueuesTooLong { limit: MAX_QUEUE });
        }
        joins.push(level.inflow.clone());
        if choices * level.log_tail < LOG_NO_ARRIVALS {
            pmf.push(level.log_tail.exp());
            break;
        }
        odds = positive_root("the queue lengths of power of d", odds, f64::EPSILON, |odds| {
            Ok::<_, Error>(level.imbalance(odds))
        })?;
        pmf.push(level.probability(odds));
        level.rise(odds);
    }
    let joins = Matrix::from_fn(joins.len(), jobs.phases(), |ahead, phase| joins[ahead][phase]);
    Limit::from_law(workload, QueueLaw { pmf, joins })
}

/// The equation of one level q, whose unknown is the odds P[length = q] / P[length > q].
struct Level<'a> {
    workload: &'a Workload,
    choices: f64,
    /// The mean residual size of a job, by its phase.
    remaining: Vec<f64>,
    /// ln s_q.
    log_tail: f64,
    /// The rate of rising to this level, by phase.
    inflow: Vec<f64>,
}

impl Level<'_> {
    fn probability(&self, odds: f64) -> f64 {
        self.log_tail.exp() / (1.0 + odds.recip())
    }

    /// ln (λ s^(d−1)) for the tail s with this logarithm.
    fn log_thinned_load(&self, log_tail: f64) -> f64 {
        self.workload.load.get().ln() + (self.choices - 1.0) * log_tail
    }

    fn arrival_rate(&self, odds: f64) -> f64 {
        -self.log_thinned_load(self.log_tail).exp()
            * (-self.choices * odds.ln_1p()).exp_m1()
            * (1.0 + odds.recip())
    }

    fn sojourn(&self, odds: f64) -> Sojourn {
        let jobs = &self.workload.jobs;
        Levels::new(jobs.generator(), jobs.initial(), self.arrival_rate(odds)).entered_by(&self.inflow)
    }

    /// Negative below the true odds and positive above.
    fn imbalance(&self, odds: f64) -> f64 {
        let (sojourn, log_thinned) =
            (self.sojourn(odds), self.log_thinned_load(self.log_tail - odds.ln_1p()));
        // Two equations hold at the root. The balance of this level is accurate in the bulk of the
        // distribution. That of all higher levels, s' = λ s'^d + a_q π_q·remaining with s' = s_{q+1}, is
        // accurate in the tail.
        if self.choices * log_thinned.exp() > 0.5 {
            return (self.probability(odds) * sojourn.divisor / sum(&sojourn.shape)).ln();
        }
        let residual_size = dot(&sojourn.shape, &self.remaining) / sum(&sojourn.shape);
        (odds * self.arrival_rate(odds) * residual_size / -log_thinned.exp_m1()).ln()
    }

    fn rise(&mut self, odds: f64) {
        let shape = self.sojourn(odds).shape;
        self.inflow = scaled(self.arrival_rate(odds) * self.probability(odds) / sum(&shape), &shape);
        self.log_tail -= odds.ln_1p();
    }
}
