//! Whether a job that has failed gets another try, and how soon.

use rand::RngExt;

use crate::model::Clients;
use crate::structures::{Growing, Random};

const MOST_TOKENS: f64 = 10.0;

pub(super) struct Retries {
    most: u32,
    backoff: f64,
    /// The tokens that a new job adds, if there is a budget.
    tokens_per_job: Option<f64>,
    /// For each dispatcher, the tokens that it lacks.
    spent: Growing<f64>,
}

impl Retries {
    pub(super) fn new(clients: &Clients) -> Self {
        let (most, backoff, tokens_per_job) = (clients.retries, clients.backoff, clients.retry_budget);
        Self { most, backoff, tokens_per_job, spent: Growing::default() }
    }

    #[inline(always)]
    pub(super) fn on_new_job(&mut self, dispatcher: u32) {
        if let Some(tokens) = self.tokens_per_job {
            let spent = self.spent.at(dispatcher);
            *spent = (*spent - tokens).max(0.0);
        }
    }

    /// The wait until the next retry of a job for which so many were `made`, if it gets one.
    pub(super) fn next(&mut self, made: u32, dispatcher: u32, random: &mut Random) -> Option<f64> {
        let spent = self.spent.at(dispatcher);
        // Ten tenths of a token must make a whole one, however they round.
        if made >= self.most || *spent + 1.0 > MOST_TOKENS + 1e-9 {
            return None;
        }
        *spent += f64::from(self.tokens_per_job.is_some());
        Some(if self.backoff == 0.0 {
            0.0
        } else {
            self.backoff * 2_f64.powi(made as i32) * random.random::<f64>()
        })
    }
}
