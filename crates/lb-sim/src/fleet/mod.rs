//! The servers, as a policy sees them.

mod departures;
mod queues;
mod sharing;
mod spills;
mod watched;
mod working;

use self::departures::Departures;
use self::queues::SerialQueue;
use self::sharing::SharingQueue;
use self::watched::Watched;
use self::working::{Servers, Working};
use crate::calendar::Calendar;
use crate::statistics::Tally;
use crate::{Discipline, Model, Profile, Random};

/// The servers, the clock and the random numbers of one replication.
///
/// Servers are numbered from 0. A method may panic if it is given a number that is out of range.
#[derive(Debug)]
pub struct Fleet {
    pub(crate) model: Model,
    servers: usize,
    /// The inverse speed of each server, or a single one for all.
    slowness: Vec<f64>,
    backend: Backend,
    /// Whether the policy did what its profile does not allow.
    pub(crate) was_misused: bool,
    pub(crate) now: f64,
    pub(crate) job_size: f64,
    pub(crate) random: Random,
    pub(crate) tally: Tally,
}

/// The fastest representation of the servers that the discipline and the policy allow.
#[derive(Debug)]
#[repr(u8)]
enum Backend {
    Departures(Departures),
    Watched(Watched),
    Working(Box<dyn Servers>),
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
        let calendar = profile.watches_completions.then(|| Calendar::new(servers, completion_rate));
        let backend = match (model.discipline, calendar) {
            (Discipline::Fcfs, None) if !profile.controls_servers => {
                Backend::Departures(Departures::new(servers))
            }
            (Discipline::Fcfs, Some(calendar)) if !profile.controls_servers => {
                Backend::Watched(Watched::new(servers, calendar))
            }
            (Discipline::Fcfs, calendar) => {
                Backend::Working(Box::new(Working::<SerialQueue<true>>::new(servers, calendar)))
            }
            (Discipline::Lcfs, calendar) => {
                Backend::Working(Box::new(Working::<SerialQueue<false>>::new(servers, calendar)))
            }
            (Discipline::ProcessorSharing, calendar) => {
                Backend::Working(Box::new(Working::<SharingQueue>::new(servers, calendar)))
            }
        };
        Self {
            tally: Tally::new(model),
            model: model.clone(),
            servers,
            slowness,
            backend,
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
        match self.slowness[..] {
            [common] => common,
            _ => self.slowness[server],
        }
    }

    /// The jobs at `server`, the one in service included. Looking is not counted as a message.
    #[inline(always)]
    pub fn queue_length(&mut self, server: usize) -> usize {
        match &mut self.backend {
            Backend::Working(working) => working.length(server, self.now, &mut self.tally),
            Backend::Departures(departures) => departures.length(server, self.now),
            Backend::Watched(watched) => watched.length(server),
        }
    }

    /// Hints that `server` will be looked at soon, which matters once the fleet outgrows the cache.
    #[inline(always)]
    pub fn prefetch(&self, server: usize) {
        match &self.backend {
            Backend::Working(working) => working.prefetch(server),
            Backend::Departures(departures) => departures.prefetch(server),
            Backend::Watched(watched) => watched.prefetch(server),
        }
    }

    /// A server that is likely to complete a job soon, for prefetching, or `usize::MAX` if there is none.
    #[inline(always)]
    pub(crate) fn completing_soon(&self) -> usize {
        self.calendar().map_or(usize::MAX, Calendar::coming)
    }

    #[inline(always)]
    fn calendar(&self) -> Option<&Calendar> {
        match &self.backend {
            Backend::Working(working) => working.calendar(),
            Backend::Departures(_) => None,
            Backend::Watched(watched) => Some(&watched.calendar),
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
            Backend::Working(working) => working.set_paused(server, is_paused, self.now, &mut self.tally),
            _ => self.was_misused = true,
        }
    }

    /// Ends the newest job of `server` at once, if it has one. The profile must
    /// [allow it](Profile::controlling_servers). It does not count as a completion.
    #[inline]
    pub fn remove_newest(&mut self, server: usize) {
        match &mut self.backend {
            Backend::Working(working) => working.remove_newest(server, self.now, &mut self.tally),
            _ => self.was_misused = true,
        }
    }

    /// The arrival time of the job that has just completed. Only [`Working`] servers record it.
    pub(crate) fn arrival_of_completed(&self) -> Option<f64> {
        if let Backend::Working(working) = &self.backend {
            Some(working.arrival_of_completed())
        } else {
            None
        }
    }

    #[inline(always)]
    pub(crate) fn is_paused(&self, server: usize) -> bool {
        match &self.backend {
            Backend::Working(working) => working.is_paused(server),
            _ => false,
        }
    }

    /// The jobs that take memory beyond a fixed amount for each server.
    pub(crate) fn stored_jobs(&self) -> usize {
        match &self.backend {
            Backend::Working(working) => working.jobs(),
            Backend::Departures(departures) => departures.spilled(),
            Backend::Watched(watched) => watched.calendar.len(),
        }
    }

    /// Gives `server` the job that has just arrived.
    #[inline(always)]
    pub(crate) fn admit(&mut self, server: usize) {
        let (now, service_time) = (self.now, self.service_time(server));
        let mut foreseen = |(ahead, response)| {
            self.tally.record_response(response);
            ahead
        };
        let ahead = match &mut self.backend {
            Backend::Working(working) => working.admit(server, now, service_time, &mut self.tally),
            Backend::Departures(departures) => foreseen(departures.admit(server, now, service_time)),
            Backend::Watched(watched) => foreseen(watched.admit(server, now, service_time)),
        };
        self.tally.counts.record_admission(ahead);
    }

    /// Moves the clock to the next watched completion, if it is at or before `limit`, and gives its server.
    #[inline(always)]
    pub(crate) fn complete_until(&mut self, limit: f64) -> Option<usize> {
        let event = match &mut self.backend {
            Backend::Working(working) => working.complete_until(limit, &mut self.tally),
            Backend::Departures(_) => None,
            Backend::Watched(watched) => watched.complete_until(limit),
        }?;
        self.now = event.time;
        Some(event.server)
    }
}
