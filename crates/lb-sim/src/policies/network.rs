//! Several dispatchers, and delayed messages.

use std::collections::VecDeque;

use lb_numerics::require;

use crate::{Discipline, Error, Fleet};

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

    #[inline(always)]
    pub(super) fn any_dispatcher(&self, fleet: &mut Fleet) -> usize {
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

    #[inline(always)]
    pub(super) fn collect(&mut self, now: f64) -> Option<T> {
        self.on_the_way.pop_front_if(|(due, _)| *due <= now).map(|(_, message)| message)
    }
}

/// Which dispatcher sent each job that is at a server.
#[derive(Clone, Debug, Default)]
pub(super) struct Senders {
    /// For each server (arrival time, dispatcher), oldest first. A lone dispatcher needs none.
    jobs: Vec<VecDeque<(f64, u32)>>,
}

impl Senders {
    pub(super) fn new(network: Network, fleet: &Fleet) -> Self {
        Self { jobs: vec![VecDeque::new(); if network.dispatchers > 1 { fleet.servers() } else { 0 }] }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, server: usize, dispatcher: usize, now: f64) {
        if let Some(jobs) = self.jobs.get_mut(server) {
            jobs.push_back((now, dispatcher as u32));
        }
    }

    /// The sender of the job that `server` has just completed.
    #[inline(always)]
    pub(super) fn take(&mut self, server: usize, fleet: &mut Fleet) -> usize {
        let Some(jobs) = self.jobs.get_mut(server) else { return 0 };
        let place = match (fleet.model().discipline(), fleet.arrival_of_completed()) {
            (Discipline::Lcfs, _) => jobs.len() - 1,
            (Discipline::ProcessorSharing, Some(arrival)) => {
                // Jobs with the same arrival time cannot be told apart. Sizes do not depend on the
                // dispatcher, so pick one at random.
                let first = jobs.partition_point(|job| job.0 < arrival);
                first + fleet.random().below(jobs.partition_point(|job| job.0 <= arrival) - first)
            }
            _ => 0,
        };
        jobs.remove(place).map_or(0, |job| job.1 as usize)
    }
}
