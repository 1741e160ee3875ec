//! Finds the first value that meets a target, where a figure need not be monotone.
//!
//! It walks the round values of a range each way until the figure is far from the target and moving away.
//! Then it halves every gap that may hide a crossing.

use rayon::prelude::*;

use super::range::SearchRange;
use super::sample::{LEVEL, Request, Sample, most_hopeful};
use crate::monitor::Monitor;
use crate::settings::Error;

/// A figure that is this many times off its target, and moving away, does not come back.
const FAR: f64 = 2.0;

/// A figure that is within this factor of its target is looked at in steps of this length. Narrow dips come with
/// a queue bound, and only exact figures can show them.
const FINE_SCAN: (f64, f64) = (1.5, 0.05);
const COARSE_SCAN: (f64, f64) = (1.15, 0.3);

/// Where a queue bound m changes, a figure has a cusp. None is deeper than this over m.
const CUSP_DEPTH: f64 = 1.5;

/// A smooth dip or peak between two steps goes no further than this share beyond them.
const OVERSHOOT: f64 = 0.01;

/// The edge of the values that have an answer is not sought more closely, since they can be slow there.
const STEP_AT_ERROR: f64 = 0.002;

/// Nor is the edge of the values that a run could afford to confirm.
const STEP_IF_UNDECIDED: f64 = 0.1;

/// Nor is the closest value where none passes, if its figures come from a grid.
const STEP_OF_CLOSEST: f64 = 0.02;

/// About how many round values a walk in one direction tries, for the progress that is shown.
const USUAL_WALK: u64 = 2;

/// Each value gets its share of the effort that is left, as if so many more were to come, and never less than this share of all.
const TRIES_TO_COME: usize = 4;
const LEAST_SHARE: f64 = 0.02;

/// A value that was left undecided is tried again with what is left and this much more, if that is this many times its first cost.
const RESERVE: f64 = 0.1;
const WORTH_A_RETRY: f64 = 2.0;

/// Every value that was tried, in the order of the range, and the place of the first that passes or,
/// failing that, of one that may yet pass, or of the first that nothing is clearly better than.
pub(super) fn search(
    range: &SearchRange,
    monitor: &Monitor,
    sample: impl Fn(Request) -> Result<Sample, Error> + Sync,
) -> Result<(Vec<Sample>, usize), Error> {
    let mut search = Search { range, monitor, sample, samples: Vec::new(), goal: 1.0 };
    search.walk()?;
    search.refine()?;
    while search.try_again()? {
        search.refine()?;
    }
    let best = search.samples.iter().map(|sample| sample.excess).fold(f64::INFINITY, f64::min);
    if best > 1.0 && best.is_finite() && !range.is_noisy {
        search.goal = best * (1.0 + LEVEL);
        search.refine()?;
    }
    let samples = search.samples;
    let best =
        samples.iter().min_by(|a, b| a.excess.total_cmp(&b.excess)).filter(|best| best.excess.is_finite());
    // Among limits, noise must not make a larger one pass for the best.
    let is_as_good = |best: &Sample, other: &Sample| match range.wants_largest_limit() {
        true => other.excess <= best.excess * (1.0 + LEVEL),
        false => !best.is_below(other),
    };
    let closest = || best.and_then(|best| samples.iter().position(|sample| is_as_good(best, sample)));
    let start = || samples.iter().position(|sample| sample.value == range.first());
    let place = samples
        .iter()
        .position(Sample::passes)
        .or_else(|| most_hopeful(&samples))
        .or_else(closest)
        .or_else(start)
        .unwrap_or_default();
    Ok((samples, place))
}

struct Search<'a, F> {
    range: &'a SearchRange,
    monitor: &'a Monitor,
    sample: F,
    /// In the order of the range.
    samples: Vec<Sample>,
    /// The excess that counts as good enough: 1, unless nothing reaches that.
    goal: f64,
}

impl<F: Fn(Request) -> Result<Sample, Error> + Sync> Search<'_, F> {
    /// The share of the effort that is left.
    fn left(&self) -> f64 {
        1.0 - self.samples.iter().map(|sample| sample.cost).sum::<f64>()
    }

    /// That for each of so many values that are tried `at_once`.
    fn share(&self, at_once: usize) -> f64 {
        (self.left() / (TRIES_TO_COME + at_once) as f64).max(LEAST_SHARE)
    }

    fn try_again(&mut self) -> Result<bool, Error> {
        let is_worth_it = |&place: &usize| {
            self.left() + RESERVE > WORTH_A_RETRY * self.samples[place].cost.max(LEAST_SHARE)
        };
        let Some(place) = most_hopeful(&self.samples).filter(is_worth_it) else { return Ok(false) };
        let Sample { value, cost, .. } = self.samples[place];
        let again = self.ask(Request { is_retry: true, ..self.request(value, self.left() + RESERVE) })?;
        // Counting it as no cheaper than the first try ends the loop.
        self.samples[place] = Sample { cost: cost + again.cost.max(cost).max(LEAST_SHARE), ..again };
        Ok(true)
    }

    fn request(&self, value: f64, share: f64) -> Request {
        // A value that is more wanted than the best so far matters only if it passes, or is better still.
        let best = self.samples.iter().min_by(|a, b| a.excess.max(1.0).total_cmp(&b.excess.max(1.0)));
        let best =
            best.filter(|best| best.excess.is_finite() && self.range.distance(value, best.value) > 0.0);
        let is_needless =
            self.samples.iter().any(|other| other.passes() && self.range.distance(other.value, value) > 0.0);
        Request { value, bar: best.map(|best| best.excess.max(1.0)), is_needless, is_retry: false, share }
    }

    fn ask(&self, request: Request) -> Result<Sample, Error> {
        let sample = (self.sample)(request);
        self.monitor.finish_steps(1);
        sample
    }

    fn walk(&mut self) -> Result<(), Error> {
        let (below, above) = self.range.round_values.split_at(self.range.start);
        let halvings = self.range.round_values.array_windows().nth(self.range.start.saturating_sub(1));
        let halvings = halvings.map_or(0, |&[from, to]| self.range.halvings(from, to));
        for &value in above {
            self.monitor.expect_remaining_steps(2 * USUAL_WALK + halvings);
            self.samples.push(self.ask(self.request(value, self.share(1)))?);
            let is_over = match &self.samples[..] {
                [.., a, b, c]
                    if self.range.levels_off_at(c.value) && a.is_level_with(b) && b.is_level_with(c) =>
                {
                    true
                }
                [.., last] if self.range.is_monotone && last.passes() => true,
                [.., before, last] if self.is_past_hope(before, last) => true,
                [.., before, last] if last.outcome.is_err() => before.outcome.is_ok(),
                [.., last] if last.excess * self.range.most_rise_after(last.value) <= 1.0 => true,
                [.., before, last] if last.passes() => FAR * last.excess < 1.0 && !before.is_below(last),
                [.., before, last] => last.least_excess > FAR && before.is_below(last),
                _ => false,
            };
            if is_over {
                break;
            }
        }
        for &value in below.iter().rev() {
            let is_over = match &self.samples[..] {
                // The first values may be past a limit of ours. And a cap can be too low to keep up, where the search for
                // the largest starts.
                [first, rest @ ..] if first.outcome.is_err() => {
                    let may_have_answer =
                        self.range.may_be_idle || (self.range.is_whole && first.limit_of_ours().is_some());
                    !may_have_answer || rest.iter().any(|sample| sample.outcome.is_ok())
                }
                [first, next, ..] if self.range.may_be_idle && first.repeats(next) => true,
                [first, ..] if self.rules_out_those_before(first) => true,
                [first, next, ..] => first.least_excess > FAR && !first.is_below(next),
                _ => false,
            };
            if is_over {
                break;
            }
            self.monitor.expect_remaining_steps(USUAL_WALK + halvings);
            self.samples.insert(0, self.ask(self.request(value, self.share(1)))?);
        }
        Ok(())
    }

    /// Whether a figure on a grid, which is slow to solve at a light load, falls too slowly there to reach its target.
    fn is_past_hope(&self, before: &Sample, last: &Sample) -> bool {
        let fall = (before.excess - last.excess).abs();
        last.is_on_grid()
            && self
                .range
                .steps_left_if_light(last.value)
                .is_some_and(|steps| last.least_excess - steps * fall > 1.0)
    }

    /// Whether this sample fails by so much that all more wanted values do too.
    fn rules_out_those_before(&self, sample: &Sample) -> bool {
        let most_fall = if self.range.is_monotone { 1.0 } else { self.range.most_fall_before(sample.value) };
        sample.outcome.is_ok() && sample.least_excess > self.goal * most_fall
    }

    fn refine(&mut self) -> Result<(), Error> {
        loop {
            let gaps = (1..self.samples.len()).filter(|&gap| self.may_hide_a_crossing(gap));
            let (mut values, mut halvings, mut scanned) = (Vec::new(), 0, 0.0);
            for gap in gaps {
                let (from, to) = (self.samples[gap - 1].value, self.samples[gap].value);
                let Some(value) = self.range.between(from, to) else { continue };
                values.push(value);
                halvings = halvings.max(self.range.halvings(from, to));
                scanned += (self.range.distance(from, to) / self.scan(gap).1).max(1.0);
            }
            if values.is_empty() {
                return Ok(());
            }
            self.monitor.expect_remaining_steps(halvings + scanned as u64 - 1);
            let more: Result<Vec<Sample>, Error> = values
                .par_iter()
                .map(|&value| self.ask(self.request(value, self.share(values.len()))))
                .collect();
            self.samples.extend(more?);
            self.samples.sort_by(|a, b| 0.0_f64.total_cmp(&self.range.distance(a.value, b.value)));
        }
    }

    /// For the gap before this sample: the first value that passes, or the first sign that a later one fails.
    fn may_hide_a_crossing(&self, gap: usize) -> bool {
        let (left, right) = (&self.samples[gap - 1], &self.samples[gap]);
        let width = self.range.distance(left.value, right.value);
        if self.goal > 1.0 && width < STEP_OF_CLOSEST && (left.is_on_grid() || right.is_on_grid()) {
            return false;
        }
        let first = self.samples.iter().position(|sample| sample.excess <= self.goal).unwrap_or(usize::MAX);
        if gap == first {
            if left.undecided_at.is_some() && width < STEP_IF_UNDECIDED {
                return false;
            }
            return left.outcome.is_ok() || self.range.is_whole || width > STEP_AT_ERROR;
        }
        let is_before = gap < first;
        if first == usize::MAX
            && self.range.is_whole
            && left.outcome.is_ok()
            && right.limit_of_ours().is_some()
        {
            return true;
        }
        if is_before && self.rules_out_those_before(right) || !is_before && self.range.is_monotone {
            return false;
        }
        if left.is_level_with(right) || right.outcome.is_err() || !(is_before || self.needs_a_failure(first))
        {
            return false;
        }
        // How many times the nearer end is off the goal.
        let off = if is_before {
            left.least_excess.min(right.least_excess) / self.goal
        } else {
            self.goal / left.excess.max(right.excess)
        };
        let (near, step) = self.scan(gap);
        let bounds = left.bound().zip(right.bound()).filter(|(left, right)| left != right);
        let has_cusp =
            is_before && bounds.is_some_and(|(left, right)| off < 1.0 + CUSP_DEPTH / left.max(right) as f64);
        let turns = off < 1.0 + OVERSHOOT && (gap - 1..=gap).any(|place| self.turns_at(place, is_before));
        (off < near && width > step) || (!self.range.is_noisy && (has_cusp || turns))
    }

    fn scan(&self, gap: usize) -> (f64, f64) {
        let (left, right) = (&self.samples[gap - 1], &self.samples[gap]);
        // A grid is slow to solve, so it is scanned finely only where the bound changes.
        let may_dip = left.bound() != right.bound() || left.bound().is_some() && !right.is_on_grid();
        if may_dip && !self.range.is_noisy { FINE_SCAN } else { COARSE_SCAN }
    }

    fn needs_a_failure(&self, first: usize) -> bool {
        self.goal == 1.0 && !self.samples[first..].iter().any(Sample::surely_fails)
    }

    /// Whether this sample is a dip, or else a peak, between its neighbours.
    fn turns_at(&self, place: usize, is_dip: bool) -> bool {
        let Some([before, here, after]) =
            place.checked_sub(1).and_then(|first| self.samples.get(first..first + 3))
        else {
            return false;
        };
        [before, after].into_iter().all(|side| if is_dip { here.is_below(side) } else { side.is_below(here) })
    }
}
