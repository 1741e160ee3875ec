//! The servers, as a policy sees them.

mod admission;
mod departures;
mod pairs;
mod queues;
mod sharing;
mod spills;
mod tracked;
mod watched;
mod working;

pub(crate) use self::admission::HeldJob;
use self::departures::Departures;
pub(crate) use self::pairs::Jobs;
use self::queues::SerialQueue;
use self::sharing::SharingQueue;
use self::tracked::Tracked;
use self::watched::Watched;
use self::working::{Servers, Working};
use crate::model::{Discipline, Model, Profile, ServerGroup};
use crate::record::{Census, GroupCensus, Tally};
use crate::structures::{Calendar, DrawContext, Random};

/// The servers, the clock and the random numbers of one replication.
///
/// Servers are numbered from 0. A method may panic if it is given a number that is out of range.
#[derive(Debug)]
pub struct Fleet {
    pub(crate) model: Model,
    servers: usize,
    /// One for each group of the model.
    kinds: Vec<Kind>,
    /// The same, where there is only one group. This is the fast path.
    only_kind: Option<Kind>,
    /// The group of each server, where there are several.
    groups: Vec<u32>,
    /// For each group, what it has been sent since the start. The jobs are left for a census to count.
    history: Vec<GroupCensus>,
    backend: Backend,
    /// Whether the policy did what its profile does not allow.
    pub(crate) was_misused: bool,
    pub(crate) now: f64,
    pub(crate) job_size: f64,
    job_tag: u32,
    /// The jobs that wait at a dispatcher, and whether the latest arrival has joined them.
    pub(crate) backlog: usize,
    has_held_job: bool,
    pub(crate) random: Random,
    pub(crate) tally: Tally,
}

/// What the servers of one group have in common.
#[derive(Clone, Copy, Debug)]
struct Kind {
    /// The inverse of their speed.
    slowness: f64,
    workers: usize,
}

/// A job that has just completed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CompletedJob {
    /// What the policy [tagged](Fleet::tag_job) it with, such as the number of its dispatcher.
    pub tag: u32,
    /// The time that it spent at its server, waiting included.
    pub time_at_server: f64,
}

/// The fastest representation of the servers that the discipline and the policy allow.
#[derive(Debug)]
#[repr(u8)]
enum Backend {
    Departures(Departures),
    Watched(Watched),
    Working(Box<dyn Servers>),
    Tracked(Box<Tracked>),
}

impl Fleet {
    pub(crate) fn new(model: &Model, profile: Profile, random: Random) -> Self {
        let servers = model.servers();
        let kind = |group: &ServerGroup| Kind {
            slowness: (group.speed * profile.speed_share).recip(),
            workers: group.workers,
        };
        let kinds: Vec<Kind> = model.groups.iter().map(kind).collect();
        let only_kind = (kinds.len() == 1).then(|| kinds[0]);
        let mut groups = Vec::new();
        if only_kind.is_none() {
            groups.extend(
                (0..).zip(&model.groups).flat_map(|(place, group)| std::iter::repeat_n(place, group.count)),
            );
        }
        let is_tracked = profile.tracks_jobs || model.has_workers();
        let completion_rate = model.arrival_rate().min(model.capacity());
        let calendar =
            (is_tracked || profile.watches_completions).then(|| Calendar::new(model.size(), completion_rate));
        let backend = match (model.discipline, calendar) {
            (discipline, Some(calendar)) if is_tracked => {
                let workers = |server| only_kind.unwrap_or_else(|| kinds[groups[server] as usize]).workers;
                Backend::Tracked(Box::new(Tracked::new(
                    servers,
                    workers,
                    discipline,
                    profile.tracks_jobs,
                    calendar,
                )))
            }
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
            tally: Tally::new(model, 0.0..0.0),
            model: model.clone(),
            servers,
            kinds,
            only_kind,
            groups,
            history: vec![GroupCensus::default(); model.groups.len()],
            backend,
            was_misused: false,
            now: 0.0,
            job_size: 0.0,
            job_tag: 0,
            backlog: 0,
            has_held_job: false,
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
        self.job_size * self.kind(server).slowness
    }

    /// The speed of each worker of `server`.
    pub fn speed(&self, server: usize) -> f64 {
        self.kind(server).slowness.recip()
    }

    /// How many jobs `server` runs at once.
    #[inline(always)]
    pub fn workers(&self, server: usize) -> usize {
        self.kind(server).workers
    }

    /// The [weight](ServerGroup::with_weight) of `server`.
    #[inline(always)]
    pub fn weight(&self, server: usize) -> f64 {
        self.model.groups[self.group(server)].weight
    }

    /// The place of its group in the model.
    #[inline(always)]
    pub(crate) fn group(&self, server: usize) -> usize {
        if self.only_kind.is_some() { 0 } else { self.groups[server] as usize }
    }

    #[inline(always)]
    fn kind(&self, server: usize) -> Kind {
        self.only_kind.unwrap_or_else(|| self.kinds[self.groups[server] as usize])
    }

    /// The jobs at `server`, those in service included. Looking is not counted as a message.
    #[inline(always)]
    pub fn queue_length(&mut self, server: usize) -> usize {
        match &mut self.backend {
            Backend::Working(working) => working.length(server, self.now, &mut self.tally),
            Backend::Departures(departures) => departures.borrowed().length(server, self.now),
            Backend::Watched(watched) => watched.length(server),
            Backend::Tracked(tracked) => tracked.length(server),
        }
    }

    /// When the job being dispatched would leave `server`. That is known only on FCFS servers with no completion events.
    #[inline(always)]
    pub(crate) fn departure_from(&self, server: usize) -> f64 {
        let Backend::Departures(departures) = &self.backend else { return f64::INFINITY };
        departures.latest(server).max(self.now) + self.service_time(server)
    }

    /// Hints that `server` will be looked at soon, which matters once the fleet outgrows the cache.
    #[inline(always)]
    pub fn prefetch(&self, server: usize) {
        match &self.backend {
            Backend::Working(working) => working.prefetch(server),
            Backend::Departures(departures) => departures.prefetch(server),
            Backend::Watched(watched) => watched.prefetch(server),
            Backend::Tracked(tracked) => tracked.prefetch(server),
        }
    }

    /// A server that is likely to complete a job soon, for prefetching, or `usize::MAX` if there is none.
    #[inline(always)]
    pub(crate) fn completing_soon(&self) -> usize {
        self.calendar().map_or(usize::MAX, Calendar::coming)
    }

    /// Whether completions are events, which the engine must ask for in the order of time.
    pub(crate) fn has_completion_events(&self) -> bool {
        self.calendar().is_some()
    }

    #[inline(always)]
    fn calendar(&self) -> Option<&Calendar> {
        match &self.backend {
            Backend::Working(working) => working.calendar(),
            Backend::Departures(_) => None,
            Backend::Watched(watched) => Some(&watched.calendar),
            Backend::Tracked(tracked) => Some(&tracked.calendar),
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

    /// Marks the job that is being dispatched, so that it can be [recognised](Self::completed_job) when it ends.
    #[inline(always)]
    pub fn tag_job(&mut self, tag: u32) {
        self.job_tag = tag;
    }

    /// The job that [has just completed](crate::Policy::on_completion). It may be `None` unless the profile
    /// [tracks jobs](Profile::tracking_jobs).
    #[inline(always)]
    pub fn completed_job(&self) -> Option<CompletedJob> {
        let Backend::Tracked(tracked) = &self.backend else { return None };
        tracked.completed().map(|job| CompletedJob { tag: job.tag, time_at_server: self.now - job.sent })
    }

    #[inline(always)]
    pub(crate) fn is_paused(&self, server: usize) -> bool {
        match &self.backend {
            Backend::Working(working) => working.is_paused(server),
            _ => false,
        }
    }

    /// Fills in the `lengths` of the servers from `first` on, which are of one group, and gives their busy workers.
    #[inline(always)]
    pub(crate) fn look_at(&mut self, first: usize, lengths: &mut [usize]) -> usize {
        let (workers, mut busy) = (self.workers(first), 0);
        if let Backend::Departures(departures) = &mut self.backend {
            let mut queues = departures.borrowed();
            for (server, length) in (first..).zip(&mut *lengths) {
                *length = queues.length(server, self.now);
            }
            return lengths.iter().filter(|length| **length > 0).count();
        }
        for (server, length) in (first..).zip(lengths) {
            *length = self.queue_length(server);
            busy += if self.is_paused(server) { 0 } else { workers.min(*length) };
        }
        busy
    }

    /// It looks at every server.
    pub(crate) fn census(&mut self) -> Census {
        let mut groups = self.history.clone();
        for server in 0..self.servers {
            groups[self.group(server)].jobs += self.queue_length(server) as u64;
        }
        Census { time: self.now, copies: 1, backlog: self.backlog as u64, groups }
    }

    /// The jobs that take memory beyond a fixed amount for each server.
    pub(crate) fn stored_jobs(&self) -> usize {
        self.backlog
            + match &self.backend {
                Backend::Working(working) => working.jobs(),
                Backend::Departures(departures) => departures.spilled(),
                Backend::Watched(watched) => watched.calendar.len(),
                Backend::Tracked(tracked) => tracked.jobs(),
            }
    }

    /// Moves the clock to the next watched completion, if it is at or before `limit`, and gives its server.
    #[inline(always)]
    pub(crate) fn complete_until(&mut self, limit: f64) -> Option<usize> {
        let event = match &mut self.backend {
            Backend::Working(working) => working.complete_until(limit, &mut self.tally),
            Backend::Departures(_) => None,
            Backend::Watched(watched) => watched.complete_until(limit),
            Backend::Tracked(tracked) => tracked.complete_until(limit, &mut self.tally),
        }?;
        self.now = event.time;
        Some(event.server())
    }
}

impl DrawContext for Fleet {
    #[inline(always)]
    fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    #[inline(always)]
    fn prefetch(&self, server: usize) {
        Fleet::prefetch(self, server);
    }
}
