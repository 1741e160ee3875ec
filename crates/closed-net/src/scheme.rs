//! Dispatching that never lets a queue pass its limit, and loses a job rather than risk it.

use ctmc_solve::{PushChain, Timer};
use lb_numerics::{check_lossy_load, require};
use ph_core::{PhaseType, Rate};

use crate::error::{check_limit, check_servers};
use crate::{Error, Loss, erlang_b};

/// How long a server is closed under [`Scheme::cooldown`], in mean job sizes.
#[derive(Clone, Copy, Debug, PartialEq)]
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
pub struct Scheme {
    max_throughput: f64,
    messages_per_job: f64,
    wait_probability: f64,
    mean_jobs_ahead: f64,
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
        Ok(Self {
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
        Ok(Self { max_throughput: utilization, messages_per_job, wait_probability, mean_jobs_ahead })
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
        for time in [after_first, after_second] {
            require((0.0..=1e15).contains(&time), "a cool-down", time, "from 0 to 1e15 mean job sizes")?;
        }
        require(
            (1e-15..=1e15).contains(&after_full_report),
            "the third cool-down",
            after_full_report,
            "positive, from 1e-15 to 1e15 mean job sizes",
        )?;
        let (one_done, two_done) = (|time: f64| -(-time).exp_m1(), |time| xsf::gammainc(2.0, time));
        let first_remains = (-after_first).exp();
        let found_empty =
            first_remains * two_done(after_second) + one_done(after_first) * one_done(after_second);
        let repeats = (-after_first - after_second).exp() / one_done(after_full_report);
        let admitted = 1.0 + found_empty + repeats * two_done(after_full_report);
        Ok(Self {
            max_throughput: admitted / (after_first + after_second + repeats * after_full_report),
            messages_per_job: (1.0 + repeats) / admitted,
            wait_probability: first_remains / admitted,
            mean_jobs_ahead: first_remains / admitted,
        })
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
        erlang_b::loss(
            check_servers(servers)?,
            servers as f64 * check_lossy_load(load)? / self.max_throughput,
        )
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
