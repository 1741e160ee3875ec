//! The life of a request: it gets a server, waits at its dispatcher or is lost, and is recorded once it has ended.

use super::fast::Lazy;
use super::visit::Visit;
use super::{CompletedJob, Fleet, Servers};
use crate::dispatch::{Notice, Reply};
use crate::record::{Fate, Record, Request, Service};
use crate::scheduler::EventKind;
use crate::structures::{Event, NOWHERE};

impl Fleet {
    /// Makes `request` the one that is being dispatched.
    #[inline(always)]
    pub(crate) fn arrive(&mut self, request: Request) {
        self.request = request;
        if self.dispatchers.notices.is_some() {
            self.hear_notices();
            self.dispatcher();
        }
    }

    /// Follows the policy's `choice` for the request that has just arrived. With no server, or one that is not available,
    /// the request waits if it can, and else is lost.
    #[inline(always)]
    pub(crate) fn place(&mut self, choice: Option<usize>) {
        match choice.filter(|&server| self.dispatchers.connect(self.request.dispatcher(), server, self.now)) {
            Some(server) => {
                let tag = std::mem::take(&mut self.job_tag);
                self.send(self.request, server, tag);
            }
            None => self.hold_or_lose(),
        }
    }

    #[inline(never)]
    fn hold_or_lose(&mut self) {
        self.lose_overdue(self.request.dispatcher());
        if !self.dispatchers.backlog.join(self.request) {
            self.lose(self.request);
        }
    }

    fn lose_overdue(&mut self, dispatcher: usize) {
        while let Some(request) = self.dispatchers.backlog.take_overdue(dispatcher, self.now) {
            self.lose(request);
        }
    }

    fn lose(&mut self, _request: Request) {
        self.finish(Record { arrival: self.now, fate: Fate::Lost });
    }

    /// Records a request that ends just now. One whose end is only foreseen goes straight to the tally.
    #[inline(always)]
    pub(super) fn finish(&mut self, record: Record) {
        self.tally.record(record);
        self.ended.iter_mut().for_each(|ended| ended.push(record));
    }

    #[inline(always)]
    fn send(&mut self, request: Request, server: usize, tag: u32) {
        let (Request { arrival, size, .. }, dispatcher) = (request, request.dispatcher() as u32);
        let (sent, traits) = (self.now, self.traits(server));
        let mut visit = Visit {
            arrival,
            sent,
            service_time: size * traits.slowness,
            server: server as u32,
            dispatcher,
            ahead: 0,
            tag,
        };
        let time_at_server = match &mut self.servers {
            Servers::Departures(departures) => Some(departures.admit(&mut visit)),
            Servers::Watched(watched) => watched.admit(&mut visit, traits.workers, &mut self.scheduler),
            Servers::Lazy(_) => {
                visit.ahead = self.admit_lazily(visit);
                None
            }
            Servers::General(general) => {
                visit.ahead = general.admit(visit, &mut self.scheduler);
                None
            }
        };
        if let Some(time_at_server) = time_at_server {
            self.tally.record(self.served(visit, (sent - arrival) + time_at_server));
        }
        if traits.is_one_of_several {
            let history = &mut self.history[traits.group as usize];
            (history.sent, history.longest) =
                (history.sent + 1, history.longest.max(u64::from(visit.ahead) + 1));
        }
    }

    /// Gives the jobs ahead of the new one.
    #[inline(never)]
    fn admit_lazily(&mut self, mut visit: Visit) -> u32 {
        self.caught_up(visit.server()).into_iter().for_each(|lazy| lazy.admit(&mut visit));
        visit.ahead
    }

    /// The servers if they are lazy, once `server` has ended the jobs that are due.
    #[inline(always)]
    pub(super) fn caught_up(&mut self, server: usize) -> Option<&mut Lazy> {
        while let Servers::Lazy(lazy) = &mut self.servers
            && let Some((visit, end)) = lazy.complete_by(server, self.now)
        {
            self.tally.record(self.served(visit, end - visit.arrival));
        }
        if let Servers::Lazy(lazy) = &mut self.servers { Some(lazy) } else { None }
    }

    /// Moves the clock to this `event`. It gives the server, if a job has completed there.
    #[inline(always)]
    pub(crate) fn handle(&mut self, event: Event) -> Option<usize> {
        self.now = event.time;
        match EventKind::of(event) {
            EventKind::Completion => self.complete(event),
            EventKind::Reply => self.hear_notices(),
        }
        (EventKind::of(event) == EventKind::Completion).then_some(event.server())
    }

    #[inline(always)]
    fn complete(&mut self, event: Event) {
        let (server, workers) = (event.server(), self.traits(event.server()).workers);
        let visit = match &mut self.servers {
            Servers::Departures(_) | Servers::Lazy(_) => None,
            Servers::Watched(watched) => watched.complete(event, workers, &mut self.scheduler),
            Servers::General(general) => Some(general.complete(server, &mut self.scheduler)),
        };
        self.completed =
            visit.map(|visit| CompletedJob { tag: visit.tag, time_at_server: self.now - visit.sent });
        if let Some(visit) = visit {
            self.finish(self.served(visit, self.now - visit.arrival));
        }
        let (delay, has_caps) = (self.dispatchers.network.delay, self.dispatchers.has_caps());
        let Some(notices) = &mut self.dispatchers.notices else { return };
        let (dispatcher, sent) = visit.map_or((0, self.now), |visit| (visit.dispatcher, visit.sent));
        let reply = Reply {
            dispatcher,
            server: server as u32,
            time: self.now + delay,
            round_trip: (self.now - sent) + delay,
        };
        if delay == 0.0 {
            return self.hear(reply);
        }
        notices.post(Notice::Ended(reply), self.now);
        // Without caps a reply matters only to later arrivals, which hear it for themselves.
        if has_caps {
            self.scheduler.schedule(EventKind::Reply, reply.time, server, NOWHERE);
        }
    }

    #[inline(always)]
    fn hear_notices(&mut self) {
        while let Some(notice) =
            self.dispatchers.notices.as_mut().and_then(|notices| notices.collect(self.now))
        {
            self.hear_late(notice);
        }
    }

    #[inline(never)]
    fn hear_late(&mut self, notice: Notice) {
        match (notice, &mut self.dispatchers.connections) {
            (Notice::Ended(reply), _) => self.hear(reply),
            (Notice::Joined(server), Some(connections)) => connections.add(0, server as usize, 1),
            (Notice::Joined(_), None) => {}
        }
    }

    #[inline(always)]
    fn hear(&mut self, reply: Reply) {
        let (dispatcher, server) = (reply.dispatcher as usize, reply.server as usize);
        self.dispatchers.replies.iter_mut().for_each(|replies| replies.push_back(reply));
        let released = if self.dispatchers.backlog.held() > 0 { self.release(dispatcher, server) } else { 0 };
        if let Some(connections) = self.dispatchers.connections.as_mut().filter(|_| released != 1) {
            connections.add(dispatcher, server, released as i32 - 1);
        }
    }

    /// Sends the oldest requests of `dispatcher` to a `server` that has just ended one, and gives their number. That is
    /// above 1 only if the policy has let requests wait while this server had room.
    #[inline(never)]
    fn release(&mut self, dispatcher: usize, server: usize) -> u32 {
        self.lose_overdue(dispatcher);
        let room = self
            .dispatchers
            .connections
            .as_ref()
            .map_or(0, |connections| connections.room(dispatcher, server));
        let mut released = 0;
        while released <= room
            && let Some(request) = self.dispatchers.backlog.take_oldest(dispatcher)
        {
            self.send(request, server, 0);
            released += 1;
        }
        released
    }

    #[inline(always)]
    pub(super) fn served(&self, visit: Visit, response: f64) -> Record {
        let (Visit { service_time, ahead, .. }, traits) = (visit, self.traits(visit.server()));
        let has_waited = (ahead >= traits.workers) | (visit.sent > visit.arrival);
        let service = Service { response, service_time, ahead, has_waited, group: traits.group };
        Record { arrival: visit.sent, fate: Fate::Served(service) }
    }
}
