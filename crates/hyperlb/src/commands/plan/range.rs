//! The values that a search may try, from the most wanted to the least.

use lb_text::rounded;

/// Simulated figures are too noisy, and too slow, to tell closer values apart.
const EXACT_DIGITS: usize = 7;
const SIMULATED_DIGITS: usize = 2;

/// A higher load helps a figure only by the further reports that its jobs pay for. So from one load to a higher one, a
/// figure falls by no larger a share than this many times their difference.
const STEEPEST_FALL: f64 = 10.0;

/// From here down the servers are nearly always idle. Exact answers can be slow there, since reports are so rare.
const LIGHT_LOAD: f64 = 2e-4;

/// A simulated fleet has at least this share more servers than the work needs. Its queues take ever longer to settle as that
/// share falls, and the gain is less than the search can resolve.
const LEAST_SIMULATED_MARGIN: f64 = 0.005;

/// How a value maps to a position, along which figures change at a roughly even pace.
#[derive(Clone, Copy, Debug)]
enum Scale {
    /// The logarithm of what is above this value.
    Above(f64),
    /// The same, from the largest value down.
    DownTo(f64),
    /// A load that may pass 1, or a rate.
    LossyLoad,
    /// A load, or a rate, that must stay below this value.
    Load(f64),
}

#[derive(Debug)]
pub(super) struct SearchRange {
    /// The values that the search walks before it looks between them.
    pub(super) round_values: Vec<f64>,
    /// The place of the round value to try first.
    pub(super) start: usize,
    pub(super) is_whole: bool,
    pub(super) is_noisy: bool,
    /// Whether two limits that give the same mean show that neither is ever reached.
    pub(super) may_be_idle: bool,
    /// Whether no figure gets worse along the range.
    pub(super) is_monotone: bool,
    is_rate: bool,
    levels_off: bool,
    scale: Scale,
}

/// 1, 2, 5, 10, 20, … and the same below 1, within a range.
fn round_numbers(least: f64, most: f64) -> impl DoubleEndedIterator<Item = f64> {
    let decade = |exponent| [1, 2, 5].map(|digit| format!("{digit}e{exponent}").parse().unwrap_or(f64::NAN));
    (-9..=12).flat_map(decade).filter(move |value| (least..=most).contains(value))
}

impl SearchRange {
    fn new(round_values: Vec<f64>, first: f64, scale: Scale, is_noisy: bool) -> Self {
        let start = round_values
            .iter()
            .filter(|&&value| scale.position(value) < scale.position(first))
            .count()
            .min(round_values.len() - 1);
        Self {
            round_values,
            start,
            is_whole: false,
            is_noisy,
            may_be_idle: false,
            is_monotone: false,
            is_rate: false,
            levels_off: is_noisy,
            scale,
        }
    }

    pub(super) fn budgets(is_noisy: bool) -> Self {
        let round_values = if is_noisy { round_numbers(1e-3, 100.0) } else { round_numbers(1e-4, 1e6) };
        Self::new(round_values.collect(), 1.0, Scale::Above(0.0), is_noisy)
    }

    /// Loads, or else the rates that give them if `full` is the rate at a load of 1.
    pub(super) fn loads(full: Option<f64>, loses_jobs: bool, is_noisy: bool) -> Self {
        let (least, is_rate, full) =
            (if is_noisy { 1e-3 } else { 1e-9 }, full.is_some(), full.unwrap_or(1.0));
        let value = |load: f64| {
            rounded(full * load, if is_noisy && is_rate { SIMULATED_DIGITS + 1 } else { EXACT_DIGITS })
        };
        let (loads, scale): (Vec<f64>, _) = if loses_jobs {
            (round_numbers(least, if is_noisy { 10.0 } else { 1e6 }).rev().collect(), Scale::LossyLoad)
        } else {
            let high = round_numbers(if is_noisy { 0.01 } else { 1e-6 }, 0.2).map(|idle| 1.0 - idle);
            (high.chain(round_numbers(least, 0.5).rev()).collect(), Scale::Load(full))
        };
        Self { is_rate, ..Self::new(loads.into_iter().map(value).collect(), value(0.5), scale, is_noisy) }
    }

    /// Times from `least` to `most`, of which the longest is wanted.
    pub(super) fn longest_times(least: f64, first: f64, most: f64) -> Self {
        let round_values =
            [rounded(most, 9)].into_iter().chain(round_numbers(least.min(most / 10.0), 0.9 * most).rev());
        Self::new(round_values.collect(), first, Scale::DownTo(0.0), true)
    }

    /// The numbers of clients, of which the largest is wanted.
    pub(super) fn most_clients(first: f64, is_noisy: bool) -> Self {
        let round_values = round_numbers(1.0, (1000.0 * first).min(1e7)).rev().collect();
        Self {
            is_whole: true,
            levels_off: false,
            ..Self::new(round_values, first, Scale::DownTo(0.0), is_noisy)
        }
    }

    /// Whole numbers above `base`, from `first` on either way.
    pub(super) fn counts(base: f64, first: f64, most: f64, is_noisy: bool) -> Self {
        let least = if is_noisy { (LEAST_SIMULATED_MARGIN * base).max(1.0) } else { 1.0 };
        let round_values = round_numbers(least, (most - base).max(1.0)).map(|more| base + more);
        Self {
            is_whole: true,
            levels_off: true,
            ..Self::new(round_values.collect(), first, Scale::Above(base), is_noisy)
        }
    }

    /// Limits from `least` on, of which `first` is tried first.
    pub(super) fn limits(least: f64, first: f64, is_noisy: bool) -> Self {
        let most = if is_noisy { 1e4_f64.max(100.0 * first) } else { 1e9 };
        let round_values = std::iter::once(least).chain(round_numbers(least + 1.0, most));
        Self {
            is_whole: true,
            levels_off: true,
            ..Self::new(round_values.collect(), first, Scale::Above(least - 1.0), is_noisy)
        }
    }

    /// The same limits, for a search that wants the largest one that passes.
    pub(super) fn largest_limits(least: f64, is_noisy: bool) -> Self {
        let mut range = Self::limits(least, least, is_noisy);
        range.round_values.reverse();
        Self {
            start: range.round_values.len() - 1,
            scale: Scale::DownTo(least - 1.0),
            may_be_idle: true,
            ..range
        }
    }

    pub(super) fn never_idle(self) -> Self {
        Self { may_be_idle: false, ..self }
    }

    pub(super) fn wants_largest_limit(&self) -> bool {
        matches!(self.scale, Scale::DownTo(_))
    }

    /// Whether there are values more wanted than any that it tries, given the first that was tried.
    pub(super) fn leaves_out_those_before(&self, first: f64) -> bool {
        match self.scale {
            _ if !self.is_whole => true,
            Scale::Above(base) => first == self.round_values[0] && first > base + 1.0,
            _ => first == self.round_values[0],
        }
    }

    /// Whether a figure that has stopped changing at this round value will not change at the later ones.
    pub(super) fn levels_off_at(&self, value: f64) -> bool {
        self.levels_off || matches!(self.scale, Scale::Load(full) if value <= LIGHT_LOAD * full)
    }

    /// The round values after this one, if it is a light load.
    pub(super) fn steps_left_if_light(&self, value: f64) -> Option<f64> {
        matches!(self.scale, Scale::Load(full) if value <= 10.0 * LIGHT_LOAD * full)
            .then(|| self.round_values.iter().filter(|&&later| later < value).count() as f64)
    }

    /// The most times that a figure can be lower at any value that is more wanted than this one.
    pub(super) fn most_fall_before(&self, value: f64) -> f64 {
        self.most_fall_over(|full| 1.0 - value / full)
    }

    /// The most times that a figure can be higher at any value that is less wanted than this one.
    pub(super) fn most_rise_after(&self, value: f64) -> f64 {
        self.most_fall_over(|full| value / full)
    }

    fn most_fall_over(&self, loads: impl Fn(f64) -> f64) -> f64 {
        if let Scale::Load(full) = self.scale { 1.0 + STEEPEST_FALL * loads(full) } else { f64::INFINITY }
    }

    /// The value to try first.
    pub(super) fn first(&self) -> f64 {
        self.round_values[self.start]
    }

    pub(super) fn distance(&self, from: f64, to: f64) -> f64 {
        self.scale.position(to) - self.scale.position(from)
    }

    /// How often a gap can be halved before no value is left within it.
    pub(super) fn halvings(&self, from: f64, to: f64) -> u64 {
        std::iter::successors(self.between(from, to), |&middle| self.between(from, middle)).count() as u64
    }

    /// The roundest number near the middle, or `None` if no number of few enough digits lies between.
    pub(super) fn between(&self, from: f64, to: f64) -> Option<f64> {
        let middle = self.scale.value(self.scale.position(from).midpoint(self.scale.position(to)));
        let is_within = |margin: f64, value: f64| {
            let share = self.distance(from, value) / self.distance(from, to);
            share > margin && share < 1.0 - margin && (!self.is_whole || value.fract() == 0.0)
        };
        let digits = match (self.is_noisy, self.is_whole, self.scale) {
            (false, true, _) => 13,
            (false, false, _) => EXACT_DIGITS,
            (true, false, _) if self.is_rate => SIMULATED_DIGITS + 1,
            (true, false, Scale::Above(_) | Scale::DownTo(_)) => SIMULATED_DIGITS,
            (true, false, _) if middle < 0.9 => SIMULATED_DIGITS,
            (true, ..) => SIMULATED_DIGITS + 1,
        };
        let candidates =
            || (1..=digits).map(|digits| rounded(middle, digits)).chain([rounded(from.midpoint(to), digits)]);
        candidates()
            .find(|&value| is_within(0.25, value))
            .or_else(|| candidates().find(|&value| is_within(0.0, value)))
    }
}

impl Scale {
    fn position(self, value: f64) -> f64 {
        match self {
            Self::Above(base) => (value - base).ln(),
            Self::DownTo(base) => -(value - base).ln(),
            Self::LossyLoad => -value.ln(),
            Self::Load(full) => ((full - value) / value).ln(),
        }
    }

    fn value(self, position: f64) -> f64 {
        match self {
            Self::Above(base) => base + position.exp(),
            Self::DownTo(base) => base + (-position).exp(),
            Self::LossyLoad => (-position).exp(),
            Self::Load(full) => full / (1.0 + position.exp()),
        }
    }
}
