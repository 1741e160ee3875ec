//! The life of a request: it gets a server, waits at its dispatcher or is lost, and is recorded once it has ended.

use super::fast::Lazy;
use super::{CompletedJob, Fleet, Servers};
use crate::dispatch::Notice;
use crate::record::{Fate, Request};
use crate::scheduler::EventKind;
use crate::structures::{Event, NOWHERE};

impl Fleet {
    /// Makes `request` the one that is being dispatched.
    #[inline(always)]
    pub(crate) fn arrive(&mut self, request: Request) {
        self.request = request;
        self.read_mail();
    }

    /// Follows the policy's `choice` for that request. With no server, or one that is not available, the request waits
    /// if it can, and else is lost.
    #[inline(always)]
    pub(crate) fn place(&mut self, choice: Option<usize>) {
        let dispatcher = self.request.dispatcher;
        let Some(server) = choice.filter(|&server| self.dispatchers.room(dispatcher, server) > 0) else {
            return self.hold_or_lose();
        };
        if let Some(mail) = &mut self.dispatchers.mail {
            let notice = Notice { dispatcher, server: server as u32, sent: 1, ..Notice::default() };
            if self.dispatchers.count_late {
                mail.post(notice, self.now)
            } else {
                self.dispatchers.hear(notice)
            }
        }
        self.send(self.request, server);
    }

    #[inline(never)]
    fn hold_or_lose(&mut self) {
        self.lose_overdue(self.request.dispatcher);
        if !self.dispatchers.backlog.join(self.request) {
            self.finish(Request { sent: self.now, ..self.request }, Fate::Lost);
        }
    }

    fn lose_overdue(&mut self, dispatcher: u32) {
        while let Some(request) = self.dispatchers.backlog.take_overdue(dispatcher, self.now) {
            self.finish(Request { sent: self.now, ..request }, Fate::Lost);
        }
    }

    #[inline(always)]
    fn send(&mut self, mut request: Request, server: usize) {
        (request.sent, request.server) = (self.now, server as u32);
        let (traits, events) = (self.traits(server), &mut self.scheduler);
        let work = request.size * traits.slowness;
        let mut foreseen = None;
        match &mut self.servers {
            Servers::Departures(departures) => foreseen = Some(departures.admit(&mut request, work)),
            Servers::Watched(watched) => foreseen = watched.admit(&mut request, work, traits.workers, events),
            Servers::Lazy(_) => request.ahead = self.admit_lazily(request, work),
            Servers::General(general) => request.ahead = general.admit(request, work, events),
        }
        if let Some(time_at_server) = foreseen {
            self.tally.record(request, traits.served(request, (self.now - request.arrival) + time_at_server));
        }
        if self.only_group.is_none() {
            let history = &mut self.history[traits.group as usize];
            history.sent += 1;
            history.longest = history.longest.max(u64::from(request.ahead) + 1);
        }
    }

    /// Gives the jobs ahead of the new one.
    #[inline(never)]
    fn admit_lazily(&mut self, request: Request, work: f64) -> u32 {
        self.caught_up(request.server as usize).map_or(0, |lazy| lazy.admit(request, work))
    }

    /// The servers if they are lazy, once `server` has ended the jobs that are due.
    #[inline(always)]
    pub(super) fn caught_up(&mut self, server: usize) -> Option<&mut Lazy> {
        let (traits, Servers::Lazy(lazy)) = (self.traits(server), &mut self.servers) else { return None };
        while let Some((request, end)) = lazy.complete_by(server, self.now) {
            self.tally.record(request, traits.served(request, end - request.arrival));
        }
        Some(lazy)
    }

    /// Moves the clock to this `event`. It gives the server, if a job has completed there.
    #[inline(always)]
    pub(crate) fn handle(&mut self, event: Event) -> Option<usize> {
        self.now = event.time;
        match EventKind::of(event) {
            EventKind::Completion => self.complete(event),
            EventKind::Reply => self.read_mail(),
        }
        (EventKind::of(event) == EventKind::Completion).then_some(event.server())
    }

    #[inline(always)]
    fn complete(&mut self, event: Event) {
        let (server, traits) = (event.server(), self.traits(event.server()));
        let stored = match &mut self.servers {
            Servers::Departures(_) | Servers::Lazy(_) => None,
            Servers::Watched(watched) => watched.complete(event, traits.workers, &mut self.scheduler),
            Servers::General(general) => Some(general.complete(server, &mut self.scheduler)),
        };
        let (delay, has_caps) = (self.dispatchers.network.delay, self.dispatchers.has_caps());
        let mut reply =
            Notice { server: server as u32, has_ended: true, time: self.now + delay, ..Notice::default() };
        self.completed = stored.map(|request| {
            self.finish(request, traits.served(request, self.now - request.arrival));
            (reply.dispatcher, reply.round_trip) = (request.dispatcher, (self.now - request.sent) + delay);
            CompletedJob { tag: request.tag, time_at_server: self.now - request.sent }
        });
        match &mut self.dispatchers.mail {
            None => {}
            Some(_) if delay == 0.0 => self.hear(reply),
            Some(mail) => mail.post(reply, self.now),
        }
        // Without caps a reply matters only to later arrivals, which read the mail for themselves.
        if has_caps && delay > 0.0 {
            self.scheduler.schedule(EventKind::Reply, reply.time, server, NOWHERE);
        }
    }

    #[inline(always)]
    fn read_mail(&mut self) {
        while let Some(notice) = self.dispatchers.mail.as_mut().and_then(|mail| mail.collect(self.now)) {
            self.hear(notice);
        }
    }

    #[inline(always)]
    fn hear(&mut self, mut notice: Notice) {
        if self.dispatchers.backlog.held() > 0 {
            notice.sent = self.release(notice.dispatcher, notice.server as usize);
        }
        self.dispatchers.hear(notice);
    }

    /// Sends the oldest requests of `dispatcher` to a `server` that has just ended one, and gives their number. That is
    /// above 1 only if the policy has let requests wait while this server had room.
    #[inline(never)]
    fn release(&mut self, dispatcher: u32, server: usize) -> u32 {
        self.lose_overdue(dispatcher);
        let (room, mut released) = (self.dispatchers.room(dispatcher, server) + 1, 0);
        while released < room
            && let Some(request) = self.dispatchers.backlog.take_oldest(dispatcher)
        {
            self.send(request, server);
            released += 1;
        }
        released
    }

    /// Records a request that ends just now. One whose end is foreseen, or found later, goes straight to the tally.
    #[inline(always)]
    pub(super) fn finish(&mut self, request: Request, fate: Fate) {
        self.tally.record(request, fate);
        self.ended.iter_mut().for_each(|ended| ended.push((request, fate)));
    }
}
