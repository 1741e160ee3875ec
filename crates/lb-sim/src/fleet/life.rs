//! The life of a request: it gets a server, waits at its dispatcher or is lost, and is recorded once it has ended.

use super::fast::Lazy;
use super::visit::Visit;
use super::{CompletedJob, Fleet, Servers};
use crate::record::{Fate, Record, Service};

/// A job that waits at a dispatcher.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeldJob {
    pub(crate) arrival: f64,
    size: f64,
}

impl Fleet {
    /// Gives `server` the job that has just arrived.
    #[inline(always)]
    pub(crate) fn admit(&mut self, server: usize) {
        let tag = std::mem::take(&mut self.job_tag);
        self.send(HeldJob { arrival: self.now, size: self.job_size }, server, tag);
    }

    /// Takes the job that has just arrived, which then is not lost for getting no server.
    pub(crate) fn hold_job(&mut self) -> HeldJob {
        (self.backlog, self.has_held_job) = (self.backlog + 1, true);
        HeldJob { arrival: self.now, size: self.job_size }
    }

    pub(crate) fn admit_held(&mut self, job: HeldJob, server: usize, tag: u32) {
        self.backlog -= 1;
        self.send(job, server, tag);
    }

    pub(crate) fn lose_held(&mut self, _job: HeldJob) {
        self.backlog -= 1;
        self.tally.record(Record { arrival: self.now, fate: Fate::Lost });
    }

    /// The policy has given the job that has just arrived no server.
    #[inline(always)]
    pub(crate) fn turn_away(&mut self) {
        if !std::mem::take(&mut self.has_held_job) {
            self.tally.record(Record { arrival: self.now, fate: Fate::Lost });
        }
    }

    #[inline(always)]
    fn send(&mut self, HeldJob { arrival, size }: HeldJob, server: usize, tag: u32) {
        let (sent, traits) = (self.now, self.traits(server));
        let mut visit = Visit {
            arrival,
            sent,
            service_time: size * traits.slowness,
            server: server as u32,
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
            self.record_served(visit, (sent - arrival) + time_at_server);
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
            self.record_served(visit, end - visit.arrival);
        }
        if let Servers::Lazy(lazy) = &mut self.servers { Some(lazy) } else { None }
    }

    /// Moves the clock to the next completion, if it is at or before `limit`, and gives its server.
    #[inline(always)]
    pub(crate) fn complete_until(&mut self, limit: f64) -> Option<usize> {
        let event = self.scheduler.pop_until(limit)?;
        let (server, workers) = (event.server(), self.traits(event.server()).workers);
        self.now = event.time;
        let visit = match &mut self.servers {
            Servers::Departures(_) | Servers::Lazy(_) => None,
            Servers::Watched(watched) => watched.complete(event, workers, &mut self.scheduler),
            Servers::General(general) => Some(general.complete(server, &mut self.scheduler)),
        };
        self.completed =
            visit.map(|visit| CompletedJob { tag: visit.tag, time_at_server: self.now - visit.sent });
        if let Some(visit) = visit {
            self.record_served(visit, self.now - visit.arrival);
        }
        Some(server)
    }

    #[inline(always)]
    pub(super) fn record_served(&mut self, visit: Visit, response: f64) {
        let (Visit { service_time, ahead, .. }, traits) = (visit, self.traits(visit.server()));
        let has_waited = (ahead >= traits.workers) | (visit.sent > visit.arrival);
        let service = Service { response, service_time, ahead, has_waited, group: traits.group };
        self.tally.record(Record { arrival: visit.sent, fate: Fate::Served(service) });
    }
}
