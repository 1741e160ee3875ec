//! Power of d choices, solved one level at a time.
//!
//! With s_q the share of queues of length q or more, jobs arrive at length q at the rate
//! a_q = λ (s_q^d − s_{q+1}^d) / (s_q − s_{q+1}). Given the levels below, one scalar equation fixes
//! s_{q+1}. So no iteration runs over the whole law, and a load near 1 costs no more than any other.

use lb_numerics::positive_root;

use crate::error::Error;

/// If ln s_q^d is below this, the arrivals at length q would underflow, and the distribution ends there.
const LOG_NO_ARRIVALS: f64 = -600.0;

/// How jobs are served, as far as the equation of a level needs it.
pub(crate) trait Service {
    /// The rate of rising to a level, by the state of the service.
    type Inflow;

    /// The rounding error in the equation of a level.
    const NOISE: f64;

    /// The time at a level that is entered by `inflow`, and at which jobs arrive at `arrival_rate`.
    fn stay(&self, inflow: &Self::Inflow, arrival_rate: f64) -> Stay<Self::Inflow>;

    fn scale(inflow: &mut Self::Inflow, factor: f64);
}

/// The mean time at a level. All times are multiplied by `divisor`, so that their ratios survive an overflow.
pub(crate) struct Stay<Shape> {
    /// The time by the state of the service.
    pub(crate) shape: Shape,
    pub(crate) time: f64,
    /// The time weighted by the residual size of the job in service.
    pub(crate) residual_time: f64,
    pub(crate) divisor: f64,
}

/// The equation of one level q, whose unknown is the odds P(length = q) / P(length > q).
pub(crate) struct Level<'a, S: Service> {
    pub(crate) service: &'a S,
    pub(crate) load: f64,
    pub(crate) choices: f64,
    /// ln s_q.
    pub(crate) log_tail: f64,
    pub(crate) inflow: S::Inflow,
    /// The odds of the level below, from which the search starts.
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

    /// Moves to the next level, and gives the probability of the one that it leaves.
    pub(crate) fn rise(&mut self) -> Result<f64, Error> {
        if self.choices * self.log_tail < LOG_NO_ARRIVALS {
            return Ok(std::mem::replace(&mut self.log_tail, f64::NEG_INFINITY).exp());
        }
        let imbalance = |odds| Ok::<_, Error>(self.imbalance(odds));
        let odds = positive_root("the queue lengths of power of d", self.odds, S::NOISE, imbalance)?;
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

    /// The residual of the level's equation: negative below the true odds and positive above.
    fn imbalance(&self, odds: f64) -> f64 {
        let stay = self.service.stay(&self.inflow, self.arrival_rate(odds));
        let log_thinned = self.log_thinned_load(self.log_tail - odds.ln_1p());
        // Two equations hold at the root. The balance of this level is accurate in the bulk of the distribution. That
        // of all higher levels, s' = λ s'^d + a_q π_q r, is accurate in the tail. Here s' = s_{q+1}, π_q is the
        // probability of this level, and r the mean residual size at it.
        if self.choices * log_thinned.exp() > 0.5 {
            return (self.probability(odds) * stay.divisor / stay.time).ln();
        }
        (odds * self.arrival_rate(odds) * (stay.residual_time / stay.time) / -log_thinned.exp_m1()).ln()
    }
}
