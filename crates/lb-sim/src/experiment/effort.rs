//! The work of a run, in CPU seconds of a typical core. It is counted from the jobs and not by a clock, so that a run
//! which is cut short still repeats from its seed.

use super::statistics::Pool;
use crate::model::{Discipline, Model, Profile, Run, Search};

/// The nanoseconds that a job takes if nothing needs to know when it ends, and if something does.
const PLAIN_JOB: f64 = 55.0;
const WATCHED_JOB: f64 = 90.0;

/// What a job takes beyond that if its dispatcher keeps accounts, if there are several of those, if a client follows it, and if
/// its server can pause, share or change its speed.
const FOR_ACCOUNTS: f64 = 35.0;
const FOR_DISPATCHERS: f64 = 30.0;
const FOR_CLIENT: f64 = 90.0;
const FOR_CONTROL: f64 = 130.0;

/// The same for each level of a tree of the servers that a choice walks, and for each server that it scans.
const FOR_LEVEL: f64 = 15.0;
const FOR_SCANNED: f64 = 0.6;

const REPORT: f64 = 40.0;

/// With so many jobs, misses of the cache have doubled the time, and they do no worse than this. A job takes the room of several
/// counts that dispatchers keep of servers.
const DOUBLING_SIZE: f64 = 2e5;
const MOST_SLOWDOWN: f64 = 3.5;
const COUNTS_PER_JOB: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    per_try: f64,
    most: f64,
}

impl Effort {
    pub(super) fn new(model: &Model, profile: Profile, run: &Run) -> Self {
        let has_clients = profile.needs_clients(model);
        let is_controlled =
            profile.controls_servers || model.disturbs_jobs() || model.discipline != Discipline::Fcfs;
        let is_watched = has_clients || profile.watches_completions || model.has_workers();
        let parts = [
            if is_watched { WATCHED_JOB } else { PLAIN_JOB },
            if profile.tracks_jobs || profile.dispatchers > 1 { FOR_ACCOUNTS } else { 0.0 },
            if profile.dispatchers > 1 { FOR_DISPATCHERS } else { 0.0 },
            if has_clients { FOR_CLIENT } else { 0.0 },
            if is_controlled { FOR_CONTROL } else { 0.0 },
            match profile.search {
                Search::Direct => 0.0,
                Search::Tree => FOR_LEVEL * (2.0 * model.servers() as f64).log2(),
                Search::Scan => FOR_SCANNED * (model.servers() + 100) as f64,
            },
            REPORT * (profile.event_rate(model) / model.arrival_rate() - 1.0),
        ];
        let size = (model.size() + profile.dispatchers * model.servers() / COUNTS_PER_JOB) as f64;
        Self {
            per_try: 1e-9 * parts.iter().sum::<f64>() * (1.0 + size / DOUBLING_SIZE).min(MOST_SLOWDOWN),
            most: run.effort,
        }
    }

    pub(super) fn spent_on(self, pool: &Pool) -> f64 {
        self.per_try * tries_per_job(pool) * pool.jobs_simulated as f64
    }

    /// The tries that the run can afford once it has made these.
    pub(super) fn tries_after(self, tries: u64) -> f64 {
        (self.most / self.per_try - tries as f64).max(0.0)
    }

    /// The jobs that it can afford beyond those of this `pool`.
    pub(super) fn jobs_after(self, pool: &Pool) -> f64 {
        (self.most - self.spent_on(pool)).max(0.0) / (self.per_try * tries_per_job(pool))
    }
}

fn tries_per_job(pool: &Pool) -> f64 {
    let total = pool.total();
    1.0 + total.further_tries as f64 / total.arrived.max(1) as f64
}
