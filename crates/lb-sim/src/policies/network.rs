//! Several dispatchers, and delayed messages.

use std::collections::VecDeque;

use lb_numerics::require;

use crate::fleet::Fleet;
use crate::model::{Error, Profile};

/// The most dispatchers that are simulated.
pub const MAX_DISPATCHERS: usize = 100_000;

/// The most pairs of a dispatcher and a server, and the most messages on their way.
const MOST_ENTRIES: f64 = 2e7;

/// What lies between the servers and the dispatchers. Each job arrives at a random dispatcher.
///
/// The default is one dispatcher that hears everything at once. A policy runs on another network
/// through its method `over`, which says who hears what.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Network {
    pub(super) dispatchers: usize,
    pub(super) delay: f64,
}

impl Default for Network {
    fn default() -> Self {
        Self { dispatchers: 1, delay: 0.0 }
    }
}

impl Network {
    /// Sets the number of dispatchers, none of which knows what the others have sent.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are from 1 to 100,000.
    pub fn with_dispatchers(self, dispatchers: usize) -> Result<Self, Error> {
        let is_valid = (1..=MAX_DISPATCHERS).contains(&dispatchers);
        require(is_valid, "the number of dispatchers", dispatchers as f64, "from 1 to 100000")?;
        Ok(Self { dispatchers, ..self })
    }

    /// Whatever a server tells a dispatcher takes this long to arrive. Jobs take no time to travel.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `delay` is finite and at least 0.
    pub fn with_delay(self, delay: f64) -> Result<Self, Error> {
        require(delay >= 0.0 && delay.is_finite(), "the delay", delay, "finite and at least 0")?;
        Ok(Self { delay, ..self })
    }

    /// The number of dispatchers.
    pub fn dispatchers(&self) -> usize {
        self.dispatchers
    }

    /// The time that news from a server takes to reach a dispatcher.
    pub fn delay(&self) -> f64 {
        self.delay
    }

    /// The profile of a policy whose dispatchers hear when their own jobs end.
    pub(super) fn hearing_replies(&self, profile: Profile) -> Profile {
        let profile =
            if self.dispatchers > 1 { profile.tracking_jobs() } else { profile.watching_completions() };
        profile.with_lag(self.delay)
    }

    /// The dispatcher, counted from 0, at which a job arrives.
    #[inline(always)]
    pub fn any_dispatcher(&self, fleet: &mut Fleet) -> usize {
        if self.dispatchers == 1 { 0 } else { fleet.random().below(self.dispatchers) }
    }

    /// How much older a dispatcher's information is than on the default network, if servers report every
    /// `interval`.
    pub(super) fn lag(&self, interval: f64) -> f64 {
        (self.dispatchers - 1) as f64 * interval + self.delay
    }

    /// Checks that there is memory for each dispatcher to keep a table of all servers.
    pub(super) fn check_tables(&self, fleet: &Fleet) -> Result<(), Error> {
        let pairs = self.dispatchers as f64 * fleet.servers() as f64;
        require(pairs <= MOST_ENTRIES, "the dispatchers times the servers", pairs, "at most 2e7")?;
        Ok(())
    }
}

/// Messages on their way. All take the same time, so they arrive in order.
///
/// Messages are delivered lazily and need no timer, since a dispatcher uses them only when a job arrives.
#[derive(Clone, Debug, Default)]
pub(super) struct Mail<T> {
    delay: f64,
    on_the_way: VecDeque<(f64, T)>,
}

impl<T> Mail<T> {
    /// For up to `rate` messages per time unit.
    pub(super) fn new(network: Network, rate: f64) -> Result<Self, Error> {
        let at_once = network.delay * rate;
        require(
            at_once <= MOST_ENTRIES,
            "the number of messages sent within one delay",
            at_once,
            "at most 2e7",
        )?;
        Ok(Self { delay: network.delay, on_the_way: VecDeque::new() })
    }

    #[inline(always)]
    pub(super) fn post(&mut self, message: T, now: f64) {
        self.on_the_way.push_back((now + self.delay, message));
    }

    /// When the next message arrives.
    #[inline(always)]
    pub(super) fn next_due(&self) -> f64 {
        self.on_the_way.front().map_or(f64::INFINITY, |(due, _)| *due)
    }

    #[inline(always)]
    pub(super) fn collect(&mut self, now: f64) -> Option<T> {
        self.on_the_way.pop_front_if(|(due, _)| *due <= now).map(|(_, message)| message)
    }
}

/// The dispatcher of the job that has just completed, if each tags its jobs with its number.
#[inline(always)]
pub(super) fn sender(fleet: &Fleet) -> usize {
    fleet.completed_job().map_or(0, |job| job.tag as usize)
}
