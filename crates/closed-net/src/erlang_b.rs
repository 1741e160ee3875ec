//! The Erlang loss formula and its inverses.
//!
//! N servers with no waiting room are offered a erlangs: the arrival rate times the mean job size.
//! A job is lost with probability B = (aᴺ/N!) / Σₖ aᵏ/k!, whatever the shape of the job sizes.
//!
//! ```
//! use closed_net::erlang_b;
//! use ph_core::Probability;
//!
//! assert!((erlang_b::loss(2, 1.0)?.probability() - 0.2).abs() < 1e-15);
//! assert_eq!(erlang_b::servers_for_loss(100.0, Probability::new(0.01)?)?, 117);
//! # Ok::<(), closed_net::Error>(())
//! ```
//!
//! The cost is at most about 9√N steps.
//!
//! Source: Erlang, *Solution of Some Problems in the Theory of Probabilities of Significance in Automatic
//! Telephone Exchanges*, 1917.

use lb_numerics::{first_non_negative, log_poisson_probability, positive_root, require};
use ph_core::Probability;

use crate::error::{check_count, check_positive, check_servers};
use crate::{Error, Loss, MAX_SERVERS};

/// A series ends at a term this small relative to its sum. The terms fall at least as fast as e^(−k²/2N).
const NEGLIGIBLE_TERM: f64 = 1e-22;

/// The loss of `servers` servers that are offered `erlangs`.
///
/// # Errors
///
/// If there are more than [`MAX_SERVERS`] servers, or `erlangs` is outside 1e-60 to 1e60.
pub fn loss(servers: u64, erlangs: f64) -> Result<Loss, Error> {
    check_count("the number of servers", servers, 0..=MAX_SERVERS)?;
    Ok(TruncatedPoisson::new(servers, check_positive("the offered load", erlangs)?).loss())
}

/// The fewest servers that lose at most the share `target` of `erlangs`.
///
/// # Errors
///
/// If `target` is 0, `erlangs` is outside 1e-60 to 1e60, or more than [`MAX_SERVERS`] are needed.
pub fn servers_for_loss(erlangs: f64, target: Probability) -> Result<u64, Error> {
    let target = require(target.get() > 0.0, "the loss", target.get(), "above 0")?;
    // The servers must at least carry what is not lost.
    let fewest = (check_positive("the offered load", erlangs)? * (1.0 - target)) as u64;
    let slack = |servers| Ok::<_, Error>(target.ln() * (1.0 - 1e-14) - loss(servers, erlangs)?.log);
    let crossing = first_non_negative(fewest, MAX_SERVERS, slack)?;
    check_count(
        "the number of servers",
        crossing.map_or(fewest.max(MAX_SERVERS + 1), |crossing| crossing.index),
        0..=MAX_SERVERS,
    )
}

/// The erlangs at which `servers` servers lose the share `target`.
///
/// # Errors
///
/// Unless `servers` is from 1 to [`MAX_SERVERS`], and `target` is at least 1e-280 and below 1.
pub fn erlangs_for_loss(servers: u64, target: Probability) -> Result<f64, Error> {
    let target = require(
        (1e-280..1.0).contains(&target.get()),
        "the loss",
        target.get(),
        "at least 1e-280 and below 1",
    )?;
    positive_root("the offered load", check_servers(servers)? as f64, f64::EPSILON, |erlangs| {
        let loss = TruncatedPoisson::new(servers, erlangs).loss();
        Ok(loss.log - target.ln() + ((1.0 - target) / loss.admitted()).ln())
    })
}

/// A Poisson law of mean x, conditioned on being at most ℓ. Its total is e_ℓ(x) = Σ xᵏ/k!.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TruncatedPoisson {
    /// Whether x has been subtracted from `log_total`. Adding it would round away the small remainder.
    pub(crate) omits_mean: bool,
    /// ln e_ℓ(x), or that less x.
    pub(crate) log_total: f64,
    /// The logarithm of the probability of ℓ: Erlang B.
    pub(crate) log_at_top: f64,
    /// The probability of less than ℓ.
    pub(crate) below_top: f64,
    /// The mean distance from ℓ.
    pub(crate) room: f64,
}

impl TruncatedPoisson {
    pub(crate) fn new(top: u64, mean: f64) -> Self {
        let top = top as f64;
        if mean < top {
            let log_top_term = log_poisson_probability(top, mean);
            // The Poisson mass above ℓ, which is negligible whenever the term at ℓ is.
            let (mut term, mut above, mut count) = (log_top_term.exp(), 0.0, top);
            while term > NEGLIGIBLE_TERM * f64::max(above, 1e-12) {
                count += 1.0;
                term *= mean / count;
                above += term;
            }
            let log_total = (-above).ln_1p();
            let at_top = (log_top_term - log_total).exp();
            return Self {
                omits_mean: true,
                log_total,
                log_at_top: log_top_term - log_total,
                below_top: 1.0 - at_top,
                room: top - mean + mean * at_top,
            };
        }
        // 1/B = Σₖ Π_{j<k} (ℓ − j)/x, from the top down.
        let (mut term, mut below, mut room, mut distance) = (1.0, 0.0, 0.0, 0.0);
        while term > NEGLIGIBLE_TERM * below && distance < top {
            term *= (top - distance) / mean;
            distance += 1.0;
            below += term;
            room += distance * term;
        }
        let log_at_top = -f64::ln_1p(below);
        // Just above ℓ the total is still close to eˣ.
        let omits_mean = mean < 2.0 * top;
        let log_top_term = if omits_mean {
            log_poisson_probability(top, mean)
        } else {
            top * mean.ln() - xsf::gammaln(top + 1.0)
        };
        Self {
            omits_mean,
            log_total: if top == 0.0 { 0.0 } else { log_top_term - log_at_top },
            log_at_top,
            below_top: below / (1.0 + below),
            room: room / (1.0 + below),
        }
    }

    /// ln e_ℓ(x), given the `mean` x.
    pub(crate) fn log_whole(self, mean: f64) -> f64 {
        if self.omits_mean { self.log_total + mean } else { self.log_total }
    }

    pub(crate) fn loss(self) -> Loss {
        Loss::new(self.log_at_top, self.below_top)
    }
}
