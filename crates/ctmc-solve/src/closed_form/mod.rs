//! The closed forms for λ(m), the highest load at which push keeps every queue within m.
//!
//! The numbers of theorems and equations are those of Van Houdt, *On the Maximum Queue Length of the Hyper
//! Scalable Load Balancing Push Strategy*. Where a printed formula suffers from cancellation, the function
//! computes the same number in a stable way. None needs the paper's assumption that δ < 1.
//!
//! | Jobs | Timer | m | Function | Source |
//! | --- | --- | --- | --- | --- |
//! | any | exponential | any | [`exponential_timer`] | (3) |
//! | exponential | any | any | [`exponential_jobs`] | Theorem 1, (8) |
//! | exponential | Erlang | any | [`exponential_jobs_erlang_timer`] | Theorem 3: (6), (7), (9) |
//! | any | any | 1 | [`no_wait`] | Lemma 1 |
//! | hyperexponential | Erlang | 1 | [`no_wait_hyperexponential`] | Theorem 4: (10) |
//! | any hyperexponential | Erlang | 1 | [`no_wait_hyperexponential_bounds`] | Theorem 5 |
//! | Coxian | Erlang | 1 | [`no_wait_coxian`], [`coxian_weights`] | Theorem 6: (14), (15) |
//! | Coxian-2, equal rates | Erlang | 1 | [`no_wait_coxian_equal_rates`] | Remark 4 after Theorem 6 |
//! | Erlang | Erlang | 1 | [`no_wait_erlang`] | Theorem 7: (19) |
//! | Erlang mixture | Erlang | 1 | [`no_wait_erlang_mixture`] | Remark 2 after Theorem 7 |
//!
//! A function that takes job sizes works in their unit of time. The others take the mean job size
//! as the unit.
//!
//! ```
//! use ctmc_solve::closed_form::{self, ErlangTimer};
//! use ph_core::Rate;
//!
//! let timer = ErlangTimer::new(4, Rate::new(0.3)?)?;
//! assert!((closed_form::no_wait_erlang(3, timer)? - 0.28279700625085).abs() < 1e-14);
//! # Ok::<(), ctmc_solve::Error>(())
//! ```

mod any_bound;
mod no_wait;

use lb_numerics::require;
use ph_core::Rate;

pub use self::any_bound::{exponential_jobs, exponential_jobs_erlang_timer, exponential_timer};
pub use self::no_wait::{
    coxian_weights, no_wait, no_wait_coxian, no_wait_coxian_equal_rates, no_wait_erlang,
    no_wait_erlang_mixture, no_wait_hyperexponential, no_wait_hyperexponential_bounds,
};
use crate::Error;

/// An Erlang timer given by its order and rate. It stores no matrix, so it may have more phases than a
/// [`PhaseType`](ph_core::PhaseType).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErlangTimer {
    phases: u32,
    update_rate: Rate,
}

impl ErlangTimer {
    /// The timer with `phases` (k_T) phases that expires at `update_rate` (δ).
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `phases` is from 1 to 100,000.
    pub fn new(phases: u32, update_rate: Rate) -> Result<Self, Error> {
        require(
            (1..=100_000).contains(&phases),
            "the number of timer phases",
            phases.into(),
            "from 1 to 100000",
        )?;
        Ok(Self { phases, update_rate })
    }

    /// δ·k_T.
    fn phase_rate(self) -> f64 {
        self.update_rate.get() * f64::from(self.phases)
    }

    /// The logarithm of the probability that the whole timer passes before an event of this `rate`.
    fn log_passes_first(self, rate: f64) -> f64 {
        -f64::from(self.phases) * (rate / self.phase_rate()).ln_1p()
    }

    /// The probability that an event of this `rate` comes before the timer expires.
    fn is_beaten_by(self, rate: f64) -> f64 {
        -self.log_passes_first(rate).exp_m1()
    }
}

#[cfg(feature = "serde")]
ph_core::saved_as!(
    ErlangTimer => (u32, Rate),
    |timer| (timer.phases, timer.update_rate),
    |(phases, update_rate)| ErlangTimer::new(phases, update_rate)
);
