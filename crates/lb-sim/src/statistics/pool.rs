//! Replications pooled into independent groups, and the intervals that their spread gives.

use super::tally::{GroupCounts, LISTED_LENGTHS};
use super::{Ending, Estimate, Outcome, Tally};
use crate::growth::Census;
use crate::{Model, ServerGroup};

/// Replications beyond these join an earlier group, which bounds the memory.
const MOST_GROUPS: usize = 64;

/// Differences of times on the clock are off by up to this share of a response time.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct PooledTallies {
    groups: Vec<Tally>,
    pub(super) total: Tally,
    replications: u64,
    capacity: f64,
    servers: Vec<ServerGroup>,
}

impl PooledTallies {
    pub(crate) fn new(model: &Model) -> Self {
        Self {
            groups: Vec::new(),
            total: Tally::new(model),
            replications: 0,
            capacity: model.capacity(),
            servers: model.groups.clone(),
        }
    }

    pub(crate) fn replications(&self) -> u64 {
        self.replications
    }

    pub(crate) fn censuses(&self) -> &[Census] {
        &self.total.censuses
    }

    pub(crate) fn add(&mut self, tally: &Tally) {
        match self.groups.get_mut(self.replications as usize % MOST_GROUPS) {
            Some(group) => group.add(tally),
            None => self.groups.push(tally.clone()),
        }
        self.total.add(tally);
        self.replications += 1;
    }

    /// The ratio of two totals. A mean of the replications' own ratios would be biased for short ones.
    pub(super) fn ratio(&self, parts: impl Fn(&Tally) -> (f64, f64)) -> Estimate {
        let parts: Vec<(f64, f64)> = self.groups.iter().map(parts).collect();
        let (top, bottom) = parts.iter().fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        let (value, groups) = (top / bottom, parts.len() as f64);
        let squares: f64 = parts.iter().map(|part| (part.0 - value * part.1).powi(2)).sum();
        let half_width = (groups > 1.0)
            .then(|| student_quantile(groups - 1.0) * (squares * groups / (groups - 1.0)).sqrt() / bottom);
        Estimate { value, half_width }
    }

    /// As [`Self::ratio`] for a count of events. If it was seen never or always, the half-width is that of three
    /// events (the rule of three).
    fn frequency(&self, parts: impl Fn(&Tally) -> (u64, u64)) -> Estimate {
        let estimate = self.ratio(|tally| (parts(tally).0 as f64, parts(tally).1 as f64));
        let floor = if estimate.value == 0.0 || estimate.value == 1.0 {
            3.0 / parts(&self.total).1 as f64
        } else {
            0.0
        };
        Estimate { half_width: estimate.half_width.map(|width| width.max(floor)), ..estimate }
    }

    fn mean_response(&self) -> Estimate {
        self.ratio(|tally| (tally.responses.total, tally.responses.count() as f64))
    }

    fn mean_wait(&self) -> Estimate {
        let wait = self.ratio(|tally| {
            let (ended, admitted) = (tally.responses.count() as f64, tally.counts.admitted().max(1) as f64);
            // The two counts differ only in a run that was cancelled.
            (tally.responses.total - tally.counts.service_time * (ended / admitted), ended)
        });
        if self.total.counts.waited > 0 || wait.value > ROUNDING * self.mean_response().value {
            return Estimate { value: wait.value.max(0.0), ..wait };
        }
        Estimate { value: 0.0, half_width: wait.half_width.map(|_| 0.0) }
    }

    /// The part of the admitted jobs that one server of a group gets.
    fn share(&self, group: usize) -> Estimate {
        self.ratio(|tally| {
            let all = tally.counts.admitted();
            let own = if self.servers.len() == 1 { all } else { tally.counts.groups[group].admitted };
            (own as f64, all as f64 * self.servers[group].count as f64)
        })
    }

    pub(crate) fn relative_half_width(&self) -> f64 {
        let mean = self.mean_response();
        mean.half_width.map_or(f64::INFINITY, |width| width / mean.value)
    }

    /// `None` if no job was measured.
    pub(crate) fn outcome(
        self,
        ending: Ending,
        warmup: f64,
        horizon: f64,
        pilot_jobs: u64,
    ) -> Option<Outcome> {
        let totals = &self.total.counts;
        if self.total.responses.count() == 0 {
            return None;
        }
        let per_job = |count: fn(&Tally) -> u64| {
            self.ratio(|tally| (count(tally) as f64, tally.counts.admitted() as f64))
        };
        let has_looks = totals.groups.iter().all(|group| group.looks > 0);
        let per_group = |parts: fn(&GroupCounts, &ServerGroup) -> (f64, f64)| {
            let of_group =
                |group: usize| self.ratio(|tally| parts(&tally.counts.groups[group], &self.servers[group]));
            has_looks.then(|| (0..totals.groups.len()).map(of_group).collect())
        };
        let with_length = |length| {
            self.frequency(|tally| {
                (
                    tally.counts.lengths.get(length).copied().unwrap_or(0),
                    tally.counts.groups.iter().map(|group| group.looks).sum(),
                )
            })
        };
        Some(Outcome {
            mean_response: self.mean_response(),
            mean_wait: self.mean_wait(),
            wait_probability: self.frequency(|tally| (tally.counts.waited, tally.counts.admitted())),
            mean_jobs_ahead: per_job(|tally| tally.counts.jobs_ahead),
            messages_per_job: per_job(|tally| tally.counts.messages),
            loss_probability: self
                .frequency(|tally| (tally.counts.lost, tally.counts.lost + tally.counts.admitted())),
            throughput: self
                .ratio(|tally| (tally.counts.admitted() as f64, tally.counts.duration * self.capacity)),
            utilization: per_group(|counts, servers| {
                (counts.busy as f64, counts.looks as f64 * servers.workers as f64)
            }),
            mean_jobs: per_group(|counts, _| (counts.jobs as f64, counts.looks as f64)),
            share: (0..self.servers.len()).map(|group| self.share(group)).collect(),
            queue_pmf: (has_looks && totals.lengths.len() <= LISTED_LENGTHS)
                .then(|| (0..totals.lengths.len()).map(with_length).collect()),
            longest_queue: totals.most_ahead as u64 + 1,
            jobs_simulated: totals.jobs_simulated + pilot_jobs,
            replications: self.replications,
            warmup,
            horizon,
            ending,
            pool: self,
        })
    }
}

/// The 97.5% point of Student's t.
fn student_quantile(degrees: f64) -> f64 {
    let beta = xsf::betaincinv(degrees / 2.0, 0.5, 0.05);
    (degrees * (1.0 - beta) / beta).sqrt()
}
