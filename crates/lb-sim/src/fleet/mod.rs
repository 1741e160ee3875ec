//! The servers, as a policy sees them.

mod fast;
mod general;
mod leaving_out;
mod life;
mod misuse;
mod pairs;
mod refusals;
mod teams;
mod tries;
mod troubles;

use self::fast::{Departures, Lazy, Watched};
use self::general::General;
use self::misuse::Misuse;
pub(crate) use self::tries::{EndedTry, Tries, Whereabouts};
use self::troubles::Condition;
use crate::dispatch::{Roster, Team};
use crate::model::{Discipline, Model, Network, Profile, ServerGroup};
use crate::record::{Census, Fate, GroupCensus, Request, Tally};
use crate::scheduler::Scheduler;
use crate::structures::{DrawContext, Event, Random};

/// The servers, the clock and the random numbers of one replication.
///
/// Servers are numbered from 0. A policy that looks at, controls or chooses another ends the run with an error.
#[derive(Debug)]
pub struct Fleet {
    pub(crate) model: Model,
    count: usize,
    /// One for each group of the model.
    traits: Vec<GroupTraits>,
    /// The group of each server, where there are several.
    groups: Vec<u32>,
    /// For each of several groups, what it has been sent since the start. A census fills in its `jobs`.
    history: Vec<GroupCensus>,
    servers: Servers,
    pub(crate) scheduler: Scheduler,
    /// Whether completions are events, which the loop must ask for in the order of time.
    pub(crate) has_events: bool,
    completed: Option<CompletedJob>,
    /// Whether requests are tries, whose ends go to their clients and not to the tally.
    pub(crate) has_clients: bool,
    pub(crate) tries: Tries,
    /// One for each server, if any is ever in trouble.
    conditions: Vec<Condition>,
    /// `None` if no server is ever left out.
    pub(crate) roster: Option<Box<Roster>>,
    pub(crate) misuse: Misuse,
    pub(crate) now: f64,
    /// The request that is being dispatched.
    pub(crate) request: Request,
    /// The first serves every policy that has no network, and follows no jobs.
    pub(crate) teams: Vec<Team>,
    /// The place of the team whose policy is being called, and its network.
    pub(crate) acting: usize,
    pub(crate) network: Network,
    pub(crate) random: Random,
    pub(crate) tally: Tally,
}

/// Names a job for as long as it is stored at its server.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JobId(u32);

/// What the servers of one group have in common.
#[derive(Clone, Copy, Debug)]
struct GroupTraits {
    group: u32,
    /// The inverse of their speed.
    slowness: f64,
    workers: u32,
}

impl GroupTraits {
    /// The fate of a `request` that one of these servers has served.
    #[inline(always)]
    fn served(self, request: Request, response: f64) -> Fate {
        let has_waited = (request.ahead >= self.workers) | (request.sent > request.arrival);
        Fate::Served { response, service_time: request.size * self.slowness, has_waited, group: self.group }
    }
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

/// The general fleet, or a faster one that gives the same results where the model and the policy allow it.
#[derive(Debug)]
#[repr(u8)]
enum Servers {
    Departures(Departures),
    Watched(Watched),
    Lazy(Lazy),
    General(General),
}

impl Fleet {
    pub(crate) fn new(model: &Model, profile: Profile, mut random: Random) -> Self {
        let traits_of = |(group, servers): (u32, &ServerGroup)| {
            let slowness = (servers.speed * profile.speed_share).recip();
            GroupTraits { group, slowness, workers: servers.workers as u32 }
        };
        let traits: Vec<GroupTraits> = (0..).zip(&model.groups).map(traits_of).collect();
        let groups =
            model.group_of_each_server().take_while(|_| traits.len() > 1).map(|group| group as u32).collect();
        let has_clients = profile.needs_clients(model);
        let needs_events = profile.watches_completions || model.has_workers();
        let is_plain_fcfs = model.discipline == Discipline::Fcfs && !profile.controls_servers;
        let (servers, pending_events) = match (needs_events, is_plain_fcfs) {
            _ if model.disturbs_jobs() || has_clients && !is_plain_fcfs => {
                (Servers::General(General::new(model)), model.size())
            }
            _ if has_clients => (Servers::Watched(Watched::new(model, true)), model.size()),
            (false, true) => (Servers::Departures(Departures::new(model.servers())), 0),
            (true, true) => (Servers::Watched(Watched::new(model, profile.tracks_jobs)), model.size()),
            (false, false) if !profile.removes_jobs && model.classes.is_none() => {
                (Servers::Lazy(Lazy::new(model)), 0)
            }
            _ => (Servers::General(General::new(model)), model.servers()),
        };
        let roster = model.leaves_servers_out().then(|| Box::new(Roster::new(model, &mut random)));
        let counted_groups = if traits.len() > 1 { traits.len() } else { 0 };
        let mut fleet = Self {
            tally: Tally::new(model, 0.0),
            conditions: Vec::new(),
            roster,
            model: model.clone(),
            count: model.servers(),
            traits,
            groups,
            history: vec![GroupCensus::default(); counted_groups],
            servers,
            scheduler: Scheduler::new(pending_events, model.arrival_rate().min(model.capacity())),
            has_events: pending_events > 0,
            completed: None,
            has_clients,
            tries: Tries::new(if model.clients.give_up() { model.servers() } else { 0 }),
            misuse: Misuse::default(),
            now: 0.0,
            request: Request::default(),
            teams: vec![Team::default()],
            acting: 0,
            network: Network::default(),
            random,
        };
        fleet.schedule_troubles(model);
        fleet
    }

    /// The model that is being simulated.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of servers.
    #[inline(always)]
    pub fn servers(&self) -> usize {
        self.count
    }

    /// The simulated time.
    #[inline(always)]
    pub fn now(&self) -> f64 {
        self.now
    }

    /// The time that the job being dispatched would take on `server` alone.
    #[inline(always)]
    pub fn service_time(&self, server: usize) -> f64 {
        self.request.size * self.traits(server).slowness
    }

    /// The speed of each worker of `server`.
    pub fn speed(&self, server: usize) -> f64 {
        self.traits(server).slowness.recip()
    }

    /// How many jobs `server` runs at once.
    #[inline(always)]
    pub fn workers(&self, server: usize) -> usize {
        self.traits(server).workers as usize
    }

    /// The [weight](ServerGroup::with_weight) of `server`, or less during its [slow start](crate::Health::with_slow_start).
    #[inline(always)]
    pub fn weight(&self, server: usize) -> f64 {
        self.weight_at(self.request.dispatcher, server)
    }

    /// The place of its group in the model.
    #[inline(always)]
    pub(crate) fn group(&self, server: usize) -> usize {
        self.traits(server).group as usize
    }

    #[inline(always)]
    fn traits(&self, server: usize) -> &GroupTraits {
        &self.traits[self.groups.get(server).map_or(0, |&group| group as usize)]
    }

    /// The jobs at `server`, those in service included. Looking is not counted as a message.
    #[inline(always)]
    pub fn queue_length(&mut self, server: usize) -> usize {
        if !self.has(server) {
            return 0;
        }
        match &mut self.servers {
            Servers::Departures(departures) => departures.borrowed().length(server, self.now),
            Servers::Watched(watched) => watched.length(server),
            _ => self.length_elsewhere(server),
        }
    }

    /// The work that is left of those jobs, as the time that one worker of `server` would need for it.
    pub fn work_left(&mut self, server: usize) -> f64 {
        if self.queue_length(server) == 0 {
            return 0.0;
        }
        let work = match &self.servers {
            Servers::Departures(departures) => departures.latest(server) - self.now,
            Servers::Watched(watched) => watched.work_at(server, self.workers(server), self.now),
            Servers::Lazy(lazy) => lazy.work_at(server, self.now),
            Servers::General(general) => general.work_at(server, self.now),
        };
        work.max(0.0)
    }

    /// The jobs at `server` that have not been given up.
    #[inline(always)]
    pub(crate) fn open_length(&mut self, server: usize) -> usize {
        self.queue_length(server) - self.tries.given_up.get(server).map_or(0, |&given_up| given_up as usize)
    }

    #[inline(never)]
    fn length_elsewhere(&mut self, server: usize) -> usize {
        match &self.servers {
            Servers::General(general) => general.length(server),
            _ => self.caught_up(server).map_or(0, |lazy| lazy.length(server)),
        }
    }

    /// When the job being dispatched would leave `server`. That is known only on FCFS servers with no completion events.
    #[inline(always)]
    pub(crate) fn departure_from(&self, server: usize) -> f64 {
        let Servers::Departures(departures) = &self.servers else { return f64::INFINITY };
        departures.latest(server).max(self.now) + self.service_time(server)
    }

    /// Hints that `server` will be looked at soon, which matters once the fleet outgrows the cache.
    #[inline(always)]
    pub fn prefetch(&self, server: usize) {
        match &self.servers {
            Servers::Departures(departures) => departures.prefetch(server),
            Servers::Watched(watched) => watched.prefetch(server),
            Servers::Lazy(lazy) => lazy.prefetch(server),
            Servers::General(general) => general.prefetch(server),
        }
    }

    /// A server that is likely to complete a job soon, for prefetching, or `usize::MAX` if there is none.
    #[inline(always)]
    pub(crate) fn completing_soon(&self) -> usize {
        self.scheduler.coming().map_or(usize::MAX, Event::server)
    }

    /// The random numbers of this replication.
    #[inline(always)]
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// A server chosen uniformly.
    #[inline(always)]
    pub fn random_server(&mut self) -> usize {
        self.random.below(self.count)
    }

    /// Adds to the messages that the policy has cost.
    #[inline(always)]
    pub fn count_messages(&mut self, messages: usize) {
        self.tally.counts.messages += messages as u64;
    }

    /// Stops or restarts the work of `server`. The profile must [allow it](Profile::controlling_servers).
    pub fn set_paused(&mut self, server: usize, is_paused: bool) {
        let (now, true) = (self.now, self.has(server)) else { return };
        match &mut self.servers {
            Servers::General(general) => {
                general.set_pace(server, f64::from(!is_paused), now, &mut self.scheduler)
            }
            Servers::Lazy(lazy) if lazy.is_paused(server) == is_paused => {}
            Servers::Lazy(_) => {
                self.caught_up(server).into_iter().for_each(|lazy| lazy.set_paused(server, is_paused, now))
            }
            Servers::Departures(_) | Servers::Watched(_) => self.blame_profile(),
        }
    }

    fn is_paused(&self, server: usize) -> bool {
        match &self.servers {
            Servers::General(general) => general.pace(server) == 0.0,
            Servers::Lazy(lazy) => lazy.is_paused(server),
            Servers::Departures(_) | Servers::Watched(_) => false,
        }
    }

    /// Ends the newest job of `server` at once, if it has one. The profile must
    /// [allow it](Profile::controlling_servers). It does not count as a completion.
    pub fn remove_newest(&mut self, server: usize) {
        let (true, Servers::General(general)) = (self.has(server), &mut self.servers) else {
            return self.blame_profile();
        };
        if let Some(newest) = general.newest(server) {
            let request = general.cancel(newest, self.now, &mut self.scheduler);
            self.finish_served(request);
        }
    }

    /// Marks the job that is being dispatched, so that it can be [recognised](Self::completed_job) when it ends.
    #[inline(always)]
    pub fn tag_job(&mut self, tag: u32) {
        self.request.tag = tag;
    }

    /// The job that [has just completed](crate::Policy::on_completion). It may be `None` unless the profile
    /// [tracks jobs](Profile::tracking_jobs).
    #[inline(always)]
    pub fn completed_job(&self) -> Option<CompletedJob> {
        self.completed
    }

    /// Fills in the `lengths` of the servers from `first` on, which are of one group, and gives their busy workers.
    #[inline(always)]
    pub(crate) fn look_at(&mut self, first: usize, lengths: &mut [usize]) -> usize {
        let (workers, mut busy) = (self.workers(first), 0);
        if let Servers::Departures(departures) = &mut self.servers {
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

    /// Counts the open tries in each group and in the backlog, by looking at every server.
    pub(crate) fn census(&mut self) -> Census {
        let mut groups = self.history.clone();
        groups.resize(self.traits.len(), GroupCensus::default());
        for server in 0..self.count {
            groups[self.group(server)].jobs += self.open_length(server) as u64;
        }
        Census { time: self.now, copies: 1, backlog: self.backlog() as u64, groups }
    }

    /// The jobs that take memory beyond a fixed amount for each server.
    pub(crate) fn stored_jobs(&self) -> usize {
        self.backlog()
            + match &self.servers {
                Servers::Departures(departures) => departures.spilled(),
                Servers::Watched(watched) => watched.held,
                Servers::Lazy(lazy) => lazy.held,
                Servers::General(general) => general.jobs(),
            }
    }
}

impl Network {
    /// The dispatcher, counted from 0, at which a job arrives. All tries of a job get the same.
    #[inline(always)]
    pub fn any_dispatcher(&self, fleet: &mut Fleet) -> usize {
        if self.dispatchers == 1 {
            return 0;
        }
        let Some(sender) = fleet.tries.sender else { return self.random_dispatcher(fleet) };
        fleet.request.dispatcher = sender % self.dispatchers as u32;
        fleet.request.dispatcher as usize
    }

    #[inline(always)]
    pub(crate) fn random_dispatcher(&self, fleet: &mut Fleet) -> usize {
        if self.dispatchers == 1 { 0 } else { fleet.random().below(self.dispatchers) }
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
