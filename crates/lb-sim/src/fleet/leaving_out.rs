//! Keeps the dispatchers to the [roster](crate::dispatch::Roster).

use super::Fleet;
use crate::dispatch::{Notice, OfTry, Standing};
use crate::model::{Failure, Proxy};
use crate::record::{Fate, Request};
use crate::scheduler::EventKind;
use crate::structures::NOWHERE;

/// The dispatchers take in the growing weight of a slow start at so many times.
const STEPS_OF_A_SLOW_START: u32 = 20;

impl Fleet {
    #[inline(always)]
    pub(crate) fn is_left_out(&self, dispatcher: u32, server: usize) -> bool {
        self.roster
            .as_ref()
            .is_some_and(|roster| server < self.count && roster.leaves_out(dispatcher, server, self.now))
    }

    pub(crate) fn are_all_left_out(&self, dispatcher: u32) -> bool {
        self.roster.as_ref().is_some_and(|roster| roster.leaves_out_all(dispatcher, self.now))
    }

    /// The share of its weight that `dispatcher` gives `server`.
    #[inline(always)]
    pub(crate) fn warmth(&self, dispatcher: u32, server: usize) -> f64 {
        self.roster
            .as_ref()
            .filter(|_| server < self.count)
            .map_or(1.0, |roster| roster.warmth(dispatcher, server, self.now))
    }

    #[cold]
    pub(crate) fn is_any_warming(&self, dispatcher: u32) -> bool {
        (0..self.count).any(|server| self.warmth(dispatcher, server) < 1.0)
    }

    #[inline(always)]
    pub(crate) fn weight_at(&self, dispatcher: u32, server: usize) -> f64 {
        let weight = self.model.groups[self.group(server)].weight;
        if self.roster.is_some() { weight * self.warmth(dispatcher, server) } else { weight }
    }

    /// For all dispatchers.
    pub(super) fn set_standing(&mut self, server: usize, standing: Standing) {
        if self.roster.as_mut().is_some_and(|roster| roster.set_standing(server, standing, self.now)) {
            self.announce(NOWHERE, server);
            (standing == Standing::Present).then(|| self.schedule_slow_start(NOWHERE, server, self.now));
        }
    }

    /// A try has failed at its server.
    pub(super) fn note_failure(&mut self, request: Request, failure: Failure) {
        if self.roster.is_some() {
            let is_retried = self.may_retry(request.ticket, failure);
            self.tell_roster(
                request.dispatcher,
                request.server as usize,
                OfTry::Failed { failure, is_retried },
            );
        }
    }

    #[cold]
    pub(super) fn tell_roster(&mut self, dispatcher: u32, server: usize, news: OfTry) {
        if let Some(end) =
            self.roster.as_mut().and_then(|roster| roster.hear(dispatcher, server, news, self.now))
        {
            self.announce(dispatcher, server);
            self.scheduler.schedule(EventKind::Announcement, end, server, dispatcher);
            self.schedule_slow_start(dispatcher, server, end);
            self.model.is_behind(Proxy::Haproxy).then(|| self.mark_down(server));
        }
    }

    fn schedule_slow_start(&mut self, dispatcher: u32, server: usize, start: f64) {
        let Some(time) = self.model.health.slow_start else { return };
        for step in 1..=STEPS_OF_A_SLOW_START {
            let share = f64::from(step) / f64::from(STEPS_OF_A_SLOW_START);
            self.scheduler.schedule(EventKind::Announcement, start + share * time, server, dispatcher);
        }
    }

    /// Tells one `dispatcher` of each team, or all if that is `NOWHERE`, that the standing of `server` has changed. Their
    /// backlogs go to it if it is back, and fail if it was the last.
    #[cold]
    pub(crate) fn announce(&mut self, dispatcher: u32, server: usize) {
        for team in 0..self.teams.len() {
            let all = 0..if self.teams[team].follows_roster {
                self.teams[team].network.dispatchers as u32
            } else {
                0
            };
            for dispatcher in all.filter(|own| dispatcher == NOWHERE || *own == dispatcher) {
                let is_of_all =
                    self.roster.as_mut().is_some_and(|roster| roster.review_panic(dispatcher, self.now));
                for server in if is_of_all { 0..self.count } else { server..server + 1 } {
                    self.hear(team, Notice { dispatcher, server: server as u32, ..Notice::default() });
                }
                while self.teams[team].backlog.held > 0
                    && self.are_all_left_out(dispatcher)
                    && let Some(request) = self.teams[team].backlog.take_oldest(dispatcher)
                {
                    self.finish(request, Fate::Lost);
                }
            }
        }
    }
}
