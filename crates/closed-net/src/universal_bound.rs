//! An upper bound on the throughput of any dispatcher that guarantees a queue limit.

use ctmc_solve::{PushChain, Timer, closed_form};
use lb_numerics::{load_excess, positive_root, require};
use ph_core::{Load, PhaseType, Rate};

use crate::Error;
use crate::error::{check_limit, check_positive, check_servers};

/// The bound λ*(δ, K) = δ·E\[min(K, Poisson(μ̄/δ))\] on the throughput of any dispatcher that asks for
/// δ reports per server per time unit and never lets a queue exceed K.
///
/// Jobs are exponential with mean 1, and μ̄ is the mean speed of the servers. Throughputs are jobs per
/// server per time unit. On many equal servers [`Scheme::strict`](crate::Scheme::strict) attains the bound.
///
/// ```
/// use closed_net::UniversalBound;
/// use ph_core::Rate;
///
/// let bound = UniversalBound::equal_servers(100)?;
/// assert!((bound.max_throughput(Rate::new(1.0)?, 2)? - 0.8963616765).abs() < 1e-10);
/// assert_eq!(bound.least_queue_limit(0.9, Rate::new(1.0)?)?, 3);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// Source: van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a
/// Strict Queue Limit* (arXiv:2012.08357), Theorem 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UniversalBound {
    pub(crate) servers: f64,
    pub(crate) mean_speed: f64,
}

impl UniversalBound {
    /// For servers of speed 1.
    ///
    /// # Errors
    ///
    /// Unless there are from 1 to [`MAX_SERVERS`](crate::MAX_SERVERS).
    pub fn equal_servers(servers: u64) -> Result<Self, Error> {
        Ok(Self { servers: check_servers(servers)? as f64, mean_speed: 1.0 })
    }

    /// For one server of each of these speeds.
    ///
    /// # Errors
    ///
    /// If there is none, or a speed is outside 1e-60 to 1e60.
    pub fn with_speeds(speeds: &[f64]) -> Result<Self, Error> {
        let servers = check_servers(speeds.len() as u64)? as f64;
        let total =
            speeds.iter().map(|&speed| check_positive("a speed", speed)).sum::<Result<f64, Error>>()?;
        Ok(Self { servers, mean_speed: total / servers })
    }

    /// λ*(δ, K).
    ///
    /// # Errors
    ///
    /// Unless `queue_limit` is from 1 to 1e12, and δ/μ̄ from 1e-15 to 1e15.
    pub fn max_throughput(&self, update_rate: Rate, queue_limit: u64) -> Result<f64, Error> {
        let capacity = closed_form::exponential_jobs(&self.timer(update_rate)?, check_limit(queue_limit)?)?;
        Ok(self.mean_speed * capacity.max_load())
    }

    /// The most jobs that all servers can admit, on average, within `duration`: 2KN + λ*·N·`duration`.
    ///
    /// Each server may take K jobs at the start, and K more after its first report.
    ///
    /// # Errors
    ///
    /// Unless `duration` is from 0 to 1e60; otherwise as [`Self::max_throughput`].
    pub fn max_admissions(&self, update_rate: Rate, queue_limit: u64, duration: f64) -> Result<f64, Error> {
        require((0.0..=1e60).contains(&duration), "the duration", duration, "from 0 to 1e60")?;
        Ok(self.servers
            * (2.0 * queue_limit as f64 + self.max_throughput(update_rate, queue_limit)? * duration))
    }

    /// The least δ whose bound reaches `throughput`.
    ///
    /// # Errors
    ///
    /// Unless `throughput` is above 0 and below the mean speed; otherwise as [`Self::max_throughput`].
    pub fn least_update_rate(&self, throughput: f64, queue_limit: u64) -> Result<Rate, Error> {
        let load = self.load(throughput)?;
        // A report admits at most K jobs, so the search goes upwards from here.
        let fewest = load.get() / check_limit(queue_limit)? as f64;
        let reports = positive_root("the update rate", fewest, f64::EPSILON, |reports| {
            let capacity =
                closed_form::exponential_jobs(&Timer::periodic(Rate::new(reports.min(1e15))?), queue_limit)?;
            Ok::<_, Error>(load_excess(capacity.max_load(), capacity.idle_probability(), load.get()))
        })?;
        Ok(Rate::new(reports * self.mean_speed)?)
    }

    /// The least K whose bound reaches `throughput`.
    ///
    /// # Errors
    ///
    /// As [`Self::least_update_rate`].
    pub fn least_queue_limit(&self, throughput: f64, update_rate: Rate) -> Result<u64, Error> {
        Ok(PushChain::new(&PhaseType::exponential(), &self.timer(update_rate)?)?
            .least_bound(self.load(throughput)?)?)
    }

    fn timer(&self, update_rate: Rate) -> Result<Timer, Error> {
        Ok(Timer::periodic(Rate::new(update_rate.get() / self.mean_speed)?))
    }

    fn load(&self, throughput: f64) -> Result<Load, Error> {
        require(
            throughput > 0.0 && throughput < self.mean_speed,
            "the throughput",
            throughput,
            "above 0 and below the mean speed",
        )?;
        Ok(Load::new(throughput / self.mean_speed)?)
    }
}
