//! Units of time.

use std::fmt;

/// Each unit's nanoseconds, and its names. The first name is the one that is printed.
const UNITS: [(f64, &[&str]); 7] = [
    (1.0, &["ns", "nsec", "nanos", "nanosecond", "nanoseconds"]),
    (1e3, &["us", "µs", "μs", "usec", "µsec", "micros", "microsecond", "microseconds"]),
    (1e6, &["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"]),
    (1e9, &["s", "sec", "secs", "second", "seconds"]),
    (6e10, &["min", "m", "mins", "minute", "minutes"]),
    (3.6e12, &["h", "hr", "hrs", "hour", "hours"]),
    (8.64e13, &["d", "day", "days"]),
];

/// A unit of time, from nanoseconds to days. It displays as its short name, and shorter units sort first.
///
/// ```
/// use lb_trace::Unit;
///
/// let millis = Unit::named("milliseconds").ok_or("no such unit")?;
/// assert_eq!((millis.name(), Unit::SECOND.convert(1.5, millis)), ("ms", 1500.0));
/// assert_eq!((Unit::SECOND.suiting(0.08875), millis.suiting(20_000.0)), (millis, Unit::SECOND));
/// # Ok::<(), &str>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unit(u8);

impl Unit {
    /// The second.
    pub const SECOND: Self = Self(3);
    pub(crate) const MILLISECOND: Self = Self(2);

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..UNITS.len() as u8).map(Self)
    }

    /// The unit of this name, such as `ms` or `seconds`.
    pub fn named(name: &str) -> Option<Self> {
        // A capital M means millions more often than it means minutes.
        let is_named =
            |unit: &Self| UNITS[unit.0 as usize].1.iter().any(|known| known.eq_ignore_ascii_case(name));
        Self::all().find(is_named).filter(|_| name != "M")
    }

    /// The unit in which to show this `time`, which is in this one. Minutes are seldom what a reader expects.
    #[must_use]
    pub fn suiting(self, time: f64) -> Self {
        let largest_below =
            [0, 1, 2, 3, 5].map(Self).into_iter().rfind(|&unit| self.convert(time, unit) >= 1.0);
        largest_below.filter(|_| time.is_finite()).unwrap_or(self)
    }

    /// The unit that a cell such as `ms` or `[ms]` names, in a row of units below the header.
    pub(crate) fn of_cell(cell: &str) -> Option<Self> {
        Self::named(cell.trim_matches(['(', ')', '[', ']']))
    }

    /// The unit at the end of a header such as `latency_ms` or `Time (s)`. Short names such as `min`, `h` and `d`
    /// do not count, since in a header they often mean something else.
    pub(crate) fn of_header(header: &str) -> Option<Self> {
        let word = header.rsplit(|letter: char| !letter.is_alphanumeric()).find(|word| !word.is_empty())?;
        let is_plural_or_rate =
            header.ends_with("/s") || (header.ends_with("(s)") && !header.ends_with(" (s)"));
        Self::named(word).filter(|unit| (*unit <= Self::SECOND || word.len() > 3) && !is_plural_or_rate)
    }

    /// The unit in which `time` is a Unix time between 2001 and 2096, if there is one.
    pub(crate) fn of_unix_time(time: f64) -> Option<Self> {
        let is_recent = |unit: &Self| (1e9..4e9).contains(&unit.convert(time, Self::SECOND));
        Self::all().filter(|unit| *unit <= Self::SECOND).find(is_recent)
    }

    /// The short name, such as `ms`.
    pub fn name(self) -> &'static str {
        UNITS[self.0 as usize].1[0]
    }

    /// A time of `value` in this unit, as a number of another.
    pub fn convert(self, value: f64, to: Self) -> f64 {
        let (from, to) = (UNITS[self.0 as usize].0, UNITS[to.0 as usize].0);
        if from >= to { value * (from / to) } else { value / (to / from) }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
