//! Dispatching that never lets a queue pass its limit, and loses a job rather than risk it.

mod flows;
mod pauses;

use ctmc_solve::{PushChain, Timer};
use lb_numerics::{check_lossy_load, require};
use ph_core::{MAX_PAUSED_QUEUE, Pauses, PhaseType, Rate};

use self::flows::Flows;
use crate::class_network::state_probability;
use crate::error::{check_count, check_limit, check_servers};
use crate::wide::{Wide, running_products};
use crate::{Error, Loss, erlang_b};

/// How long a server is closed under [`Scheme::cooldown`], in mean job sizes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Cooldowns {
    /// τ₁: after its first job, or a report of one job. It then opens with no message.
    pub after_first: f64,
    /// τ₂: after its second job. It then reports.
    pub after_second: f64,
    /// τ₃: after a report of two jobs. It then reports again.
    pub after_full_report: f64,
}

/// A server that is filled up to the queue limit at each of its periodic reports, for [`Scheme::strict_from`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct FilledServer {
    /// The fraction of time that it is busy.
    pub utilization: f64,
    /// Its reports per mean job size.
    pub reports_per_job_time: f64,
    /// The chance that a job is put behind another.
    pub wait_probability: f64,
    /// The mean number of jobs that a job is put behind.
    pub mean_jobs_ahead: f64,
}

/// A dispatcher that sends jobs only to open servers. A server stays closed until the dispatcher is sure
/// that it has room.
///
/// The closed servers form an Erlang loss system, so the highest throughput determines the loss for any
/// number of servers.
///
/// ```
/// use closed_net::Scheme;
/// use ph_core::{PhaseType, Rate};
///
/// let scheme = Scheme::strict(&PhaseType::exponential(), Rate::new(1.0)?, 2)?;
/// assert!((scheme.loss(100, 1.2)?.probability() - 0.2715358107).abs() < 1e-10);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// Source: van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a
/// Strict Queue Limit* (arXiv:2012.08357), sections 2.2 and 4.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Scheme {
    max_throughput: f64,
    messages_per_job: f64,
    wait_probability: f64,
    mean_jobs_ahead: f64,
    /// `None` for a long queue, or one that is known only by its figures.
    #[cfg_attr(feature = "serde", serde(skip))]
    flows: Option<Flows>,
}

impl Scheme {
    /// A server closes when its last report plus the jobs sent since reaches `queue_limit` (K), and
    /// reports 1/`update_rate` later. It works only while closed.
    ///
    /// The paper has exponential jobs. For others the service phase becomes part of a server's class, and
    /// the formulas stay exact with M_K(τ) = τ·λ(K) from [`PushChain`]. That extension is derived here.
    ///
    /// # Errors
    ///
    /// If `queue_limit` is 0, and otherwise as [`PushChain::capacity`].
    pub fn strict(jobs: &PhaseType, update_rate: Rate, queue_limit: u64) -> Result<Self, Error> {
        check_limit(queue_limit)?;
        let chain = PushChain::new(jobs, &Timer::periodic(update_rate))?;
        let (max_throughput, reports) =
            (chain.capacity(queue_limit)?.max_load(), update_rate.get() * jobs.mean());
        // Each job that leaves a queue of n makes room for one that will find n − 1 ahead.
        let (found_empty, mean_jobs_ahead) = if jobs.phases() == 1 {
            let (limit, interval) = (queue_limit as f64, reports.recip());
            let short = if queue_limit > 1 { interval * xsf::gammaincc(limit - 1.0, interval) } else { 0.0 };
            let pairs =
                (short + limit * (limit - 1.0) * reports * xsf::gammainc(limit + 1.0, interval)) / 2.0;
            (reports * xsf::gammainc(limit, interval) / max_throughput, limit - 1.0 - pairs / max_throughput)
        } else {
            let completions = chain.completions_in_turn(queue_limit)?;
            let left =
                (1..).zip(&completions).map(|(done, completions)| (queue_limit - done) as f64 * completions);
            let (emptied, all) =
                (completions.get(queue_limit as usize - 1).unwrap_or(&0.0), completions.iter().sum::<f64>());
            (emptied / all, left.sum::<f64>() / all)
        };
        let wait_probability = if queue_limit == 1 { 0.0 } else { 1.0 - found_empty };
        let flows = (queue_limit <= MAX_PAUSED_QUEUE as u64)
            .then(|| chain.completions_in_turn(queue_limit).ok())
            .flatten();
        let flows = flows.and_then(|mut completions| {
            completions.resize(queue_limit as usize, 0.0);
            completions.reverse();
            Flows::new(&completions, &[1.0])
        });
        Ok(Self {
            flows,
            max_throughput,
            messages_per_job: reports / max_throughput,
            wait_probability,
            mean_jobs_ahead,
        })
    }

    /// [`Self::strict`] for jobs of any law, from the figures of one `server`. `cavity::full_load` gives them.
    ///
    /// # Errors
    ///
    /// If a figure is out of its range.
    pub fn strict_from(server: FilledServer) -> Result<Self, Error> {
        let FilledServer { utilization, reports_per_job_time, wait_probability, mean_jobs_ahead } = server;
        require(
            utilization > 0.0 && utilization <= 1.0,
            "the utilization",
            utilization,
            "above 0 and at most 1",
        )?;
        require((0.0..=1.0).contains(&wait_probability), "a probability", wait_probability, "from 0 to 1")?;
        require(mean_jobs_ahead >= 0.0, "the mean number of jobs ahead", mean_jobs_ahead, "at least 0")?;
        let messages_per_job = lb_numerics::updates_per_job_time(reports_per_job_time, 1.0)? / utilization;
        Ok(Self {
            max_throughput: utilization,
            messages_per_job,
            wait_probability,
            mean_jobs_ahead,
            flows: None,
        })
    }

    /// A queue limit of 2 for exponential jobs, with a pause after each job. It works only while closed.
    ///
    /// Source: section 4 and Corollary 3 of the paper cited at [`Scheme`].
    ///
    /// # Errors
    ///
    /// Unless the first two cool-downs are from 0 to 1e15, and the last from 1e-15 to 1e15.
    pub fn cooldown(cooldowns: Cooldowns) -> Result<Self, Error> {
        let Cooldowns { after_first, after_second, after_full_report } = cooldowns;
        Self::with_pauses(&Pauses::by_count(&[after_first, after_second, after_full_report])?)
    }

    /// Cool-downs for any queue limit, and exponential jobs of mean 1. The paper solves the limit 2, and the others are derived here.
    ///
    /// ```
    /// use closed_net::Scheme;
    /// use closed_net::ph_core::Pauses;
    ///
    /// // With a limit of 3, a short pause after each job trades a little throughput for shorter queues.
    /// let plain = Scheme::with_pauses(&Pauses::by_count(&[0.0, 0.0, 2.0, 2.0])?)?;
    /// let paused = Scheme::with_pauses(&Pauses::by_count(&[0.3, 0.3, 1.4, 2.0])?)?;
    /// assert!(paused.max_throughput() > 0.98 * plain.max_throughput());
    /// assert!(paused.mean_jobs_ahead() < 0.8 * plain.mean_jobs_ahead());
    /// # Ok::<(), closed_net::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a cool-down is above 1e15, or the last is below 1e-15.
    pub fn with_pauses(pauses: &Pauses) -> Result<Self, Error> {
        pauses::solve(pauses)
    }

    /// λ*: the throughput in overload, on the scale of the load.
    pub fn max_throughput(&self) -> f64 {
        self.max_throughput
    }

    /// Reports per admitted job, at any load and size.
    pub fn messages_per_job(&self) -> f64 {
        self.messages_per_job
    }

    /// The chance that an admitted job finds its server occupied, at any load and size.
    pub fn wait_probability(&self) -> f64 {
        self.wait_probability
    }

    /// The mean number of jobs that an admitted job finds at its server, at any load and size.
    pub fn mean_jobs_ahead(&self) -> f64 {
        self.mean_jobs_ahead
    }

    /// The loss of `servers` servers: Erlang B for N·`load`/λ* erlangs. The load may exceed 1.
    ///
    /// Source: Corollaries 2 and 3 of the paper cited at [`Scheme`].
    ///
    /// # Errors
    ///
    /// Unless `servers` is from 1 to [`MAX_SERVERS`](crate::MAX_SERVERS), and `load` from 1e-15 to 1e15.
    pub fn loss(&self, servers: u64, load: f64) -> Result<Loss, Error> {
        erlang_b::loss(servers, self.erlangs(servers, load)?)
    }

    fn erlangs(&self, servers: u64, load: f64) -> Result<f64, Error> {
        Ok(check_servers(servers)? as f64 * check_lossy_load(load)? / self.max_throughput)
    }

    /// The chance that 0, 1, … of so many `servers` are open. The first is the loss.
    ///
    /// Source: Corollaries 2 and 3 of the paper cited at [`Scheme`].
    ///
    /// # Errors
    ///
    /// As [`Self::loss`], and for more than 1e7 servers.
    pub fn open_servers_pmf(&self, servers: u64, load: f64) -> Result<Vec<f64>, Error> {
        let erlangs =
            self.erlangs(check_count("the number of listed servers", servers, 1..=10_000_000)?, load)?;
        let weights =
            running_products(servers as usize, |open| (servers as usize + 1 - open) as f64 / erlangs);
        let total: Wide = weights.iter().copied().sum();
        Ok(weights.into_iter().map(|weight| (weight / total).narrow()).collect())
    }

    /// The stationary chance of one state, in the fleet of as many servers as it holds.
    ///
    /// `open` has the open servers whose last report plus the jobs since is 0, 1, … K − 1. Under the strict limit `closed` is
    /// one number. With cool-downs it has the closed servers whose sum is 1, … K, and last those that have reported K.
    ///
    /// ```
    /// use closed_net::{Cooldowns, Scheme};
    ///
    /// // One server in each of the five states of the paper's section 4.
    /// let scheme = Scheme::cooldown(Cooldowns { after_first: 0.5, after_second: 1.5, after_full_report: 1.0 })?;
    /// assert!(scheme.state_probability(0.8, &[1, 1], &[1, 1, 1])? < scheme.open_servers_pmf(5, 0.8)?[2]);
    /// # Ok::<(), closed_net::Error>(())
    /// ```
    ///
    /// Source: Propositions 2 and 3 of the paper cited at [`Scheme`].
    ///
    /// # Errors
    ///
    /// [`Error::NoStates`] for a queue limit above 32 or a scheme from [`Self::strict_from`]. Otherwise as [`Self::loss`], and
    /// for a list of another length.
    pub fn state_probability(&self, load: f64, open: &[u64], closed: &[u64]) -> Result<f64, Error> {
        let flows = self.flows.as_ref().ok_or(Error::NoStates)?;
        let servers = open.iter().chain(closed).fold(0, |total, &count| count.saturating_add(total));
        let (open, closed) = (
            ("counts of open servers", open, flows.open()),
            ("counts of closed servers", closed, flows.closed()),
        );
        state_probability(self.erlangs(servers, load)?, open, closed)
    }

    /// The loss as the number of servers grows: max(0, 1 − λ*/`load`).
    ///
    /// # Errors
    ///
    /// Unless `load` is from 1e-15 to 1e15.
    pub fn limiting_loss(&self, load: f64) -> Result<Loss, Error> {
        let lost = (check_lossy_load(load)? - self.max_throughput).max(0.0) / load;
        Ok(Loss::new(lost.ln(), self.max_throughput / load))
    }
}
