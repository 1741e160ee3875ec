//! Tries that a server fails as soon as they come.

use super::{CompletedJob, Fleet};
use crate::dispatch::Notice;
use crate::model::Failure;
use crate::record::Request;
use crate::scheduler::EventKind;

impl Fleet {
    #[inline(always)]
    pub(super) fn refuses(&mut self, server: usize) -> bool {
        self.conditions.get(server).is_some_and(|condition| condition.refusal.is_some())
            || self.model.server_limit.is_some_and(|limit| self.queue_length(server) >= limit)
    }

    /// Does what [`Self::place_try`] does, where the policy has chosen a `server` that refuses.
    #[inline(never)]
    pub(super) fn place_refused(&mut self, server: usize) -> Option<f64> {
        let (team, Request { dispatcher, tag, .. }) = (self.team_behind(Some(server)), self.request);
        let ended = self.tries.ended.len();
        if !self.refuse(self.request, server) {
            self.turn_back(server);
            return None;
        }
        self.teams[team].hear(Notice { dispatcher, server: server as u32, sent: 1, ..Notice::default() });
        let is_open = self.tries.ended.len() == ended;
        (!is_open).then(|| self.tries.left.push((server, CompletedJob { tag, time_at_server: 0.0 })));
        is_open.then_some(f64::INFINITY)
    }

    /// A try reaches a `server` that refuses it. It tells whether its dispatcher counts it there for a while yet.
    pub(super) fn refuse(&mut self, request: Request, server: usize) -> bool {
        let (request, team) =
            (Request { server: server as u32, sent: self.now, ..request }, usize::from(request.team));
        let failure = self.failure_at(server);
        if failure == Failure::Refusal && self.model.reconnects() {
            self.pause(request, 1);
            return true;
        }
        self.fail_try(request, failure);
        let hears_late = self.model.proxy.is_some()
            && self.teams[team].counts_own_jobs()
            && self.teams[team].network.delay > 0.0;
        hears_late.then(|| self.reply(team, server, Some(request))).is_some()
    }

    fn failure_at(&self, server: usize) -> Failure {
        self.conditions.get(server).and_then(|condition| condition.refusal).unwrap_or(Failure::Error)
    }

    /// Lets a try that has been refused so many times wait for a second.
    fn pause(&mut self, request: Request, refusals: u32) {
        self.note_failure(request, Failure::Refusal);
        self.tries.note_reconnecting(request.ticket);
        let place = self.tries.reconnecting.insert((request, refusals));
        self.scheduler.schedule(EventKind::Reconnection, self.now + self.model.second, place as usize, 0);
    }

    /// Sends the try that has paused at this `place` to its server again.
    #[cold]
    pub(crate) fn reconnect(&mut self, place: u32) {
        let (request, refusals) = self.tries.reconnecting.remove(place);
        let (server, failure) = (request.server as usize, self.failure_at(request.server as usize));
        self.tally.count_further_try(request.arrival);
        if !self.refuses(server) {
            self.send(request, server);
            self.note_sent(request.ticket, server);
        } else if failure == Failure::Refusal && refusals < self.model.clients.retries {
            self.pause(request, refusals + 1);
        } else {
            self.fail_try(request, failure);
            self.reply(request.team.into(), server, Some(request));
            self.tries
                .left
                .push((server, CompletedJob { tag: request.tag, time_at_server: self.now - request.sent }));
        }
    }
}
