//! The chain Q(m), and the questions that it answers.

use lb_numerics::{boundary_tolerance, first_non_negative, load_excess, sum, updates_per_job_time};
use ph_core::{Load, PhaseType};

use crate::cycle::Cycle;
use crate::phase_timer::PhaseTimer;
use crate::{Error, Timer, periodic};

/// The highest queue bound that a [`PushChain`] takes.
pub const MAX_QUEUE: u64 = 1_000_000_000_000;

/// The highest queue bound for which the law of the queue length is listed.
pub const MAX_LISTED_QUEUE: u64 = 10_000_000;

/// The highest load that a queue bound carries, and the idle probability, which is computed separately to
/// stay accurate when tiny.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Capacity {
    max_load: f64,
    idle_probability: f64,
}

impl Capacity {
    /// From the mean busy and idle times, which need only be in proportion.
    pub(crate) fn from_times(busy: f64, idle: f64) -> Self {
        Self { max_load: busy / (busy + idle), idle_probability: idle / (busy + idle) }
    }

    /// The highest load at which no queue exceeds the bound: λ(m).
    pub fn max_load(self) -> f64 {
        self.max_load
    }

    /// The fraction of time that a server is then idle: π₀(m) = 1 − λ(m).
    pub fn idle_probability(self) -> f64 {
        self.idle_probability
    }
}

/// A server whose queue is filled up to a bound m at each of its reports: the chain Q(m).
///
/// With very many servers under push, no queue exceeds m as long as the load is at most the busy
/// fraction of this chain.
///
/// ```
/// use ctmc_solve::{PushChain, Timer};
/// use ph_core::{Load, PhaseType, Rate};
///
/// let chain = PushChain::new(&PhaseType::exponential(), &Timer::periodic(Rate::new(0.3)?))?;
/// assert!((chain.capacity(3)?.max_load() - 0.737088763714214).abs() < 1e-14);
/// assert_eq!(chain.least_bound(Load::new(0.9)?)?, 5);
/// # Ok::<(), ctmc_solve::Error>(())
/// ```
///
/// With a phase-type timer the cost grows as log m and the memory not at all. With a periodic one
/// the cost grows as m × (fastest service rate × interval) or, if that is less, as m², unless the
/// jobs are exponential.
///
/// Source: Van Houdt, *On the Maximum Queue Length of the Hyper Scalable Load Balancing Push Strategy*,
/// equation (2) and Definition 1. The methods for Erlang and triangular timers, and for periodic timers
/// with other than exponential jobs, are derived here.
#[derive(Clone, Debug)]
pub struct PushChain {
    /// With mean 1.
    jobs: PhaseType,
    interval: f64,
    /// `None` for a periodic timer.
    phase_timer: Option<PhaseTimer>,
}

impl PushChain {
    /// Precomputes what does not depend on the bound. The timer's rate is in the time unit of `jobs`.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if the reports per mean job size are outside 1e-15 to 1e15, or the two laws
    /// together have too many phases.
    pub fn new(jobs: &PhaseType, timer: &Timer) -> Result<Self, Error> {
        let interval = updates_per_job_time(timer.update_rate().get(), jobs.mean())?.recip();
        let jobs = jobs.with_mean(1.0)?;
        let phase_timer =
            timer.shape().map(|shape| PhaseTimer::new(&jobs, shape.with_mean(interval)?)).transpose()?;
        Ok(Self { jobs, interval, phase_timer })
    }

    /// The highest load at which no queue exceeds `max_queue`.
    ///
    /// # Errors
    ///
    /// [`Error::BoundTooLarge`] above [`MAX_QUEUE`], and [`Error::Law`] if it takes too much work.
    pub fn capacity(&self, max_queue: u64) -> Result<Capacity, Error> {
        check_bound(max_queue, MAX_QUEUE)?;
        if self.phase_timer.is_none() && self.jobs.phases() == 1 {
            return Ok(periodic::exponential_capacity(self.interval, max_queue));
        }
        self.capacity_of(&self.cycle(max_queue, 0.0)?)
    }

    /// The least bound that carries `load`. A load within 1e-12 of a capacity counts as equal to it.
    ///
    /// # Errors
    ///
    /// As [`Self::capacity`] at that bound.
    pub fn least_bound(&self, load: Load) -> Result<u64, Error> {
        // A cycle serves no more jobs than its bound.
        let lowest = ((load.get() * self.interval) as u64).max(1);
        let crossing = first_non_negative(lowest, MAX_QUEUE, |bound| {
            let capacity = self.capacity(bound)?;
            Ok::<_, Error>(
                load_excess(capacity.max_load, capacity.idle_probability, load.get())
                    + boundary_tolerance(load.get()),
            )
        })?;
        crossing
            .map(|crossing| crossing.index)
            .ok_or(Error::BoundTooLarge { bound: lowest.max(MAX_QUEUE + 1), limit: MAX_QUEUE })
    }

    /// The stationary law of the queue length, from 0 to `max_queue`.
    ///
    /// # Errors
    ///
    /// [`Error::BoundTooLarge`] above [`MAX_LISTED_QUEUE`], and [`Error::Law`] if it takes too much work.
    pub fn queue_pmf(&self, max_queue: u64) -> Result<Vec<f64>, Error> {
        let (mut times, idle) = self.reward_by_job(max_queue, &vec![1.0; self.jobs.phases()])?;
        times.push(idle);
        let total = sum(&times);
        Ok(times.iter().rev().map(|time| time / total).collect())
    }

    /// The probability that the first, second, … job of a cycle completes within it. The list may end
    /// before `bound` where the rest is negligible.
    ///
    /// # Errors
    ///
    /// As [`Self::queue_pmf`].
    pub fn completions_in_turn(&self, bound: u64) -> Result<Vec<f64>, Error> {
        let reachable = if self.phase_timer.is_none() {
            periodic::reachable(&self.jobs, self.interval, bound)
        } else {
            bound
        };
        Ok(self.reward_by_job(reachable, self.jobs.exit_rates())?.0)
    }

    /// The mean reward during the first, second, … job of a cycle, at the rates `rewards` by service phase,
    /// and the mean idle time.
    fn reward_by_job(&self, bound: u64, rewards: &[f64]) -> Result<(Vec<f64>, f64), Error> {
        check_bound(bound, MAX_LISTED_QUEUE)?;
        let cycle = self.cycle(bound, 0.0)?;
        let phase = cycle.phase_after_update(self.jobs.initial())?;
        let earned = match &self.phase_timer {
            _ if bound == 0 => Vec::new(),
            Some(timer) => timer.reward_by_job(&self.jobs, &phase, bound as usize, rewards)?,
            None => periodic::reward_by_job(&self.jobs, self.interval, &phase, bound as usize, rewards)?,
        };
        Ok((earned, cycle.busy_and_idle(&phase).1))
    }

    /// One update interval, with the mean job size as the unit of time. Outcomes less likely than
    /// `cutoff` may be left out.
    ///
    /// # Errors
    ///
    /// [`Error::BoundTooLarge`] above [`MAX_QUEUE`], and [`Error::Law`] if it takes too much work.
    pub fn cycle(&self, bound: u64, cutoff: f64) -> Result<Cycle, Error> {
        check_bound(bound, MAX_QUEUE)?;
        match &self.phase_timer {
            _ if bound == 0 => Ok(Cycle::idle(self.jobs.phases(), self.interval)),
            Some(timer) => timer.cycle(bound),
            None => periodic::cycle(&self.jobs, self.interval, bound, cutoff),
        }
    }

    /// [`Self::capacity`], from a [cycle](Self::cycle) of this chain that is already known.
    ///
    /// # Errors
    ///
    /// [`Error::Reducible`] if the cycle's cutoff has left the service phases unconnected.
    pub fn capacity_of(&self, cycle: &Cycle) -> Result<Capacity, Error> {
        let (busy, idle) = cycle.busy_and_idle(&cycle.phase_after_update(self.jobs.initial())?);
        Ok(Capacity::from_times(busy, idle))
    }
}

pub(crate) fn check_bound(bound: u64, limit: u64) -> Result<(), Error> {
    if bound <= limit { Ok(()) } else { Err(Error::BoundTooLarge { bound, limit }) }
}
