//! Keeps the dispatchers to the [roster](crate::dispatch::Roster).

use super::Fleet;
use crate::dispatch::Notice;
use crate::record::Fate;
use crate::scheduler::EventKind;
use crate::structures::NOWHERE;

/// The dispatchers take in the growing weight of a slow start at so many times.
const STEPS_OF_A_SLOW_START: u32 = 20;

impl Fleet {
    #[inline(always)]
    pub(crate) fn is_left_out(&self, dispatcher: u32, server: usize) -> bool {
        self.roster.as_ref().is_some_and(|roster| roster.leaves_out(dispatcher, server, self.now))
    }

    pub(crate) fn are_all_left_out(&self, dispatcher: u32) -> bool {
        self.roster.as_ref().is_some_and(|roster| roster.leaves_out_all(dispatcher, self.now))
    }

    /// The weight that `dispatcher` gives `server`, slow start included.
    #[inline(always)]
    pub(crate) fn weight_at(&self, dispatcher: u32, server: usize) -> f64 {
        let weight = self.model.groups[self.group(server)].weight;
        self.roster.as_ref().map_or(weight, |roster| weight * roster.warmth(dispatcher, server, self.now))
    }

    /// For all dispatchers.
    pub(super) fn set_left_out(&mut self, server: usize, is_left_out: bool) {
        if self.roster.as_mut().is_some_and(|roster| roster.set_left_out(server, is_left_out, self.now)) {
            self.announce(NOWHERE, server);
            (!is_left_out).then(|| self.schedule_slow_start(NOWHERE, server, self.now));
        }
    }

    #[cold]
    pub(super) fn note_success(&mut self, dispatcher: u32, server: usize) {
        self.roster.iter_mut().for_each(|roster| roster.note_success(dispatcher, server));
    }

    /// A try of `dispatcher` has failed at `server`.
    #[cold]
    pub(crate) fn note_failure(&mut self, dispatcher: u32, server: usize) {
        if let Some(end) =
            self.roster.as_mut().and_then(|roster| roster.note_failure(dispatcher, server, self.now))
        {
            self.announce(dispatcher, server);
            self.scheduler.schedule(EventKind::Announcement, end, server, dispatcher);
            self.schedule_slow_start(dispatcher, server, end);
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
                self.hear(team, Notice { dispatcher, server: server as u32, ..Notice::default() });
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
