//! The running totals of one replication, which are cut into batches.

use std::ops::Range;

use super::Census;
use super::binned::Binned;
use super::counters::Counters;
use super::histogram::{Histogram, Scale};
use crate::model::Model;

const RECENT: usize = 128;

/// For each [control variate](crate::sources), how far the jobs of a batch were from its known mean.
pub(crate) type Luck = [f64; CONTROLS];
pub(crate) const CONTROLS: usize = 10;

/// The jobs that arrived in one stretch of time.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub(crate) responses: Binned,
    pub(crate) counts: Counters,
    pub(crate) luck: Luck,
}

impl Batch {
    pub(crate) fn add(&mut self, other: &Self) {
        self.responses.add(&other.responses, 1.0);
        self.counts.add(&other.counts);
        lb_numerics::add_scaled(&mut self.luck, 1.0, &other.luck);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(crate) responses: Histogram,
    /// Response times not yet in the histogram. They are binned many at once, since doing it for each one
    /// would delay the next job.
    recent: [f64; RECENT],
    recent_count: usize,
    pub(crate) counts: Counters,
    /// The arrival times of the batch that is running.
    window: Range<f64>,
    /// The batches before it, each with the time at which it started.
    pub(crate) batches: Vec<(f64, Batch)>,
    pub(crate) censuses: Vec<Census>,
    pub(crate) jobs_simulated: u64,
}

impl Tally {
    /// It measures the jobs that arrive within `window`.
    pub(crate) fn new(model: &Model, window: Range<f64>) -> Self {
        Self {
            responses: Histogram::new(Scale::new(model.service_time(), model.jobs.has_atoms())),
            recent: [0.0; RECENT],
            recent_count: 0,
            counts: Counters::new(model.groups.len()),
            window,
            batches: Vec::new(),
            censuses: Vec::new(),
            jobs_simulated: 0,
        }
    }

    /// For a job that has only just arrived.
    #[inline(always)]
    pub(crate) fn record_response(&mut self, time: f64) {
        self.recent[self.recent_count % RECENT] = time;
        self.recent_count += 1;
        if self.recent_count == RECENT {
            self.flush();
        }
    }

    pub(crate) fn record_responses(&mut self, times: &[f64]) {
        self.responses.record(times);
    }

    fn flush(&mut self) {
        self.responses.record(&self.recent[..std::mem::take(&mut self.recent_count)]);
    }

    #[inline(always)]
    pub(crate) fn depart(&mut self, arrival: f64, now: f64) {
        self.record_since(arrival, now - arrival);
    }

    /// For a job that reached its server at the time `admitted`.
    #[inline(always)]
    pub(crate) fn record_since(&mut self, admitted: f64, response: f64) {
        if self.window.contains(&admitted) {
            self.record_response(response);
        } else if admitted < self.window.start && !self.batches.is_empty() {
            self.record_in_earlier_batch(admitted, response);
        }
    }

    #[cold]
    fn record_in_earlier_batch(&mut self, admitted: f64, response: f64) {
        if let Some((_, batch)) = self.batches.iter_mut().rfind(|(start, _)| *start <= admitted) {
            batch.responses.record(self.responses.scale.place(response), response);
        }
    }

    pub(crate) fn end_batch(&mut self, now: f64, luck: Luck) {
        self.flush();
        let (start, fresh) =
            (std::mem::replace(&mut self.window.start, now), Counters::new(self.counts.groups.len()));
        let mut counts = std::mem::replace(&mut self.counts, fresh);
        counts.duration = now - start;
        self.batches.push((start, Batch { responses: self.responses.take(), counts, luck }));
    }

    fn sum_over_batches(&self, figure: impl Fn(&Batch) -> f64) -> f64 {
        self.batches.iter().map(|(_, batch)| figure(batch)).sum()
    }

    /// The jobs of the batches that have ended, as far as they have left or been lost.
    pub(crate) fn jobs_done(&self) -> u64 {
        self.sum_over_batches(|batch| batch.responses.count + batch.counts.lost as f64) as u64
    }

    /// All jobs of those batches.
    pub(crate) fn jobs_measured(&self) -> u64 {
        self.sum_over_batches(|batch| (batch.counts.admitted() + batch.counts.lost) as f64) as u64
    }

    pub(crate) fn duration(&self) -> f64 {
        self.sum_over_batches(|batch| batch.counts.duration)
    }
}
