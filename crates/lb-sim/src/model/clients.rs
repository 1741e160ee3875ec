//! What the clients do. A *job* is what a client wants done, and a *try* is one sending of it.

use lb_numerics::require;
use ph_core::Law;

use super::{Error, check_not_negative, check_positive};

const MOST_RETRIES: u32 = 100;
const MOST_CLIENTS: usize = 10_000_000;

/// What a server does with a try that was given up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Abandoned {
    /// All of its work.
    #[default]
    Finish,
    /// It drops the try at once if it has not begun, and else finishes it.
    Skip,
    /// It drops the try at once.
    Abort,
}

/// Why a try has failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Failure {
    /// No server could take it, and it could wait no longer at its dispatcher.
    NoServer,
    /// Its server was down when it came.
    Refusal,
    /// Its server went down while holding it.
    Reset,
    /// Its server answered at once with an error, being broken or at its limit.
    Error,
    /// It had no reply in time.
    Timeout,
}

/// Clients that give up, retry, hedge or wait for each reply. By default they send one try and wait for ever.
///
/// All tries of a job go through one dispatcher. A response time runs from a job's first try to its reply, and a job
/// that gets none is lost. The values are checked by [`Model::with_clients`](super::Model::with_clients).
///
/// ```
/// use lb_sim::ph_core::Law;
/// use lb_sim::policies::UniformRandom;
/// use lb_sim::{Clients, Model, Run, simulate};
///
/// // An M/M/1 queue at load 0.5 takes longer than 4 with the chance e⁻².
/// let clients = Clients::new().with_timeout(Law::constant().with_mean(4.0)?);
/// let model = Model::new(Law::gamma(1.0)?, 10, 0.5)?.with_clients(clients)?;
/// let loss = simulate(&model, &UniformRandom::default(), &Run::to_precision(0.01)?)?.loss_probability;
/// assert!((loss.value - 0.1353).abs() < 0.005);
/// # Ok::<(), lb_sim::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
pub struct Clients {
    pub(crate) timeout: Option<Law>,
    pub(crate) abandoned: Abandoned,
    pub(crate) retries: u32,
    /// `None` for all kinds.
    retried_failures: Option<Vec<Failure>>,
    pub(crate) backoff: f64,
    pub(crate) retry_budget: Option<f64>,
    pub(crate) retry_untried: bool,
    pub(crate) has_fresh_sizes: bool,
    pub(crate) hedge: Option<f64>,
    /// The clients of a closed loop, and the time that each thinks between its jobs.
    pub(crate) count: Option<usize>,
    pub(crate) think: Option<Law>,
}

impl Clients {
    /// The same as the default.
    pub fn new() -> Self {
        Self::default()
    }

    /// A try is given up and fails if it has no reply this long after it reached the dispatcher. It leaves the backlog, and a
    /// dispatcher that counts its own jobs stops counting it.
    pub fn with_timeout(self, timeout: Law) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Sets what a server does with a try that was given up.
    pub fn with_abandoned(self, abandoned: Abandoned) -> Self {
        Self { abandoned, ..self }
    }

    /// After a try fails, a job gets up to so many more.
    pub fn with_retries(self, retries: u32) -> Self {
        Self { retries, ..self }
    }

    /// Only these kinds of failure are retried.
    pub fn retrying_after(self, failures: &[Failure]) -> Self {
        Self { retried_failures: Some(failures.to_vec()), ..self }
    }

    /// Retry k waits a uniform time below `backoff` × 2^(k − 1).
    pub fn with_backoff(self, backoff: f64) -> Self {
        Self { backoff, ..self }
    }

    /// Each dispatcher starts with 10 tokens. A new job adds `per_job`, up to 10, and a retry takes one or is not made.
    pub fn with_retry_budget(self, per_job: f64) -> Self {
        Self { retry_budget: Some(per_job), ..self }
    }

    /// A retry passes over the servers that its job has tried, while another is open.
    pub fn retrying_untried(self) -> Self {
        Self { retry_untried: true, ..self }
    }

    /// Each further try of a job draws a new size.
    pub fn with_fresh_sizes(self) -> Self {
        Self { has_fresh_sizes: true, ..self }
    }

    /// If the first try is still open after this `delay`, a second goes to an untried server. The first reply wins, and the
    /// other try is given up. A retry follows only once both have failed.
    pub fn with_hedge(self, delay: f64) -> Self {
        Self { hedge: Some(delay), ..self }
    }

    /// In place of the model's load: so many clients, dealt out to the dispatchers. Each sends its next job a `think` time
    /// after its last one ended or was lost.
    pub fn in_closed_loop(self, clients: usize, think: Option<Law>) -> Self {
        Self { count: Some(clients), think, ..self }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        require(self.retries <= MOST_RETRIES, "the retries", f64::from(self.retries), "at most 100")?;
        check_not_negative("the back-off", self.backoff)?;
        self.retry_budget.map(|budget| check_not_negative("the retry budget", budget)).transpose()?;
        self.hedge.map(|delay| check_positive("the delay of a hedge", delay)).transpose()?;
        let count = self.count.unwrap_or(1);
        require((1..=MOST_CLIENTS).contains(&count), "the number of clients", count as f64, "from 1 to 1e7")?;
        Ok(())
    }

    /// The retries of a job whose tries all end in this `failure`.
    pub(crate) fn retries_after(&self, failure: Failure) -> u32 {
        if self.retried_failures.as_ref().is_none_or(|failures| failures.contains(&failure)) {
            self.retries
        } else {
            0
        }
    }

    /// The same clients with one try for each job, which a server drops once it is given up.
    pub(crate) fn calm(&self) -> Self {
        Self { abandoned: Abandoned::Abort, retries: 0, hedge: None, ..self.clone() }
    }

    /// Whether a try can be given up while it is at a server.
    pub(crate) fn give_up(&self) -> bool {
        self.timeout.is_some() || self.hedge.is_some()
    }

    /// Whether a server then drops it, in some cases at least.
    pub(crate) fn take_tries_away(&self) -> bool {
        self.give_up() && self.abandoned != Abandoned::Finish
    }

    /// Whether they only send one try of each job that arrives, and wait for ever.
    pub(crate) fn are_plain(&self) -> bool {
        !self.give_up() && self.retries == 0 && self.count.is_none()
    }

    pub(crate) fn mean_think(&self) -> f64 {
        self.think.as_ref().map_or(0.0, Law::mean)
    }
}
