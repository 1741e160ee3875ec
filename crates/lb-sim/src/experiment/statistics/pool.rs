//! The batches of all replications so far.

use super::SizeTail;
use super::drift::Drift;
use crate::experiment::replication::Measurement;
use crate::model::{Model, finite_scv};
use crate::record::{Batch, Census, Counters, Scale};

/// When there are this many groups, each two become one, which bounds the memory.
pub(super) const MOST_GROUPS: usize = 64;

const HIGHEST_LOAD_FOR_BURSTS: f64 = 0.99;

/// A calm state must have been measured in so many replications, and for this share of their warm-ups.
const FEWEST_CALM: u64 = 3;
const LEAST_CALM: f64 = 0.25;

/// The batches lie in groups of whole replications, so that the groups are independent.
#[derive(Clone, Debug)]
pub(crate) struct Pool {
    pub(super) batches: Vec<Batch>,
    pub(super) batches_per_group: usize,
    /// How many batches of replications make one batch here, and how many have come in all.
    merged: usize,
    received: usize,
    pub(crate) scale: Scale,
    /// About how many jobs in a row meet a rare fate, such as being lost, once one does.
    pub(super) burst: f64,
    pub(crate) size_tail: Option<SizeTail>,
    pub(crate) drift: Drift,
    /// Whether the run could not afford the warm-up that it needs.
    pub(crate) is_unsettled: bool,
    pub(crate) censuses: Vec<Census>,
    pub(crate) replications: u64,
    /// The times at which some of them fell into a storm: their number and their sum.
    pub(crate) falls: (u64, f64),
    pub(crate) jobs_simulated: u64,
    pub(super) warmup: f64,
    pub(crate) horizon: f64,
}

impl Pool {
    /// `batches` is their number in each replication.
    pub(crate) fn new(model: &Model, batches: usize, [warmup, horizon]: [f64; 2], pilot_jobs: u64) -> Self {
        Self {
            batches: Vec::new(),
            batches_per_group: batches,
            merged: 1,
            received: 0,
            scale: Scale::new(model.service_time(), model.jobs.has_atoms()),
            burst: burst(model),
            size_tail: None,
            drift: Drift::default(),
            is_unsettled: false,
            censuses: Vec::new(),
            replications: 0,
            falls: (0, 0.0),
            jobs_simulated: pilot_jobs,
            warmup,
            horizon,
        }
    }

    pub(crate) fn add(&mut self, Measurement { tally, lead_in, censuses, jobs, fell_at, .. }: Measurement) {
        if let Some(lead_in) = &lead_in {
            self.drift.add(lead_in, tally.batches.iter().map(|(_, batch)| batch));
        }
        if self.received == self.merged * MOST_GROUPS * self.batches_per_group {
            self.merge_pairs();
        }
        for (_, batch) in tally.batches {
            match self.batches.get_mut(self.received / self.merged) {
                Some(open) => open.add(&batch),
                None => self.batches.push(batch),
            }
            self.received += 1;
        }
        self.scale.add(&tally.responses.scale);
        self.censuses.resize_with(censuses.len(), Census::default);
        self.censuses.iter_mut().zip(&censuses).for_each(|(census, other)| census.add(other));
        self.replications += 1;
        self.falls = fell_at.map_or(self.falls, |time| (self.falls.0 + 1, self.falls.1 + time));
        self.jobs_simulated += jobs;
    }

    /// The time that the replications had run until they fell or ended, for each fall.
    pub(crate) fn time_to_fall(&self) -> Option<f64> {
        let (fallen, total) = self.falls;
        (fallen > 0).then(|| {
            (total + (self.replications - fallen) as f64 * (self.warmup + self.horizon)) / fallen as f64
        })
    }

    /// Whether the replications fell too soon to say anything of the calm.
    pub(crate) fn lacks_calm(&self) -> bool {
        let measured: f64 = self.batches.iter().map(|batch| batch.counts.duration).sum();
        let wanted = self.replications as f64 * self.horizon.min(self.warmup);
        self.falls.0 > 0
            && (measured < LEAST_CALM * wanted
                || self.batches.len() < self.replications.min(FEWEST_CALM) as usize)
    }

    pub(crate) fn total(&self) -> Counters {
        let mut total = Counters::new(0);
        self.batches.iter().for_each(|batch| total.add(&batch.counts));
        total
    }

    fn merge_pairs(&mut self) {
        let mut batches = std::mem::take(&mut self.batches).into_iter();
        while let Some((mut first, second)) = batches.next().zip(batches.next()) {
            first.add(&second);
            self.batches.push(first);
        }
        self.merged *= 2;
    }
}

/// A full M/M/1 queue turns away 1/(1 − load) jobs before it drains, and uneven gaps or sizes make that more.
fn burst(model: &Model) -> f64 {
    let spread =
        finite_scv(model.arrivals.gap_scv(model.arrival_rate())).midpoint(finite_scv(model.jobs.scv()));
    spread.max(1.0) / (1.0 - model.load.min(HIGHEST_LOAD_FOR_BURSTS))
}
