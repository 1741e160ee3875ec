//! When jobs arrive.

use std::sync::Arc;

use lb_numerics::require;
use ph_core::Law;
use rand::RngExt;

use crate::random::BLOCK;
use crate::{Error, Model, Random};

/// The pattern in which jobs arrive. It is stretched in time to give the load of its [`Model`].
///
/// The default is a Poisson process.
#[derive(Clone, Debug, Default)]
pub struct Arrivals(Pattern);

#[derive(Clone, Debug, Default)]
enum Pattern {
    #[default]
    Poisson,
    Renewal(Law),
    Replay(Arc<Recording>),
}

#[derive(Debug)]
struct Recording {
    /// The time before each job. Their mean is 1. Seven digits are enough, and keep a long trace small.
    gaps: Vec<f32>,
    /// The size of each job, and the law of those.
    sizes: Option<(Vec<f64>, Law)>,
}

impl Arrivals {
    /// Independent gaps of the shape of `gaps`.
    pub fn renewal(gaps: Law) -> Self {
        Self(if gaps.is_exponential() { Pattern::Poisson } else { Pattern::Renewal(gaps) })
    }

    /// Arrivals at these `times`, in any order and unit, over and over. One mean gap separates two
    /// passes, and each replication starts at a random job.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless the times are finite and not all the same.
    pub fn replay(times: &[f64]) -> Result<Self, Error> {
        let mut times = times.to_vec();
        times.sort_by(f64::total_cmp);
        Self::replay_in_order(times, None)
    }

    /// As [`Self::replay`] for `jobs` of (time, size). Their sizes take the place of those of the model.
    ///
    /// # Errors
    ///
    /// As [`Self::replay`], and unless the sizes make a [law](Law::resampling).
    pub fn replay_with_sizes(jobs: &[(f64, f64)]) -> Result<Self, Error> {
        let mut jobs = jobs.to_vec();
        jobs.sort_by(|first, second| first.0.total_cmp(&second.0));
        let (times, sizes): (Vec<f64>, Vec<f64>) = jobs.into_iter().unzip();
        Self::replay_in_order(times, Some(sizes))
    }

    /// Either kind of replay, for `times` that are in order already. It needs no copy of them or of the `sizes`.
    ///
    /// # Errors
    ///
    /// As [`Self::replay_with_sizes`], and unless the times rise and there is a size for each.
    pub fn replay_in_order(times: Vec<f64>, sizes: Option<Vec<f64>>) -> Result<Self, Error> {
        lb_numerics::check_length("the sizes", times.len(), sizes.as_ref().map_or(times.len(), Vec::len))?;
        let gaps = gaps(times)?;
        let sizes = sizes.map(|sizes| Law::resampling(sizes.clone()).map(|law| (sizes, law))).transpose()?;
        Ok(Self(Pattern::Replay(Arc::new(Recording { gaps, sizes }))))
    }

    fn recording(&self) -> Option<&Recording> {
        if let Pattern::Replay(recording) = &self.0 { Some(recording) } else { None }
    }

    /// The jobs in one pass of a replay.
    pub(crate) fn jobs_per_pass(&self) -> Option<usize> {
        Some(self.recording()?.gaps.len())
    }

    /// The law of the sizes that a replay brings with it.
    pub fn own_sizes(&self) -> Option<&Law> {
        Some(&self.recording()?.sizes.as_ref()?.1)
    }

    pub(crate) fn gap_scv(&self) -> f64 {
        match &self.0 {
            Pattern::Poisson => 1.0,
            Pattern::Renewal(gaps) => gaps.scv(),
            Pattern::Replay(recording) => {
                recording.gaps.iter().map(|&gap| (f64::from(gap) - 1.0).powi(2)).sum::<f64>()
                    / recording.gaps.len() as f64
            }
        }
    }

    /// The SCV of independent gaps.
    pub(crate) fn renewal_scv(&self) -> Option<f64> {
        if let Pattern::Renewal(gaps) = &self.0 { Some(gaps.scv()) } else { None }
    }
}

fn gaps(sorted_times: Vec<f64>) -> Result<Vec<f32>, Error> {
    let span = sorted_times.last().zip(sorted_times.first()).map_or(0.0, |(last, first)| last - first);
    require(span.is_normal(), "the time from the first arrival to the last", span, "finite and above 0")?;
    let fall = sorted_times
        .array_windows()
        .map(|[before, after]| after - before)
        .find(|gap| gap.is_nan() || *gap < 0.0);
    require(fall.is_none(), "the gap between two arrivals", fall.unwrap_or_default(), "at least 0")?;
    let between = sorted_times.windows(2).map(|pair| (pair[1] - pair[0]) / span);
    Ok([1.0]
        .into_iter()
        .chain(between.map(|share| (share * (sorted_times.len() - 1) as f64) as f32))
        .collect())
}

/// The jobs of one replication, a block at a time.
pub(crate) struct Stream {
    pub(crate) times: [f64; BLOCK],
    pub(crate) sizes: [f64; BLOCK],
    batch: u64,
    drawn: u64,
    /// The job of a replay that comes first.
    start: u64,
}

impl Stream {
    pub(crate) fn new(model: &Model, batch: usize, random: &mut Random) -> Self {
        let start = model.arrivals.jobs_per_pass().map_or(0, |jobs| random.below(jobs)) as u64;
        let mut stream =
            Self { times: [0.0; BLOCK], sizes: [0.0; BLOCK], batch: batch as u64, drawn: 0, start };
        stream.refill(model, random);
        stream
    }

    /// The jobs before those of this block.
    pub(crate) fn earlier_jobs(&self) -> u64 {
        self.drawn - BLOCK as u64
    }

    #[inline(never)]
    pub(crate) fn refill(&mut self, model: &Model, random: &mut Random) {
        let mut clock = self.times[BLOCK - 1];
        self.draw_gaps(model, random);
        // In pairs, which halves the chain of dependent additions.
        for [first, second] in self.times.as_chunks_mut().0 {
            let both = *first + *second;
            (*first, *second) = (clock + *first, clock + both);
            clock = *second;
        }
        match model.arrivals.recording().and_then(|recording| recording.sizes.as_ref()) {
            Some((sizes, _)) => self.sizes = self.replayed(sizes),
            None => random.fill_from(&model.jobs, &mut self.sizes),
        }
        self.drawn += BLOCK as u64;
    }

    fn draw_gaps(&mut self, model: &Model, random: &mut Random) {
        let mean_gap = self.batch as f64 / model.arrival_rate();
        match &model.arrivals.0 {
            Pattern::Poisson => random.fill_exponentials(mean_gap, &mut self.times),
            Pattern::Renewal(gaps) => self.times.fill_with(|| random.sample(gaps) / gaps.mean() * mean_gap),
            Pattern::Replay(recording) => {
                self.times = self.replayed(&recording.gaps).map(|gap| gap * mean_gap)
            }
        }
        // Start at a random offset. Otherwise regular arrivals would have the same timing relative to
        // periodic timers in every replication.
        if self.drawn == 0 && !matches!(model.arrivals.0, Pattern::Poisson) {
            self.times[0] = mean_gap * random.random::<f64>();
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
}
