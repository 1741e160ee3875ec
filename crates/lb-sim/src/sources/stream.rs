//! The open stream: jobs that arrive whatever became of the earlier ones, and so can be drawn ahead.

use rand::RngExt;

use super::surges::Surges;
use super::{Controls, Jobs, modulator};
use crate::model::{Model, Pattern};
use crate::record::{Luck, Request};
use crate::structures::{BLOCK, Random};

/// The jobs of one replication, a block at a time.
#[repr(C, align(64))]
pub(crate) struct Stream {
    times: [f64; BLOCK],
    sizes: [f64; BLOCK],
    classes: [u8; BLOCK],
    next: usize,
    /// The jobs of a block that may be dispatched many at once. That way knows no classes.
    offered: usize,
    controls: Option<Controls>,
    /// The stream has random numbers of its own, so that under one seed every policy and fleet gets the same jobs.
    random: Random,
    batch: u64,
    drawn: u64,
    /// The jobs before a restart.
    earlier: u64,
    /// The job of a replay that comes first.
    start: u64,
    /// When the latest job would have arrived with no surges.
    clock: f64,
    surges: Surges,
    /// That of modulated arrivals.
    phase: usize,
}

impl Stream {
    pub(crate) fn new(model: &Model, batch: usize, controls: Option<Controls>, mut random: Random) -> Self {
        let start =
            model.arrivals.recording().map_or(0, |recording| first_job(&recording.gaps, model, &mut random))
                as u64;
        let ([times, sizes], batch) = ([[0.0; BLOCK]; 2], batch as u64);
        let (classes, offered) = ([0; BLOCK], if model.classes.is_some() { 0 } else { BLOCK });
        let mut stream = Self {
            times,
            sizes,
            classes,
            next: 0,
            offered,
            controls,
            random,
            batch,
            drawn: 0,
            earlier: 0,
            start,
            clock: 0.0,
            surges: Surges::new(model),
            phase: 0,
        };
        stream.refill(model);
        stream
    }

    /// All jobs that have arrived.
    pub(crate) fn jobs(&self) -> u64 {
        self.earlier + self.drawn - (BLOCK - self.next) as u64
    }

    /// Starts afresh at the time `now` with other `random` numbers, or with the first job of a replay.
    pub(crate) fn restart(&mut self, model: &Model, now: f64, random: Random) {
        (self.earlier, self.random, self.clock) = (self.jobs(), random, now);
        (self.drawn, self.next, self.start) = (0, 0, 0);
        self.refill(model);
    }

    /// No further job arrives.
    pub(crate) fn stop(&mut self) {
        self.times[self.next..].fill(f64::INFINITY);
    }

    /// Gives the next job this `size` in place of its own.
    pub(crate) fn resize_next(&mut self, size: f64) {
        self.sizes[self.next] = size;
    }

    /// The luck of the jobs that were drawn since it was last taken.
    pub(crate) fn take_luck(&mut self) -> Luck {
        self.controls.as_mut().map(Controls::take_luck).unwrap_or_default()
    }

    #[inline(never)]
    fn refill(&mut self, model: &Model) {
        let mut clock = self.clock;
        self.draw_gaps(model);
        self.draw_sizes(model);
        if let Some(controls) = &mut self.controls {
            let batches = (self.drawn + BLOCK as u64).div_ceil(self.batch) - self.drawn.div_ceil(self.batch);
            controls.add_jobs(&self.times, &self.sizes, (batches * self.batch) as f64);
        }
        if let Some(reshaping) = model.reshaping {
            self.sizes = self.sizes.map(|size| reshaped(size, reshaping));
        }
        // In pairs, which halves the chain of dependent additions.
        for [first, second] in self.times.as_chunks_mut().0 {
            let both = *first + *second;
            (*first, *second) = (clock + *first, clock + both);
            clock = *second;
        }
        self.surges.apply(&mut self.times);
        (self.clock, self.drawn) = (clock, self.drawn + BLOCK as u64);
    }

    fn draw_sizes(&mut self, model: &Model) {
        let replayed = model.arrivals.recording().and_then(|recording| recording.sizes.as_ref());
        match (&model.classes, replayed) {
            (None, Some((sizes, _))) => self.sizes = self.replayed(sizes),
            (None, None) => self.random.fill_from(&model.jobs, &mut self.sizes),
            (Some(jobs), _) => {
                for (place, job) in (self.start + self.drawn..).take(BLOCK).enumerate() {
                    let in_order = replayed.map(|_| (job % jobs.len() as u64) as usize);
                    (self.sizes[place], self.classes[place]) =
                        jobs[in_order.unwrap_or_else(|| self.random.below(jobs.len()))];
                }
            }
        }
    }

    fn draw_gaps(&mut self, model: &Model) {
        let mean_gap = self.batch as f64 / model.arrival_rate();
        match &model.arrivals.0 {
            Pattern::Poisson => self.random.fill_exponentials(mean_gap, &mut self.times),
            Pattern::Renewal(gaps) => {
                self.times.fill_with(|| self.random.sample(gaps) / gaps.mean() * mean_gap)
            }
            Pattern::Modulated(modulation) => {
                if self.drawn == 0 {
                    self.phase = modulator::any_phase(modulation, &mut self.random);
                }
                // Only the first job of a batch has a gap, so only it may move the phase on.
                for (job, gap) in (self.drawn..).zip(&mut self.times) {
                    let next =
                        || modulator::next_gap(modulation, mean_gap, &mut self.phase, &mut self.random);
                    *gap = job.is_multiple_of(self.batch).then(next).unwrap_or_default();
                }
            }
            Pattern::Replay(recording) => {
                self.times = self.replayed(&recording.gaps).map(|gap| gap * mean_gap)
            }
        }
        // Start at a random offset. Otherwise regular arrivals would have the same timing relative to
        // periodic timers in every replication.
        if self.drawn == 0 && matches!(model.arrivals.0, Pattern::Renewal(_) | Pattern::Replay(_)) {
            self.times[0] = mean_gap * self.random.random::<f64>();
        }
        if self.batch > 1 {
            (self.drawn..)
                .zip(&mut self.times)
                .filter(|(job, _)| !job.is_multiple_of(self.batch))
                .for_each(|(_, gap)| *gap = 0.0);
        }
    }

    fn replayed<T: Copy + Into<f64>>(&self, recorded: &[T]) -> [f64; BLOCK] {
        let first = ((self.start + self.drawn) % recorded.len() as u64) as usize;
        let mut values = recorded[first..].iter().chain(recorded.iter().cycle());
        std::array::from_fn(|_| values.next().map_or(0.0, |&value| value.into()))
    }

    /// The next request.
    #[inline(always)]
    pub(crate) fn peek(&self) -> Request {
        let (arrival, size) = (self.times[self.next % BLOCK], self.sizes[self.next % BLOCK]);
        Request { arrival, size, class: self.classes[self.next % BLOCK], ..Request::default() }
    }

    /// That request and those after it, for a policy that dispatches many at once.
    #[inline(always)]
    pub(crate) fn upcoming(&self, end: f64) -> Jobs<'_> {
        let jobs = self.next % BLOCK..self.offered.clamp(self.next % BLOCK, BLOCK);
        Jobs { times: &self.times[jobs.clone()], sizes: &self.sizes[jobs], end }
    }

    /// Moves past so many `requests`, which have been dispatched.
    #[inline(always)]
    pub(crate) fn advance(&mut self, requests: usize, model: &Model) {
        self.next += requests;
        if self.next == BLOCK {
            self.next = 0;
            self.refill(model);
        }
    }
}

/// The job of a replay with these `gaps` that comes first: any, or else the one from which the trace ends as the timeline starts.
fn first_job(gaps: &[f32], model: &Model, random: &mut Random) -> usize {
    let Some(origin) = model.origin else { return random.below(gaps.len()) };
    let mut left = (origin * model.arrival_rate()) % gaps.len() as f64;
    let earlier = gaps.iter().rev().take_while(|gap| {
        left -= f64::from(**gap);
        left >= 0.0
    });
    (gaps.len() - earlier.count()) % gaps.len()
}

/// Another size for a job of this `class`.
pub(crate) fn fresh_size(model: &Model, class: u8, random: &mut Random) -> f64 {
    let size = loop {
        let Some(jobs) = &model.classes else { break random.sample(&model.jobs) };
        let (size, own) = jobs[random.below(jobs.len())];
        if own == class {
            break size;
        }
    };
    model.reshaping.map_or(size, |reshaping| reshaped(size, reshaping))
}

#[inline(always)]
fn reshaped(size: f64, [factor, power]: [f64; 2]) -> f64 {
    factor * if power == 1.0 { size } else { size.powf(power) }
}
