//! The running totals of one replication, which are cut into batches.

use super::binned::Binned;
use super::counters::Counters;
use super::histogram::{Histogram, Scale};
use super::{Fate, Request};
use crate::model::Model;

const RECENT: usize = 128;

/// For each [control variate](crate::sources), how far the jobs of a batch were from its known mean.
pub(crate) type Luck = [f64; CONTROLS];
pub(crate) const CONTROLS: usize = 10;

/// The place of the control that adds up the squares of the sizes.
pub(crate) const SQUARED_SIZES: usize = 6;

/// The jobs that arrived in one stretch of time.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub(crate) responses: Binned,
    /// The same by class, if the model has any.
    pub(crate) classes: Vec<Binned>,
    pub(crate) counts: Counters,
    pub(crate) luck: Luck,
}

impl Batch {
    pub(crate) fn add(&mut self, other: &Self) {
        self.responses.add(&other.responses, 1.0);
        self.classes.iter_mut().zip(&other.classes).for_each(|(own, other)| own.add(other, 1.0));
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
    classes: Vec<Binned>,
    pub(crate) counts: Counters,
    /// When the batch that is running started.
    start: f64,
    /// The batches before it, each with the time at which it started.
    pub(crate) batches: Vec<(f64, Batch)>,
}

impl Tally {
    /// It measures the jobs that arrive from the time `start` on.
    pub(crate) fn new(model: &Model, start: f64) -> Self {
        Self {
            responses: Histogram::new(Scale::new(model.service_time(), model.jobs.has_atoms())),
            recent: [0.0; RECENT],
            recent_count: 0,
            classes: vec![Binned::default(); model.classes.as_ref().map_or(0, |_| 1 << u8::BITS)],
            counts: Counters::new(model.groups.len()),
            start,
            batches: Vec::new(),
        }
    }

    /// Files a request in the batch in which it arrived.
    #[inline(always)]
    pub(crate) fn record(&mut self, request: Request, fate: Fate) {
        if request.arrival < self.start {
            return self.record_in_earlier_batch(request, fate);
        }
        self.record_in_running_batch(request.ahead, request.class, fate);
    }

    /// For a request that has only just arrived, and found so many jobs `ahead` of it.
    #[inline(always)]
    pub(crate) fn record_in_running_batch(&mut self, ahead: u32, class: u8, fate: Fate) {
        self.counts.record(ahead, class, fate);
        if let Fate::Served { response, .. } = fate {
            if !self.classes.is_empty() {
                self.record_class(class, response);
            }
            self.recent[self.recent_count % RECENT] = response;
            self.recent_count += 1;
            if self.recent_count == RECENT {
                self.flush();
            }
        }
    }

    /// The same for many jobs that have reached equal servers of one worker. `service_time` is their total.
    #[inline(always)]
    pub(crate) fn record_served_at_once(&mut self, responses: &[f64], ahead: &[u32], service_time: f64) {
        self.responses.record(responses);
        self.counts.record_served_at_once(ahead, service_time);
    }

    #[cold]
    fn record_class(&mut self, class: u8, response: f64) {
        self.classes[usize::from(class)].record(self.responses.scale.place(response), response);
    }

    fn flush(&mut self) {
        self.responses.record(&self.recent[..std::mem::take(&mut self.recent_count)]);
    }

    /// A request from before the first batch belongs to the warm-up, and is dropped.
    #[cold]
    fn record_in_earlier_batch(&mut self, Request { arrival, ahead, class, .. }: Request, fate: Fate) {
        let Some((_, batch)) = self.batches.iter_mut().rfind(|(start, _)| *start <= arrival) else { return };
        batch.counts.record(ahead, class, fate);
        if let Fate::Served { response, .. } = fate {
            let bin = self.responses.scale.place(response);
            for binned in batch.classes.get_mut(usize::from(class)).into_iter().chain([&mut batch.responses])
            {
                binned.record(bin, response);
            }
        }
    }

    /// Counts a retry or a hedge in the batch of its job's `arrival`.
    pub(crate) fn count_further_try(&mut self, arrival: f64) {
        let counts = match arrival < self.start {
            true => self
                .batches
                .iter_mut()
                .rfind(|(start, _)| *start <= arrival)
                .map(|(_, batch)| &mut batch.counts),
            false => Some(&mut self.counts),
        };
        counts.into_iter().for_each(|counts| counts.further_tries += 1);
    }

    pub(crate) fn end_batch(&mut self, now: f64, arrived: u64, luck: Luck) {
        self.flush();
        let (start, fresh) =
            (std::mem::replace(&mut self.start, now), Counters::new(self.counts.groups.len()));
        let mut counts = std::mem::replace(&mut self.counts, fresh);
        (counts.duration, counts.arrived) = (now - start, arrived);
        let classes = self.classes.iter_mut().map(std::mem::take).collect();
        self.batches.push((start, Batch { responses: self.responses.take(), classes, counts, luck }));
    }

    /// Makes one batch of those that had ended by this `time`, and drops the rest.
    pub(crate) fn merge_batches_until(&mut self, time: f64) {
        let batches = self.batches.drain(..).filter(|(start, batch)| start + batch.counts.duration <= time);
        let merged = batches.reduce(|mut all, (_, batch)| {
            all.1.add(&batch);
            all
        });
        self.batches.extend(merged);
    }

    /// The requests of the batches before the running one that have not been recorded yet.
    pub(crate) fn outstanding(&self) -> u64 {
        self.batches
            .iter()
            .map(|(_, Batch { counts, .. })| counts.arrived - counts.admitted - counts.lost)
            .sum()
    }

    pub(crate) fn duration(&self) -> f64 {
        self.batches.iter().map(|(_, batch)| batch.counts.duration).sum()
    }
}
