//! What the strict limit and the cool-downs share: servers that are open, or closed for a fixed time.

mod cooldown;
mod strict;

use std::collections::VecDeque;

pub use self::cooldown::Cooldown;
pub use self::strict::{Strict, Variant};
use crate::dispatch::Mail;
use crate::fleet::Fleet;
use crate::model::Error;
use crate::structures::LookaheadSampler;

/// How far ahead in a list of servers to prefetch.
const LOOKAHEAD: usize = 8;

/// A closed period is lengthened by this fraction of the clock time, so that a job which needs exactly that
/// period ends within it despite rounding.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// Which open server takes a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// One chosen uniformly.
    #[default]
    Random,
    /// The one that has gone longest without a job or a report.
    Oldest,
}

/// The open servers, each with its dispatcher's count of its jobs.
///
/// A limit holds only if one dispatcher fills a server, so the servers are divided among the dispatchers in
/// turn.
#[derive(Clone, Debug, Default)]
struct Open {
    selection: Selection,
    is_delayed: bool,
    /// For each dispatcher, (server, count).
    servers: Vec<VecDeque<(u32, u32)>>,
    mail: Mail<(u32, u32)>,
    sampler: LookaheadSampler,
}

impl Open {
    fn start(&mut self, fleet: &Fleet) -> Result<(), Error> {
        fleet.model.check_one_worker()?;
        let network = fleet.network;
        if fleet.servers() < network.dispatchers {
            return Err(Error::Unsuitable { needs: "a server for each dispatcher" });
        }
        (self.servers, self.is_delayed) = (vec![VecDeque::new(); network.dispatchers], network.delay > 0.0);
        // Each server has at most one report in transit, so the message rate needs no check.
        self.mail = Mail::new(network, 0.0)?;
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, server: usize, count: usize) {
        let dispatcher = if self.servers.len() == 1 { 0 } else { server % self.servers.len() };
        self.servers[dispatcher].push_back((server as u32, count as u32));
    }

    /// As [`Self::add`], once the report has reached the dispatcher.
    #[inline(always)]
    fn announce(&mut self, server: usize, count: usize, now: f64) {
        if self.is_delayed {
            self.mail.post((server as u32, count as u32), now);
        } else {
            self.add(server, count);
        }
    }

    #[inline(always)]
    fn read_mail(&mut self, now: f64) {
        while let Some((server, count)) = self.mail.collect(now) {
            self.add(server as usize, count as usize);
        }
    }

    /// Removes the server that is to take a job.
    #[inline(always)]
    fn take(&mut self, fleet: &mut Fleet) -> Option<(usize, usize)> {
        self.read_mail(fleet.now());
        let servers = &mut self.servers[fleet.draw_dispatcher()];
        let (taken, later) = match self.selection {
            Selection::Random => {
                let (drawn, guess) = self.sampler.draw(servers.len(), fleet.random());
                (servers.swap_remove_back(drawn), guess)
            }
            Selection::Oldest => (servers.pop_front(), Some(LOOKAHEAD)),
        };
        if let Some(&(server, _)) = later.and_then(|place| servers.get(place)) {
            fleet.prefetch(server as usize);
        }
        taken.map(|(server, count)| (server as usize, count as usize))
    }
}

/// Servers that are all closed for the same time, and so come due in the order in which they closed.
#[derive(Clone, Debug)]
struct Closed {
    duration: f64,
    servers: VecDeque<(f64, u32)>,
}

impl Closed {
    fn new(duration: f64) -> Self {
        Self { duration, servers: VecDeque::new() }
    }

    #[inline(always)]
    fn add(&mut self, server: usize, now: f64) {
        self.servers.push_back(((now + self.duration) * (1.0 + ROUNDING), server as u32));
    }

    #[inline(always)]
    fn next_due(&self) -> f64 {
        self.servers.front().map_or(f64::INFINITY, |entry| entry.0)
    }

    #[inline(always)]
    fn take(&mut self, fleet: &Fleet) -> Option<usize> {
        if let Some(&(_, server)) = self.servers.get(LOOKAHEAD) {
            fleet.prefetch(server as usize);
        }
        self.servers.pop_front().map(|entry| entry.1 as usize)
    }
}
