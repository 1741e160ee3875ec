//! What becomes of a job that has arrived: it gets a server, waits at its dispatcher, or is lost.

use super::tracked::Job;
use super::{Backend, Fleet};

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
        let (now, kind) = (self.now, self.kind(server));
        let service_time = self.job_size * kind.slowness;
        let mut foreseen = |(ahead, response)| {
            self.tally.record_response(response);
            ahead
        };
        let ahead = match &mut self.backend {
            Backend::Working(working) => working.admit(server, now, service_time, &mut self.tally),
            Backend::Departures(departures) => foreseen(departures.admit(server, now, service_time)),
            Backend::Watched(watched) => foreseen(watched.admit(server, now, service_time)),
            Backend::Tracked(tracked) => tracked.admit(
                server,
                Job::new(now, now, service_time, std::mem::take(&mut self.job_tag)),
                &mut self.tally,
            ),
        };
        self.record_admission(server, ahead, ahead >= kind.workers, service_time);
    }

    /// Takes the job that has just arrived, which then is not lost for getting no server. The profile must
    /// track jobs.
    pub(crate) fn hold_job(&mut self) -> HeldJob {
        (self.backlog, self.has_held_job) = (self.backlog + 1, true);
        HeldJob { arrival: self.now, size: self.job_size }
    }

    pub(crate) fn admit_held(&mut self, job: HeldJob, server: usize, tag: u32) {
        let service_time = job.size * self.kind(server).slowness;
        let Backend::Tracked(tracked) = &mut self.backend else { return self.was_misused = true };
        let ahead =
            tracked.admit(server, Job::new(job.arrival, self.now, service_time, tag), &mut self.tally);
        self.backlog -= 1;
        self.record_admission(server, ahead, true, service_time);
    }

    pub(crate) fn lose_held(&mut self, _job: HeldJob) {
        self.backlog -= 1;
        self.tally.counts.lost += 1;
    }

    /// The policy has given the job that has just arrived no server.
    #[inline(always)]
    pub(crate) fn turn_away(&mut self) {
        self.tally.counts.lost += u64::from(!std::mem::take(&mut self.has_held_job));
    }

    #[inline(always)]
    fn record_admission(&mut self, server: usize, ahead: usize, waits: bool, service_time: f64) {
        self.tally.counts.record_admission(ahead, waits, service_time);
        if self.only_kind.is_none() {
            let group = self.groups[server] as usize;
            self.tally.counts.groups[group].admitted += 1;
            self.history[group].sent += 1;
            self.history[group].longest = self.history[group].longest.max(ahead as u64 + 1);
        }
    }
}
