//! The figures that follow from a pool of batches.

use super::unseen::Unseen;
use super::weights::Weights;
use super::{Ending, Estimate, Outcome, Pool};
use crate::experiment::Storm;
use crate::model::{Model, ServerGroup};
use crate::record::{Batch, Binned, CONTROLS, Counters, GroupCounts, LISTED_LENGTHS, Position};

/// Differences of times on the clock are off by up to this share of a response time.
const ROUNDING: f64 = 1e-6;

/// Controls help the tail less than the mean. So that a shorter run does not blur it, the interval of this quantile
/// may be only so many times as wide as if the precision had been reached with no controls.
const TAIL_LEVEL: f64 = 0.99;
const MOST_TAIL_WIDENING: f64 = 1.4;

/// A tail is unsure if the interval of its share of the jobs is this much of that share.
const UNSURE_TAIL: f64 = 0.5;

/// How much wider the interval of a quantile is if a tenth as many jobs lie beyond it. In an exponential tail that is √10,
/// but a run that has missed bursts has too narrow an interval to start from.
const WIDENING_PER_DECADE: f64 = 4.0;

/// Cancelling the luck of the squared sizes makes up for the unseen jobs, but from the few longest that were seen. This
/// share of their wait stays in doubt.
const LEFT_BY_CONTROLS: f64 = 0.7;

/// A run goes on for its unseen jobs only while their wait is within this many times its noise, and its precision.
/// Beyond that it falls too slowly with the length of the run, and the outcome reports it instead.
const MOST_UNSEEN: f64 = 1.75;

/// Even after a single burst, the truth is seldom more than e to this power times what was seen.
const MOST_LOG_WIDTH: f64 = 2.0;

pub(super) struct Figures<'a> {
    pool: &'a Pool,
    weights: Weights,
    unseen: Unseen,
    /// The class whose response times count, or `None` for all.
    class: Option<u8>,
}

impl<'a> Figures<'a> {
    pub(super) fn new(pool: &'a Pool) -> Self {
        let figures = Self::with_controls(pool, CONTROLS);
        let Some(tail) = &pool.size_tail else { return figures };
        let mut unseen =
            tail.unseen(figures.total(|counts| counts.admitted) as f64, figures.mean_wait().value);
        unseen.wait *= if figures.weights.cancel_squares { LEFT_BY_CONTROLS } else { 1.0 };
        Self { unseen, ..figures }
    }

    fn with_controls(pool: &'a Pool, most: usize) -> Self {
        Self {
            pool,
            weights: Weights::new(&pool.batches, pool.batches_per_group, most),
            unseen: Unseen::default(),
            class: None,
        }
    }

    /// `None` if no job of that class was measured.
    pub(super) fn of_class(pool: &'a Pool, class: u8) -> Option<Self> {
        let has_jobs =
            |batch: &Batch| batch.classes.get(usize::from(class)).is_some_and(|own| own.count > 0.0);
        pool.batches.iter().any(has_jobs).then(|| Self { class: Some(class), ..Self::new(pool) })
    }

    /// `None` if no job of that class was measured.
    pub(super) fn loss_of_class(pool: &'a Pool, class: usize) -> Option<Estimate> {
        let parts = |batch: &Batch| {
            let lost = batch.counts.lost_of_class.get(class).copied().unwrap_or_default();
            (lost, batch.classes.get(class).map_or(0, |served| lost + served.count as u64))
        };
        pool.batches.iter().any(|batch| parts(batch).1 > 0).then(|| Self::new(pool).frequency(parts))
    }

    fn responses<'b>(&self, batch: &'b Batch) -> &'b Binned {
        self.class.map_or(&batch.responses, |class| &batch.classes[usize::from(class)])
    }

    pub(super) fn mean_with_unseen(&self) -> Estimate {
        self.with_rise(self.mean_response().missing(self.unseen.wait))
    }

    /// Allows for the rise of a `figure` that a warm-up which was cut short has left to come.
    fn with_rise(&self, figure: Estimate) -> Estimate {
        figure.missing(figure.value * self.rise_to_come())
    }

    fn rise_to_come(&self) -> f64 {
        if self.pool.is_unsettled { self.pool.drift.to_come() } else { 0.0 }
    }

    fn ratio(&self, parts: impl Fn(&Batch) -> (f64, f64)) -> Estimate {
        self.weights.ratio(self.pool.batches.iter().map(parts))
    }

    fn total(&self, count: impl Fn(&Counters) -> u64) -> u64 {
        self.pool.batches.iter().map(|batch| count(&batch.counts)).sum()
    }

    /// As [`Self::ratio`] for a count of events, which come in bursts. A run cannot rule out three more of those than
    /// it has seen (the rule of three).
    fn frequency(&self, parts: impl Fn(&Batch) -> (u64, u64)) -> Estimate {
        let estimate = self.ratio(|batch| (parts(batch).0 as f64, parts(batch).1 as f64));
        let total = self.pool.batches.iter().map(|batch| parts(batch).1).sum::<u64>() as f64;
        let rarer = estimate.value.min(1.0 - estimate.value);
        let floor = (3.0 * self.pool.burst / total - rarer).min(1.0);
        let floor = floor.max(rarer * self.rise_to_come());
        let skewed = estimate.widened_upwards(|width| skewed_width(rarer, width).max(floor).min(1.0 - rarer));
        // Where the event is the rule, it is its absence that is rare.
        if estimate.value > 0.5 { Estimate::new(skewed.value, skewed.half_width) } else { skewed }
    }

    fn loss(&self) -> Estimate {
        self.frequency(|Batch { counts, .. }| (counts.lost, counts.arrived))
    }

    fn mean_response(&self) -> Estimate {
        self.ratio(|batch| (self.responses(batch).total, self.responses(batch).count))
    }

    fn mean_wait(&self) -> Estimate {
        let wait =
            self.ratio(|batch| (batch.responses.total - batch.counts.service_time, batch.responses.count));
        let has_waits =
            self.total(|counts| counts.waited) > 0 || wait.value > ROUNDING * self.mean_response().value;
        let wait = if has_waits { wait } else { Estimate::new(0.0, wait.half_width.map(|_| 0.0)) };
        let value = wait.value.max(0.0);
        let floor =
            3.0 * self.pool.burst * self.mean_response().value / self.total(|counts| counts.admitted) as f64;
        Estimate { value, ..wait }.widened_upwards(|width| skewed_width(value, width).max(floor - value))
    }

    fn all_responses(&self) -> Binned {
        let mut all = Binned::default();
        self.pool
            .batches
            .iter()
            .zip(&self.weights.of_all)
            .for_each(|(batch, &weight)| all.add(self.responses(batch), weight));
        all
    }

    fn share_before(&self, position: Position) -> Estimate {
        self.ratio(|batch| (self.responses(batch).count_before(position), self.responses(batch).count))
    }

    pub(super) fn response_quantile(&self, level: f64) -> Estimate {
        let (responses, scale, beyond) = (self.all_responses(), &self.pool.scale, 1.0 - level);
        let position = responses.position(level);
        let value = scale.time_at(position);
        let Some(width) = self.share_before(position).half_width else { return Estimate::new(value, None) };
        let distance_to = |level: f64| {
            (scale.time_at(responses.position(level)) - value).abs()
                + scale.unevenness(&responses, position.0)
        };
        // The interval of an unsure share reaches down a third as fast. So it takes in the longest time seen only if a burst
        // or two make up the whole tail.
        let upwards = width.hypot(self.unseen.share);
        let excess = (upwards - UNSURE_TAIL * beyond).max(0.0);
        let nearer = if excess > 0.0 { self.width_from_nearer_tail(level) } else { 0.0 };
        let reach = upwards - excess + excess / 3.0;
        let below = Estimate::new(value, Some(distance_to(level - width)));
        self.with_rise(below.widened_upwards(|below| below.max(distance_to(level + reach)).max(nearer)))
    }

    /// The half-width for a quantile so far out that the run has seen only a burst or two beyond it, from that of the
    /// quantile with ten times as many jobs beyond it.
    fn width_from_nearer_tail(&self, level: f64) -> f64 {
        let nearer = Some(1.0 - 10.0 * (1.0 - level)).filter(|nearer| *nearer > 0.5);
        WIDENING_PER_DECADE
            * nearer.and_then(|nearer| self.response_quantile(nearer).half_width).unwrap_or_default()
    }

    /// The share of the admitted jobs that one server of a group gets.
    fn share(&self, groups: &[ServerGroup], group: usize) -> Estimate {
        self.ratio(|Batch { counts, .. }| {
            let own = if groups.len() == 1 { counts.admitted } else { counts.groups[group].admitted };
            (own as f64, counts.admitted as f64 * groups[group].count as f64)
        })
    }

    fn queue_pmf(&self) -> Option<Vec<Estimate>> {
        let with_length = |length| {
            self.frequency(|Batch { counts, .. }| {
                (
                    counts.lengths.get(length).copied().unwrap_or(0),
                    counts.groups.iter().map(|group| group.looks).sum(),
                )
            })
        };
        let lengths = self.pool.batches.iter().map(|batch| batch.counts.lengths.len()).max()?;
        (lengths <= LISTED_LENGTHS).then(|| (0..lengths).map(with_length).collect())
    }
}

/// The upper half of an interval on a logarithmic scale. A total of a few bursts is mostly too low, and then its
/// `width` is too.
fn skewed_width(value: f64, width: f64) -> f64 {
    if value > 0.0 { value * (width / value).min(MOST_LOG_WIDTH).exp_m1().max(width / value) } else { width }
}

impl Pool {
    /// The precision that the batches so far have reached: the half-width of the mean response as a share of it, or
    /// more if the tail lags behind. `asked` is the precision that the run aims at.
    pub(crate) fn precision(&self, asked: f64) -> f64 {
        let width = |estimate: Estimate| estimate.half_width.unwrap_or(f64::INFINITY) / estimate.value;
        let (controlled, plain) = (Figures::new(self), Figures::with_controls(self, 0));
        let tail = plain.all_responses().position(TAIL_LEVEL);
        let gain = width(plain.share_before(tail)) / width(controlled.share_before(tail));
        let for_tail = width(plain.mean_response()) / (MOST_TAIL_WIDENING * gain.max(1.0));
        let mean = controlled.mean_response();
        let unseen =
            Some(controlled.unseen.wait / mean.value).filter(|unseen| *unseen <= MOST_UNSEEN * asked);
        width(mean).hypot(unseen.unwrap_or_default().min(MOST_UNSEEN * width(mean))).max(for_tail)
    }

    pub(crate) fn loss(&self) -> Estimate {
        Figures::new(self).loss()
    }

    /// Whether the response times were still changing, by half of this `precision` or more.
    pub(crate) fn is_drifting(&self, precision: f64) -> bool {
        self.drift.exceeds(precision / 2.0)
    }

    /// `None` if no job was measured. A flaw that stays within the `precision` is not reported.
    pub(crate) fn outcome(
        self,
        model: &Model,
        ending: Ending,
        storm: Storm,
        [precision, effort]: [f64; 2],
    ) -> Option<Outcome> {
        if self.batches.iter().all(|batch| batch.responses.count == 0.0) {
            return None;
        }
        let (figures, groups, capacity) = (Figures::new(&self), 0..model.groups.len(), model.capacity());
        let not_lost = |batch: &Batch| (batch.counts.arrived - batch.counts.lost) as f64;
        let has_looks = groups.clone().all(|group| figures.total(|counts| counts.groups[group].looks) > 0);
        let per_group = |parts: fn(&GroupCounts, &ServerGroup) -> (f64, f64)| {
            let of_group = |group: usize| {
                figures.ratio(|batch| parts(&batch.counts.groups[group], &model.groups[group]))
            };
            has_looks.then(|| groups.clone().map(of_group).collect())
        };
        let (mean, unseen) = (figures.mean_response(), figures.unseen);
        // By Little's law, the queues lack as large a share as the response times do.
        let with_unseen = |jobs: Estimate| {
            figures.with_rise(jobs.missing(jobs.value * unseen.wait / mean.value.max(f64::MIN_POSITIVE)))
        };
        let mean_jobs: Option<Vec<_>> = per_group(|counts, _| (counts.jobs as f64, counts.looks as f64));
        Some(Outcome {
            mean_response: figures.mean_with_unseen(),
            mean_wait: figures.mean_wait().missing(unseen.wait.hypot(mean.value * figures.rise_to_come())),
            wait_probability: figures
                .frequency(|Batch { counts, .. }| (counts.waited, counts.admitted))
                .missing(unseen.share),
            mean_jobs_ahead: with_unseen(
                figures.ratio(|batch| (batch.counts.jobs_ahead as f64, batch.counts.admitted as f64)),
            ),
            messages_per_job: figures.ratio(|batch| (batch.counts.messages as f64, not_lost(batch))),
            loss_probability: figures.loss(),
            throughput: figures.ratio(|batch| (not_lost(batch), batch.counts.duration * capacity)),
            tries_per_job: figures.ratio(|Batch { counts, .. }| {
                ((counts.arrived + counts.further_tries) as f64, counts.arrived as f64)
            }),
            wasted_work: figures
                .ratio(|batch| (batch.counts.wasted_work, batch.counts.work.max(f64::MIN_POSITIVE))),
            storm,
            timeline: None,
            utilization: per_group(|counts, servers| {
                (counts.busy as f64, counts.looks as f64 * servers.workers as f64)
            })
            .filter(|_| model.scaling.is_none()),
            mean_jobs: mean_jobs.map(|groups| groups.into_iter().map(with_unseen).collect()),
            share: groups.clone().map(|group| figures.share(&model.groups, group)).collect(),
            queue_pmf: figures.queue_pmf().filter(|_| has_looks),
            longest_queue: self.batches.iter().map(|batch| u64::from(batch.counts.most_ahead)).max()? + 1,
            jobs_simulated: self.jobs_simulated,
            servers_simulated: model.servers(),
            effort,
            replications: self.replications,
            warmup: self.warmup,
            horizon: self.horizon,
            ending,
            is_drifting: ending != Ending::Interrupted && self.is_drifting(precision),
            misses_long_jobs: mean.half_width.is_some_and(|noise| {
                unseen.wait > MOST_UNSEEN * noise && unseen.wait.hypot(noise) > precision * mean.value
            }),
            pool: self,
        })
    }
}
