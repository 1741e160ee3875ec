//! The life of a request: it gets a server, waits at its dispatcher or is lost, and is recorded once it has ended.

use super::fast::Lazy;
use super::{CompletedJob, Fleet, Servers};
use crate::dispatch::{Notice, Team};
use crate::record::{Fate, Request};
use crate::scheduler::EventKind;
use crate::structures::{Event, NOWHERE};

impl Fleet {
    /// Follows the policy's `choice` for the request that is being dispatched.
    #[inline(always)]
    pub(crate) fn place(&mut self, choice: Option<usize>) {
        match choice {
            Some(server) if self.request.team == 0 => self.send(self.request, server),
            _ => self.place_for_team(choice),
        }
    }

    /// With no server, the request waits if its team has room for that, and else is lost.
    #[inline(never)]
    fn place_for_team(&mut self, choice: Option<usize>) {
        let (team, dispatcher) = (self.team_behind(choice), self.request.dispatcher);
        let Some(server) = choice else {
            self.lose_overdue(team, dispatcher);
            return match self.teams[team].backlog.join(self.request) {
                Some(turn) if self.has_clients => self.tries.note_waiting(self.request, turn),
                Some(_) => {}
                None => self.finish(self.request, Fate::Lost),
            };
        };
        let notice = Notice { dispatcher, server: server as u32, sent: 1, ..Notice::default() };
        match &mut self.teams[team] {
            Team { mail: Some(mail), count_late: true, .. } => mail.post(notice, self.now),
            team => team.hear(notice),
        }
        self.send(self.request, server);
    }

    /// The team that has made this `choice`. Where a user's policy has overruled the one that it wraps, the job is none of
    /// that team's business.
    #[inline(always)]
    pub(super) fn team_behind(&mut self, choice: Option<usize>) -> usize {
        if choice.map_or(NOWHERE, |server| server as u32) != self.request.server {
            self.request.team = 0;
        }
        self.request.team.into()
    }

    fn lose_overdue(&mut self, team: usize, dispatcher: u32) {
        while !self.has_clients
            && let Some(request) = self.teams[team].backlog.take_overdue(dispatcher, self.now)
        {
            self.finish(request, Fate::Lost);
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, mut request: Request, server: usize) {
        (request.sent, request.server) = (self.now, server as u32);
        let traits = *self.traits(server);
        let (work, mut foreseen) = (request.size * traits.slowness, None);
        match &mut self.servers {
            Servers::Departures(departures) => foreseen = Some(departures.admit(&mut request, work)),
            Servers::Watched(watched) => {
                foreseen = watched.admit(&mut request, work, traits.workers, &mut self.scheduler)
            }
            _ => request.ahead = self.admit_elsewhere(request, work),
        }
        // Jobs from the backlog are always stored, and recorded at their end. So this one has only just arrived.
        if let Some(response) = foreseen {
            let fate = traits.served(Request { arrival: self.now, ..request }, response);
            self.tally.record_in_running_batch(request.ahead, request.class, fate);
        }
        if let Some(history) = self.history.get_mut(traits.group as usize) {
            history.sent += 1;
            history.longest = history.longest.max(u64::from(request.ahead) + 1);
        }
    }

    /// Gives the jobs ahead of the new one. Lazy and general servers are kept out of the inner loop, which they would slow.
    #[inline(never)]
    fn admit_elsewhere(&mut self, request: Request, work: f64) -> u32 {
        match &mut self.servers {
            Servers::General(general) => general.admit(request, work, &mut self.scheduler),
            _ => self.caught_up(request.server as usize).map_or(0, |lazy| lazy.admit(request, work)),
        }
    }

    /// The servers if they are lazy, once `server` has ended the jobs that are due.
    #[inline(always)]
    pub(super) fn caught_up(&mut self, server: usize) -> Option<&mut Lazy> {
        let (traits, Servers::Lazy(lazy)) = (*self.traits(server), &mut self.servers) else { return None };
        while let Some((request, end)) = lazy.complete_by(server, self.now) {
            self.tally.record(request, traits.served(request, end - request.arrival));
        }
        Some(lazy)
    }

    /// Moves the clock to this `event`, which is not one of the clients'. It gives the server, if a job has completed there.
    #[inline(always)]
    pub(crate) fn handle(&mut self, event: Event) -> Option<usize> {
        self.now = event.time;
        let is_completion = EventKind::Completion.is_that_of(event);
        if is_completion {
            self.complete(event)
        } else {
            self.read_mail(event.detail as usize)
        }
        is_completion.then_some(event.server())
    }

    #[inline(always)]
    fn complete(&mut self, event: Event) {
        let workers = self.traits(event.server()).workers;
        if let Servers::Watched(watched) = &mut self.servers {
            watched.complete(event, workers, &mut self.scheduler);
        }
        self.completed = None;
        if event.detail != NOWHERE {
            self.record_and_reply(event);
        }
    }

    /// Records the job that has completed, unless its end was foreseen, and tells its dispatcher.
    #[inline(never)]
    fn record_and_reply(&mut self, event: Event) {
        let server = event.server();
        let (team, stored) = match &mut self.servers {
            Servers::Departures(_) | Servers::Lazy(_) => return,
            Servers::Watched(watched) => watched.take_ended(event),
            Servers::General(general) => {
                let request = general.complete(server, &mut self.scheduler);
                (request.team.into(), Some(request))
            }
        };
        if let Some(request) = stored {
            self.finish_served(request);
            self.completed = Some(CompletedJob { tag: request.tag, time_at_server: self.now - request.sent });
        }
        self.reply(team as usize, server, stored);
    }

    /// Tells a `team` that a job has left `server`, unless the team has stopped counting that one.
    #[inline(always)]
    pub(super) fn reply(&mut self, team: usize, server: usize, stored: Option<Request>) {
        let delay = self.teams[team].network.delay;
        let mut reply =
            Notice { server: server as u32, has_ended: true, time: self.now + delay, ..Notice::default() };
        if let Some(request) = stored {
            if request.ticket == NOWHERE && self.teams[team].counts_own_jobs() {
                return;
            }
            (reply.dispatcher, reply.round_trip) = (request.dispatcher, (self.now - request.sent) + delay);
        }
        match &mut self.teams[team].mail {
            None => {}
            Some(_) if delay == 0.0 => self.hear(team, reply),
            Some(mail) => mail.post(reply, self.now),
        }
        // Without caps a reply matters only to later arrivals, which read the mail for themselves.
        if delay > 0.0 && !self.teams[team].caps.is_empty() {
            self.scheduler.schedule(EventKind::Reply, reply.time, server, team as u32);
        }
    }

    #[inline(never)]
    pub(super) fn read_mail(&mut self, team: usize) {
        while let Some(notice) = self.teams[team].mail.as_mut().and_then(|mail| mail.collect(self.now)) {
            self.hear(team, notice);
        }
    }

    #[inline(always)]
    pub(super) fn hear(&mut self, team: usize, mut notice: Notice) {
        if self.teams[team].backlog.held > 0 {
            notice.sent = self.release(team, notice);
        }
        self.teams[team].hear(notice);
    }

    /// Sends a dispatcher's oldest requests to the server of this `notice`, as far as that has room now, and gives their number.
    #[inline(never)]
    fn release(&mut self, team: usize, notice: Notice) -> u32 {
        let (dispatcher, server) = (notice.dispatcher, notice.server as usize);
        self.lose_overdue(team, dispatcher);
        let (room, mut released) = (self.room(team, dispatcher, server, u32::from(notice.has_ended)), 0);
        while released < room
            && !self.is_left_out(dispatcher, server)
            && let Some(request) = self.teams[team].backlog.take_oldest(dispatcher)
        {
            if self.refuses(server) {
                released += u32::from(self.refuse(request, server));
                continue;
            }
            self.send(request, server);
            self.has_clients.then(|| self.note_sent(request.ticket, server));
            released += 1;
        }
        released
    }

    #[inline(always)]
    pub(super) fn finish_served(&mut self, request: Request) {
        self.finish(
            request,
            self.traits(request.server as usize).served(request, self.now - request.arrival),
        );
    }

    /// Records a request that ends just now. One whose end is foreseen, or found later, goes straight to the tally.
    #[inline(always)]
    pub(super) fn finish(&mut self, request: Request, fate: Fate) {
        if self.has_clients { self.end_try(request, fate) } else { self.tally.record(request, fate) }
    }
}
