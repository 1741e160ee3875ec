//! Requests that are the tries of clients. A server may refuse one, and its client may give it up wherever it is.

use super::{CompletedJob, Fleet, JobId, Servers};
use crate::dispatch::{Notice, OfTry};
use crate::model::{Abandoned, Failure, Proxy};
use crate::record::{Fate, Request};
use crate::structures::{Growing, NOWHERE, Slab};

/// What passes between the fleet and the clients.
#[derive(Debug, Default)]
pub(crate) struct Tries {
    /// While a try is dispatched: a number that picks its job's dispatcher, whether it follows an earlier try, and the servers
    /// that it should pass over.
    pub(crate) sender: Option<u32>,
    pub(crate) is_further: bool,
    pub(crate) passed_over: Vec<u32>,
    /// Where each open try is, by its ticket.
    places: Growing<Place>,
    /// The retries that each job has had, by its place.
    retries: Growing<u32>,
    /// The tries that wait to be sent to the same server again, and how often each has been refused.
    pub(super) reconnecting: Slab<(Request, u32)>,
    /// For each server, how many of its tries have been given up, if any can be.
    pub(super) given_up: Vec<u32>,
    /// The tries that have ended, and that their clients have still to hear of.
    pub(crate) ended: Vec<EndedTry>,
    /// The servers that a try has left without completing, and that the policy has still to hear of.
    pub(crate) left: Vec<(usize, CompletedJob)>,
}

#[derive(Clone, Copy, Debug, Default)]
enum Place {
    /// The try has ended, perhaps before its client has heard so.
    #[default]
    Gone,
    Server(JobId),
    Reconnecting,
    Backlog {
        team: u16,
        dispatcher: u32,
        turn: u32,
    },
}

/// Where an open try is, as far as its timeout depends on that.
pub(crate) enum Whereabouts {
    /// With the times at which it reached its dispatcher, and that server.
    Server {
        arrival: f64,
        sent: f64,
    },
    Reconnecting,
    Backlog,
}

/// What a client learns of a try that has ended. The fields are those of its [`Request`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct EndedTry {
    pub(crate) ticket: u32,
    pub(crate) server: u32,
    pub(crate) ahead: u32,
    pub(crate) arrival: f64,
    pub(crate) fate: Fate,
    /// The cause, if it is lost.
    pub(crate) failure: Failure,
}

impl Tries {
    pub(super) fn new(servers: usize) -> Self {
        Self { given_up: vec![0; servers], ..Self::default() }
    }

    #[inline(always)]
    fn end(&mut self, Request { ticket, server, ahead, arrival, .. }: Request, fate: Fate, failure: Failure) {
        *self.places.at(ticket) = Place::Gone;
        self.ended.push(EndedTry { ticket, server, ahead, arrival, fate, failure });
    }

    pub(crate) fn set_retries(&mut self, job: u32, retries: u32) {
        *self.retries.at(job) = retries;
    }

    pub(super) fn note_reconnecting(&mut self, ticket: u32) {
        *self.places.at(ticket) = Place::Reconnecting;
    }

    pub(super) fn note_waiting(&mut self, Request { ticket, team, dispatcher, .. }: Request, turn: u32) {
        *self.places.at(ticket) = Place::Backlog { team, dispatcher, turn };
    }
}

impl Fleet {
    /// Whether the try that is being dispatched should [pass over](crate::Clients::retrying_untried) `server`, or its dispatcher
    /// [leaves that out](crate::Health). A policy need not look: if it chooses such a server, it is asked a few times more.
    #[inline(always)]
    pub fn is_passed_over(&self, server: usize) -> bool {
        self.tries.passed_over.contains(&(server as u32)) || self.is_left_out(self.request.dispatcher, server)
    }

    /// Follows the policy's `choice` for the try that is being dispatched. Unless that fails at once, it gives the time by
    /// which the try is sure to have ended, which may be infinite.
    #[inline(always)]
    pub(crate) fn place_try(&mut self, choice: Option<usize>) -> Option<f64> {
        let ended = self.tries.ended.len();
        match choice {
            _ if (self.roster.is_some() || self.tries.is_further) && !self.may_follow(choice) => {
                choice.into_iter().for_each(|server| self.turn_back(server));
                self.finish(Request { server: NOWHERE, ..self.request }, Fate::Lost);
                None
            }
            Some(server) if self.refuses(server) => self.place_refused(server),
            Some(server) => {
                self.place(choice);
                Some(self.note_sent(self.request.ticket, server))
            }
            None => {
                self.place(None);
                (self.tries.ended.len() == ended).then_some(f64::INFINITY)
            }
        }
    }

    /// Whether the try has anywhere to go under this `choice`, of which the roster then hears.
    #[cold]
    fn may_follow(&mut self, choice: Option<usize>) -> bool {
        let dispatcher = self.request.dispatcher;
        let Some(server) = choice else { return !self.are_all_left_out(dispatcher) };
        let is_barred = self.is_left_out(dispatcher, server)
            || self.model.is_behind(Proxy::Nginx) && self.is_passed_over(server);
        (!is_barred).then(|| self.tell_roster(dispatcher, server, OfTry::Picked)).is_some()
    }

    /// Notes where the try is that has just reached `server`, and gives its end if that is known.
    #[inline(always)]
    pub(super) fn note_sent(&mut self, ticket: u32, server: usize) -> f64 {
        let (job, end) = match &self.servers {
            Servers::Watched(watched) => (Some(watched.latest.0), watched.latest.1),
            Servers::General(general) => (general.newest(server), f64::INFINITY),
            Servers::Departures(_) | Servers::Lazy(_) => (None, f64::INFINITY),
        };
        *self.tries.places.at(ticket) = job.map_or(Place::Gone, Place::Server);
        end
    }

    fn request_mut(&mut self, job: JobId) -> Option<&mut Request> {
        match &mut self.servers {
            Servers::Watched(watched) => Some(watched.request_mut(job)),
            Servers::General(general) => Some(general.request_mut(job)),
            Servers::Departures(_) | Servers::Lazy(_) => None,
        }
    }

    /// Lets the policy take the try that it has just chosen `server` for as having come and gone.
    pub(crate) fn turn_back(&mut self, server: usize) {
        let (team, Request { dispatcher, tag, .. }) = (self.team_behind(Some(server)), self.request);
        let (server, time) = (server as u32, self.now);
        self.teams[team].hear(Notice { dispatcher, server, sent: 1, has_ended: true, time, round_trip: 0.0 });
        self.tries.left.push((server as usize, CompletedJob { tag, time_at_server: 0.0 }));
    }

    /// A server that the policy has still to hear of, whose try then counts as the [completed](Self::completed_job) one.
    #[inline(always)]
    pub(crate) fn next_left(&mut self) -> Option<usize> {
        let (server, job) = self.tries.left.pop()?;
        self.completed = Some(job);
        Some(server)
    }

    /// The server of an open try, unless it waits in a backlog.
    pub(crate) fn server_of(&mut self, ticket: u32) -> Option<u32> {
        let Place::Server(job) = *self.tries.places.at(ticket) else { return None };
        Some(self.request_mut(job)?.server)
    }

    pub(crate) fn whereabouts(&mut self, ticket: u32) -> Whereabouts {
        let at_server = |&mut Request { arrival, sent, .. }| Whereabouts::Server { arrival, sent };
        match *self.tries.places.at(ticket) {
            Place::Server(job) => self.request_mut(job).map_or(Whereabouts::Backlog, at_server),
            Place::Reconnecting => Whereabouts::Reconnecting,
            Place::Backlog { .. } | Place::Gone => Whereabouts::Backlog,
        }
    }

    /// How long an open try may wait in its backlog. It is infinite for one at a server.
    #[inline(always)]
    pub(crate) fn draw_patience(&mut self, ticket: u32) -> f64 {
        match *self.tries.places.at(ticket) {
            Place::Backlog { team, .. } => {
                self.teams[usize::from(team)].backlog.draw_patience(&mut self.random)
            }
            _ => f64::INFINITY,
        }
    }

    /// Gives up an open try that has taken too long, which counts against its server.
    pub(crate) fn time_out(&mut self, ticket: u32) {
        if let Place::Server(job) = *self.tries.places.at(ticket)
            && let Some(&mut request) = self.request_mut(job)
        {
            self.note_failure(request, Failure::Timeout);
        }
        self.give_up(ticket);
    }

    /// Gives up an open try. Its client hears no more of it.
    pub(crate) fn give_up(&mut self, ticket: u32) {
        match *self.tries.places.at(ticket) {
            Place::Backlog { team, dispatcher, turn } => {
                _ = self.teams[usize::from(team)].backlog.take(dispatcher, turn)
            }
            Place::Server(job) => self.abandon(job),
            // Only a hedge could give up one that reconnects, and a proxy has none.
            Place::Gone | Place::Reconnecting => {}
        }
    }

    fn abandon(&mut self, job: JobId) {
        let Some(stored) = self.request_mut(job) else { return };
        stored.ticket = NOWHERE;
        let request = *stored;
        let (team, server) = (usize::from(request.team), request.server as usize);
        self.tries.given_up[server] += 1;
        if self.model.clients.abandoned != Abandoned::Finish {
            self.drop_try(job, request);
        }
        if self.teams[team].counts_own_jobs() {
            let (Request { dispatcher, server, sent, .. }, time) = (request, self.now);
            self.hear(
                team,
                Notice { dispatcher, server, sent: 0, has_ended: true, time, round_trip: time - sent },
            );
        }
    }

    fn drop_try(&mut self, job: JobId, request: Request) {
        let (slowness, Servers::General(general)) =
            (self.traits(request.server as usize).slowness, &self.servers)
        else {
            return;
        };
        let has_begun = general.work_left(job) != Some(request.size * slowness);
        if !has_begun || self.model.clients.abandoned == Abandoned::Abort {
            self.take_away(job);
        }
    }

    pub(super) fn fail_all_tries(&mut self, server: usize) {
        while let Servers::General(general) = &self.servers
            && let Some(job) = general.newest(server)
        {
            self.take_away(job);
        }
    }

    /// Takes a try from its server. It fails, unless it has been given up.
    fn take_away(&mut self, job: JobId) {
        let Servers::General(general) = &mut self.servers else { return };
        let (request, left) = (general.cancel(job, self.now, &mut self.scheduler), general.work_left(job));
        let server = request.server as usize;
        if request.ticket == NOWHERE {
            self.count_wasted(
                server,
                (request.size - left.unwrap_or_default() * self.speed(server)).max(0.0),
            );
        } else {
            self.fail_try(request, Failure::Reset);
        }
        self.reply(request.team.into(), server, Some(request));
        self.tries
            .left
            .push((server, CompletedJob { tag: request.tag, time_at_server: self.now - request.sent }));
    }

    /// Lets `server` work at this share of its speed. The profile must control the servers, or the model change their paces.
    pub(crate) fn set_pace(&mut self, server: usize, pace: f64) {
        if let Servers::General(general) = &mut self.servers {
            general.set_pace(server, pace, self.now, &mut self.scheduler);
        }
    }

    pub(crate) fn set_pace_of_all(&mut self, pace: f64) {
        (0..self.count).for_each(|server| self.set_pace(server, pace));
    }

    #[inline(always)]
    pub(super) fn end_try(&mut self, request: Request, fate: Fate) {
        if request.ticket == NOWHERE {
            return self.count_wasted(request.server as usize, request.size);
        }
        self.tally.counts.work += if matches!(fate, Fate::Served { .. }) { request.size } else { 0.0 };
        // A try that fails at a server comes through `fail_try`.
        self.tries.end(request, fate, Failure::NoServer);
        if self.roster.is_some() && request.server != NOWHERE {
            self.tell_roster(request.dispatcher, request.server as usize, OfTry::Served);
        }
    }

    /// Ends an open try that has failed at its server.
    pub(super) fn fail_try(&mut self, request: Request, failure: Failure) {
        self.tries.end(request, Fate::Lost, failure);
        self.note_failure(request, failure);
    }

    /// Whether the job of this try has retries left for such a `failure`.
    pub(super) fn may_retry(&mut self, ticket: u32, failure: Failure) -> bool {
        *self.tries.retries.at(ticket / 2) < self.model.retries_after(failure)
    }

    /// A try that was given up has left `server`, after so much `work`.
    fn count_wasted(&mut self, server: usize, work: f64) {
        self.tries.given_up[server] -= 1;
        self.tally.counts.work += work;
        self.tally.counts.wasted_work += work;
    }
}
