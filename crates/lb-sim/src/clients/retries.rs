//! Whether a job that has failed gets another try, and how soon.

use rand::RngExt;

use super::Job;
use crate::model::{Failure, Model, Proxy};
use crate::structures::{Growing, Random};

const MOST_TOKENS: f64 = 10.0;
const ENVOY_MOST_GROWTH: f64 = 10.0;

pub(super) struct Retries {
    model: Model,
    /// For each dispatcher, the tokens that it lacks.
    spent: Growing<f64>,
}

impl Retries {
    pub(super) fn new(model: &Model) -> Self {
        Self { model: model.clone(), spent: Growing::default() }
    }

    #[inline(always)]
    pub(super) fn on_new_job(&mut self, dispatcher: u32) {
        if let Some(tokens) = self.model.clients.retry_budget {
            let spent = self.spent.at(dispatcher);
            *spent = (*spent - tokens).max(0.0);
        }
    }

    /// The wait until the next retry of a `job` after this `failure`, if it gets one.
    pub(super) fn next(&mut self, job: &Job, failure: Failure, random: &mut Random) -> Option<f64> {
        let (spent, clients) = (self.spent.at(job.dispatcher), &self.model.clients);
        // Ten tenths of a token must make a whole one, however they round.
        if job.retries >= self.model.retries_after(failure) || *spent + 1.0 > MOST_TOKENS + 1e-9 {
            return None;
        }
        *spent += f64::from(clients.retry_budget.is_some());
        let most_growth = if self.model.is_behind(Proxy::Envoy) { ENVOY_MOST_GROWTH } else { f64::INFINITY };
        let longest = clients.backoff * 2_f64.powi(job.retries as i32).min(most_growth);
        Some(if longest == 0.0 { 0.0 } else { longest * random.random::<f64>() })
    }
}
