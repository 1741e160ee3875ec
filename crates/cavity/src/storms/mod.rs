//! Clients that give up and retry, on very many servers that finish every try.
//!
//! Tries with fresh sizes arrive like jobs, so each server is the tagged queue of its policy at their load Λ. That gives the
//! chance f that a try is refused or late, and the jobs behind those tries have the load Λ / (1 + f + … + f^R).

mod curve;
mod state;

use lb_numerics::require;

pub use self::state::RetryState;
use crate::error::Error;
use crate::limit::Limit;

const MOST_RETRIES: u32 = 100;

/// What clients do when a try is refused or late. Each retry has a fresh size.
///
/// ```
/// use cavity::{Retries, Workload};
/// use ph_core::{Load, PhaseType};
///
/// let at_random = |load| cavity::random(&Workload::new(&PhaseType::exponential(), Load::new(load)?)?);
/// let storms = Retries::new(1)?.with_timeout(10.0)?.storms(0.6, at_random)?;
/// assert!((storms.collapse_load.unwrap() - 0.704735).abs() < 1e-6);
/// assert_eq!(storms.recovery_load, Some(0.5));
/// assert!((storms.state.unwrap().tries_per_job() - 1.020743).abs() < 1e-6);
/// # Ok::<(), cavity::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Retries {
    pub(crate) retries: u32,
    pub(crate) timeout: f64,
    pub(crate) backoff: f64,
}

/// The states that a fleet can be in, as the load of its jobs varies.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Storms {
    /// The load above which there is no calm state. It is `None` if no storm can last at any load.
    pub collapse_load: Option<f64>,
    /// The load above which a storm that has begun never ends; `None` likewise.
    pub recovery_load: Option<f64>,
    /// The state with the fewest tries at the load that was asked for. It is `None` if the queues grow without bound.
    pub state: Option<RetryState>,
}

impl Retries {
    /// A job gets up to so many more tries, at once. It waits for each reply for ever.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] for over 100.
    pub fn new(retries: u32) -> Result<Self, Error> {
        require(retries <= MOST_RETRIES, "the retries", retries.into(), "at most 100")?;
        Ok(Self { retries, timeout: f64::INFINITY, backoff: 0.0 })
    }

    /// A try fails if it has no reply after this time.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless it is above 0.
    pub fn with_timeout(self, timeout: f64) -> Result<Self, Error> {
        Ok(Self { timeout: require(timeout > 0.0, "the timeout", timeout, "above 0")?, ..self })
    }

    /// Retry k waits a uniform time below `backoff` × 2^(k − 1). That changes the response times, and nothing else.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless it is finite and at least 0.
    pub fn with_backoff(self, backoff: f64) -> Result<Self, Error> {
        let is_valid = backoff >= 0.0 && backoff.is_finite();
        Ok(Self { backoff: require(is_valid, "the back-off", backoff, "finite and at least 0")?, ..self })
    }

    /// The states under the policy whose limit at each load is `limit_at`, and that at this `load` of jobs.
    ///
    /// The dispatcher must be blind or see the true lengths: one that counts its own jobs stops counting at the timeout.
    /// `limit_at` is given a load of 1 or more only if its limits have a [chance of refusal](Limit::refusal_probability).
    ///
    /// # Errors
    ///
    /// Those of `limit_at`, and [`Error::Law`] unless `load` is from 1e-15 to 1e6.
    pub fn storms<E: From<Error>>(
        self,
        load: f64,
        limit_at: impl Fn(f64) -> Result<Limit, E>,
    ) -> Result<Storms, E> {
        require((1e-15..=1e6).contains(&load), "the load", load, "from 1e-15 to 1e6").map_err(Error::from)?;
        curve::storms(self, load, &|tries| Ok(self.state(tries, limit_at(tries)?)?))
    }

    /// The state, calm or not, in which the tries have the load `of_tries`, and so meet this `limit`.
    ///
    /// # Errors
    ///
    /// As [`ResponseTime::tail`](crate::ResponseTime::tail).
    pub fn state(self, of_tries: f64, limit: Limit) -> Result<RetryState, Error> {
        RetryState::new(self, of_tries, limit)
    }
}
