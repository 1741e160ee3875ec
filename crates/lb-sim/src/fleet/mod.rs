//! The servers, as a policy sees them.

mod departures;
mod queues;
mod working;

use self::departures::Departures;
use self::working::Working;
use crate::random::BLOCK;
use crate::statistics::Tally;
use crate::{Discipline, Model, Profile, Random};

/// The servers, the clock and the random numbers of one replication.
///
/// Servers are numbered from 0, and a method that is given a higher number than there are panics.
#[derive(Debug)]
pub struct Fleet {
    model: Model,
    servers: usize,
    /// The inverse speed of each server, or a single one for all.
    slowness: Vec<f64>,
    backend: Backend,
    /// Whether completions are events.
    pub(crate) has_events: bool,
    /// Whether the policy did what its profile does not allow.
    pub(crate) was_misused: bool,
    pub(crate) now: f64,
    pub(crate) job_size: f64,
    pub(crate) random: Random,
    pub(crate) tally: Tally,
}

#[derive(Debug)]
enum Backend {
    /// Undisturbed FCFS servers, whose departure times are known on arrival.
    Departures(Departures),
    Working(Working),
}

impl Fleet {
    pub(crate) fn new(model: &Model, profile: Profile, random: Random) -> Self {
        let servers = model.servers();
        let slowness = |speed: f64| (speed * profile.speed_share).recip();
        let slowness = match model.groups[..] {
            [(_, speed)] => vec![slowness(speed)],
            _ => model
                .groups
                .iter()
                .flat_map(|&(count, speed)| std::iter::repeat_n(slowness(speed), count))
                .collect(),
        };
        let completion_rate = model.arrival_rate().min(model.capacity());
        let is_undisturbed = model.discipline == Discipline::Fcfs && !profile.controls_servers;
        let backend = if is_undisturbed {
            Backend::Departures(Departures::new(
                servers,
                profile.watches_completions.then_some(completion_rate),
            ))
        } else {
            Backend::Working(Working::new(servers, model.discipline, completion_rate))
        };
        let has_events = profile.watches_completions || !is_undisturbed;
        Self {
            tally: Tally::new(model),
            model: model.clone(),
            servers,
            slowness,
            backend,
            has_events,
            was_misused: false,
            now: 0.0,
            job_size: 0.0,
            random,
        }
    }

    /// The model that is being simulated.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of servers.
    #[inline(always)]
    pub fn servers(&self) -> usize {
        self.servers
    }

    /// The simulated time.
    #[inline(always)]
    pub fn now(&self) -> f64 {
        self.now
    }

    /// The time that the job being dispatched would take on `server` alone.
    #[inline(always)]
    pub fn service_time(&self, server: usize) -> f64 {
        self.job_size * self.slowness(server)
    }

    /// The speed of `server`.
    pub fn speed(&self, server: usize) -> f64 {
        self.slowness(server).recip()
    }

    #[inline(always)]
    fn slowness(&self, server: usize) -> f64 {
        self.slowness[if self.slowness.len() == 1 { 0 } else { server }]
    }

    /// The jobs at `server`, the one in service included. Looking is not counted as a message.
    #[inline(always)]
    pub fn queue_length(&mut self, server: usize) -> usize {
        match &mut self.backend {
            Backend::Departures(departures) => departures.length(server, self.now),
            Backend::Working(working) => working.length(server),
        }
    }

    /// Hints that `server` will be looked at soon, which matters once the fleet outgrows the cache.
    #[inline(always)]
    pub fn prefetch(&self, server: usize) {
        if let Backend::Departures(departures) = &self.backend {
            departures.prefetch(server);
        }
    }

    /// The random numbers of this replication.
    #[inline(always)]
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// A server chosen uniformly.
    #[inline(always)]
    pub fn random_server(&mut self) -> usize {
        self.random.below(self.servers)
    }

    /// Adds to the messages that the policy has cost.
    #[inline(always)]
    pub fn count_messages(&mut self, messages: usize) {
        self.tally.counts.messages += messages as u64;
    }

    /// Stops or restarts the work of `server`. The profile must [allow it](Profile::controlling_servers).
    #[inline]
    pub fn set_paused(&mut self, server: usize, is_paused: bool) {
        match &mut self.backend {
            Backend::Working(working) => working.set_paused(server, is_paused, self.now),
            Backend::Departures(_) => self.was_misused = true,
        }
    }

    /// Ends the newest job of `server` at once, if it has one. The profile must
    /// [allow it](Profile::controlling_servers). It does not count as a completion.
    #[inline]
    pub fn remove_newest(&mut self, server: usize) {
        match &mut self.backend {
            Backend::Working(working) => working
                .remove_newest(server, self.now)
                .into_iter()
                .for_each(|arrival| self.tally.depart(arrival, self.now)),
            Backend::Departures(_) => self.was_misused = true,
        }
    }

    pub(crate) fn draw_sizes(&mut self, sizes: &mut [f64; BLOCK]) {
        self.random.fill_from(&self.model.jobs, sizes);
    }

    #[inline(always)]
    pub(crate) fn is_paused(&self, server: usize) -> bool {
        matches!(&self.backend, Backend::Working(working) if working.is_paused(server))
    }

    /// The jobs that take memory beyond a fixed amount for each server.
    pub(crate) fn stored_jobs(&self) -> usize {
        match &self.backend {
            Backend::Departures(departures) => departures.spilled(),
            Backend::Working(working) => working.jobs(),
        }
    }

    /// Gives `server` the job that has just arrived.
    #[inline(always)]
    pub(crate) fn admit(&mut self, server: usize) {
        let service_time = self.service_time(server);
        let ahead = match &mut self.backend {
            Backend::Departures(departures) => {
                let (ahead, response) = departures.admit(server, self.now, service_time);
                self.tally.responses.record(response);
                ahead
            }
            Backend::Working(working) => working.admit(server, self.now, service_time),
        };
        self.tally.counts.record_admission(ahead);
    }

    /// Moves the clock to the next completion, if it is at or before `limit`, and gives its server.
    #[inline(always)]
    pub(crate) fn complete_until(&mut self, limit: f64) -> Option<usize> {
        let (server, time) = match &mut self.backend {
            Backend::Departures(departures) => departures.complete_until(limit)?,
            Backend::Working(working) => {
                let (server, time, arrival) = working.complete_until(limit)?;
                self.tally.depart(arrival, time);
                (server, time)
            }
        };
        self.now = time;
        Some(server)
    }
}
