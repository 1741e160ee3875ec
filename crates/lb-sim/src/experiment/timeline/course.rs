//! What happens in each step, added up over the replications.

use super::schedule::{Schedule, last_change};
use super::{Step, Timeline};
use crate::experiment::replication::{Measurement, Replication};
use crate::model::{Error, Model};
use crate::record::{Batch, Binned, Scale, Tally};
use crate::structures::Random;

/// A fleet has recovered once it loses no more than this share of the jobs beyond its calm loss, and its mean response
/// time is within this factor of the calm one.
const RECOVERED_LOSS: f64 = 0.01;
const RECOVERED_MEAN: f64 = 1.2;

/// The jobs that arrived in one stretch of time.
#[derive(Clone, Default)]
struct Totals {
    arrived: u64,
    lost: u64,
    responses: Binned,
    /// The tries at all servers at its end.
    held: usize,
}

impl Totals {
    fn add_batch(&mut self, Batch { counts, responses, .. }: &Batch) {
        (self.arrived, self.lost) = (self.arrived + counts.arrived, self.lost + counts.lost);
        self.responses.add(responses, 1.0);
    }

    fn add(&mut self, other: &Self) {
        (self.arrived, self.lost) = (self.arrived + other.arrived, self.lost + other.lost);
        self.responses.add(&other.responses, 1.0);
        self.held += other.held;
    }

    fn loss(&self) -> Option<f64> {
        (self.arrived > 0).then(|| self.lost as f64 / self.arrived as f64)
    }

    fn mean(&self) -> Option<f64> {
        (self.responses.count > 0.0).then(|| self.responses.total / self.responses.count)
    }

    fn is_as_good_as(&self, calm: &Self) -> Option<bool> {
        Some(self.loss()? <= calm.loss()? + RECOVERED_LOSS && self.mean()? <= RECOVERED_MEAN * calm.mean()?)
    }
}

#[derive(Default)]
pub(super) struct Course {
    /// The second half of the warm-up.
    calm: Totals,
    steps: Vec<Totals>,
    replications: u64,
    collapses: u64,
}

impl Replication<'_> {
    /// Follows each job that arrives within the `schedule` to its end. Those jobs are drawn from `jobs`, so that all policies get
    /// the same, however long each warms up.
    /// It also gives the second quarter of its warm-up, and the second half.
    pub(super) fn follow(
        mut self,
        schedule: &Schedule,
        jobs: Random,
    ) -> Result<(Measurement, Course, [Batch; 2]), Error> {
        let (warmup, last_share) = (schedule.warmup, schedule.start_of_last_share());
        self.run_until(warmup / 4.0)?;
        self.kernel.fleet.tally = Tally::new(self.kernel.fleet.model(), warmup / 4.0);
        self.run_batch(warmup / 2.0, &[], &mut Vec::new())?;
        self.run_batch(warmup, &[], &mut Vec::new())?;
        self.kernel.source.restart(&self.kernel.fleet.model, warmup, jobs);
        // For each batch after the warm-up: its step, and whether it is in the last share.
        let (mut steps, mut places) = (vec![Totals::default(); schedule.steps], Vec::new());
        for (step, totals) in steps.iter_mut().enumerate() {
            let (start, end) = (schedule.start(step), schedule.start(step + 1));
            // Rounding must not leave a sliver of this step in the last share.
            let clear_end = end * (1.0 - 1e-9);
            if start < last_share && last_share < clear_end {
                self.run_batch(warmup + last_share, &[], &mut Vec::new())?;
                places.push((step, false));
            }
            // A step ends just before any incident that starts at its end.
            self.run_batch(
                ((warmup + end) * (1.0 - 1e-14)).max(self.kernel.fleet.now),
                &[],
                &mut Vec::new(),
            )?;
            places.push((step, clear_end > last_share));
            let fleet = &mut self.kernel.fleet;
            totals.held = (0..fleet.servers()).map(|server| fleet.queue_length(server)).sum();
        }
        self.finish_measured_jobs()?;

        let (jobs, mut tally) = (self.jobs(), self.kernel.fleet.tally);
        let (mut calm, mut last) = (Totals::default(), Totals::default());
        let settling = [(); 2].map(|()| tally.batches.remove(0).1);
        calm.add_batch(&settling[1]);
        for ((step, is_last), (_, batch)) in places.into_iter().zip(&tally.batches) {
            steps[step].add_batch(batch);
            is_last.then(|| last.add_batch(batch));
        }
        tally.merge_batches_until(f64::INFINITY);
        Ok((
            Measurement {
                tally,
                lead_in: None,
                censuses: Vec::new(),
                jobs,
                is_complete: true,
                fell_at: None,
            },
            Course { calm, steps, replications: 1, collapses: u64::from(2 * last.lost > last.arrived) },
            settling,
        ))
    }
}

impl Course {
    pub(super) fn add(&mut self, other: &Self) {
        self.calm.add(&other.calm);
        self.steps.resize_with(other.steps.len(), Totals::default);
        self.steps.iter_mut().zip(&other.steps).for_each(|(own, other)| own.add(other));
        (self.replications, self.collapses) =
            (self.replications + other.replications, self.collapses + other.collapses);
    }

    pub(super) fn timeline(&self, model: &Model, schedule: &Schedule, scale: &Scale) -> Timeline {
        let replications = self.replications as f64;
        let step = |(step, totals): (usize, &Totals)| Step {
            start: schedule.start(step),
            arrival_rate: totals.arrived as f64
                / replications
                / (schedule.start(step + 1) - schedule.start(step)),
            loss_probability: totals.loss(),
            mean_response: totals.mean(),
            response_p99: totals.mean().map(|_| scale.time_at(totals.responses.position(0.99))),
            mean_jobs: totals.held as f64 / replications / model.servers() as f64,
        };
        // A server that hangs or is ejected may get no job in one step, so the next has to bear it out.
        let is_calm = |step: usize| {
            self.steps.get(step).is_none_or(|totals| totals.is_as_good_as(&self.calm) == Some(true))
        };
        let mut afterwards = (0..schedule.steps).filter(|&step| schedule.start(step) >= last_change(model));
        Timeline {
            steps: self.steps.iter().enumerate().map(step).collect(),
            collapse_probability: self.collapses as f64 / replications,
            recovered_at: afterwards
                .find(|&step| is_calm(step) && is_calm(step + 1))
                .map(|step| schedule.start(step)),
        }
    }
}
