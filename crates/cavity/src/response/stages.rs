//! The response time of exponential jobs at a server with C workers.
//!
//! A clock ticks at the rate C. While a job waits, each tick is a completion ahead of it. Once it runs, each tick
//! ends it with probability 1/C. So the tail is that of a count of ticks, averaged over a Poisson law.

use lb_numerics::{Poisson, afford, positive_root, require, sum};

use crate::error::Error;

#[derive(Clone, Debug)]
pub(super) struct Stages {
    workers: f64,
    /// The chance that a job is still present after each number of ticks, up to the longest wait.
    present: Vec<f64>,
    pub(super) mean: f64,
}

impl Stages {
    pub(super) fn new(workers: f64, waits: &[f64]) -> Self {
        let total = sum(waits);
        let (mut present, mut waiting, mut running) = (vec![0.0; waits.len()], 0.0, 0.0);
        for (present, share) in present.iter_mut().zip(waits).rev() {
            (*present, waiting) = (waiting, waiting + share / total);
        }
        let mean = 1.0 + sum(&present) / workers;
        for (present, share) in present.iter_mut().zip(waits) {
            running = running * (1.0 - workers.recip()) + share / total;
            *present += running;
        }
        Self { workers, present, mean }
    }

    pub(super) fn tail(&self, time: f64) -> Result<f64, Error> {
        let time = require(!time.is_nan(), "a time", time, "a number")?.max(0.0);
        let (last, mean_ticks) = (self.present.len() - 1, self.workers * time);
        let log_stay = (-self.workers.recip()).ln_1p();
        // Once every job runs, the average over the ticks is that of a power, which has a closed form.
        if self.workers > 1.0
            && (last == 0 || mean_ticks > last as f64 + 50.0 * mean_ticks.sqrt() + time || time.is_infinite())
        {
            return Ok((self.present[last].ln() - last as f64 * log_stay - time).exp());
        }
        if mean_ticks > 2.0 * last as f64 + 1e4 {
            return Ok(0.0);
        }
        afford("the distribution of a response time", 1e4 * mean_ticks.sqrt())?;
        let ticks = Poisson::new(mean_ticks, 1e-30);
        let (first, chances) = ticks.window();
        let after = |tick: usize| match self.present.get(tick) {
            Some(&present) => present,
            None => self.present[last] * ((tick - last) as f64 * log_stay).exp(),
        };
        Ok((first..).zip(chances).map(|(tick, chance)| chance * after(tick)).sum())
    }

    pub(super) fn quantile(&self, level: f64) -> Result<f64, Error> {
        require((0.0..1.0).contains(&level), "the level of a quantile", level, "at least 0 and below 1")?;
        if level == 0.0 {
            return Ok(0.0);
        }
        let excess = |time| Ok(((1.0 - level) / self.tail(time)?).ln());
        positive_root("a quantile", self.mean, f64::EPSILON, excess)
    }
}
