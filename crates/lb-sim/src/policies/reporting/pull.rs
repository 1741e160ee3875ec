use ph_core::{Probability, Rate};

use super::estimates::{Audience, LengthEstimates};
use super::idle_reports::IdleReports;
use crate::fleet::Fleet;
use crate::model::{Discipline, Error, Profile};
use crate::policy::{Policy, Setting};
use crate::structures::{Ranking, SumTree};

/// Beyond this many [ticks](IdleReports) for each job, it is faster to follow the completions.
const MOST_TICKS_PER_JOB: f64 = 8.0;

/// The dispatcher of [`Push`](super::Push), with servers that report after some completions and while idle.
///
/// With several workers, each free one reports the length of its server.
#[derive(Clone, Debug)]
pub struct Pull {
    update_rate: f64,
    reported: f64,
    /// The mean time between the reports of one free worker.
    idle_gap: f64,
    estimates: LengthEstimates,
    /// Idle servers are at level 0, and busy ones at 1.
    busyness: Ranking,
    /// Replaces that where servers have several workers: the free ones of each.
    free_workers: Option<SumTree>,
    /// The idle time, summed over all workers, that remained at the time `since` until the next report of
    /// an idle server.
    until_report: f64,
    since: f64,
    /// Replaces all of the above where departures are known in advance.
    foreseen: Option<IdleReports>,
}

impl Pull {
    /// A server reports after a completion with `completion_probability`, and while idle at the rate
    /// that makes `update_rate` in all for a server of mean speed and load.
    pub fn new(update_rate: Rate, completion_probability: Probability) -> Self {
        let (estimates, busyness) = Default::default();
        Self {
            update_rate: update_rate.get(),
            reported: completion_probability.get(),
            idle_gap: 0.0,
            estimates,
            busyness,
            free_workers: None,
            until_report: 0.0,
            since: 0.0,
            foreseen: None,
        }
    }

    /// Makes the reports of the idle servers since the last arrival or completion. They can be made
    /// after the fact, since the same servers were idle all that time and no job was sent.
    #[inline(always)]
    fn catch_up(&mut self, fleet: &mut Fleet) {
        let idle = self.free_workers.as_ref().map_or_else(|| self.busyness.at_zero() as f64, SumTree::total);
        self.until_report -= idle * (fleet.now() - self.since);
        self.since = fleet.now();
        while self.until_report < 0.0 {
            let made = self.since + self.until_report / idle;
            let (server, length) = match &self.free_workers {
                None => (self.busyness.lowest(fleet), 0),
                Some(free) => reporting_server(free, fleet),
            };
            self.estimates.report(made, server, length, Audience::Any, fleet);
            self.estimates.direct.prefetch(self.busyness.expected);
            self.until_report += self.idle_gap * fleet.random().exponential();
        }
    }
}

impl Policy for Pull {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions().with_interval(self.update_rate.recip())
    }

    fn pared(&self, profile: Profile, Setting { model, network }: Setting) -> Profile {
        let knows_ends = model.discipline == Discipline::Fcfs
            && !model.has_workers()
            && network.is_ideal()
            && model.is_plain();
        let is_faster = IdleReports::ticks_per_job(self.update_rate, model) <= MOST_TICKS_PER_JOB;
        Profile { watches_completions: !(knows_ends && is_faster && self.reported == 0.0), ..profile }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        let (servers, model) = (fleet.servers(), fleet.model());
        if model.load() >= 1.0 {
            return Err(Error::Unsuitable {
                needs: "a load below 1, which sets how often an idle server reports",
            });
        }
        let spare = self.update_rate - self.reported * model.arrival_rate() / servers as f64;
        if spare <= if self.reported == 1.0 { -1e-12 } else { 1e-12 } * self.update_rate {
            return Err(Error::Unsuitable {
                needs: "a completion probability below its reports per job, or else 1 with at least 1 report per job",
            });
        }
        let workers: f64 = model.groups.iter().map(|group| group.count as f64 * group.workers as f64).sum();
        self.idle_gap = (1.0 - model.load()) * (workers / servers as f64) / spare.max(0.0);
        if !fleet.has_events {
            self.foreseen = Some(IdleReports::new(self.idle_gap, fleet));
            return Ok(());
        }
        self.estimates.start(fleet, self.update_rate * servers as f64)?;
        if fleet.model().has_workers() {
            self.free_workers = Some(SumTree::new(servers, |server| fleet.workers(server) as f64));
        } else {
            self.busyness = Ranking::new(servers);
        }
        self.until_report = self.idle_gap * fleet.random().exponential();
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        if let Some(foreseen) = &mut self.foreseen {
            return Some(foreseen.dispatch(fleet));
        }
        self.catch_up(fleet);
        let server = self.estimates.dispatch(None, fleet)?;
        self.busyness.prefetch(self.estimates.direct.expected);
        if let Some(free) = &mut self.free_workers {
            count_free(free, server, fleet.queue_length(server) + 1, fleet);
        } else if self.busyness.level(server) == 0 {
            self.busyness.raise(server);
        }
        Some(server)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        self.catch_up(fleet);
        self.busyness.prefetch(fleet.completing_soon());
        self.estimates.direct.prefetch(fleet.completing_soon());
        let length = fleet.queue_length(server);
        if self.reported > 0.0 && fleet.random().chance(self.reported) {
            self.estimates.report(fleet.now(), server, length, Audience::Any, fleet);
        }
        if let Some(free) = &mut self.free_workers {
            count_free(free, server, length, fleet);
        } else if length == 0 {
            self.busyness.lower_to(server, 0);
        }
    }
}

/// The server of a free worker chosen uniformly, and its length.
#[inline(never)]
fn reporting_server(free: &SumTree, fleet: &mut Fleet) -> (usize, usize) {
    let server = free.draw(fleet.random()).expect("a report is due only while a worker is free");
    (server, fleet.workers(server) - free.get(server) as usize)
}

#[inline(never)]
fn count_free(free: &mut SumTree, server: usize, length: usize, fleet: &Fleet) {
    free.set(server, fleet.workers(server).saturating_sub(length) as f64);
}
