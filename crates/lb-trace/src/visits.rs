//! What a log says about each request besides its size: its stay at a server, and its class.

use jiff::Timestamp;

use crate::cells::{Date, Unit, dates, number};

const SECOND: f64 = 1e6;
const DAY: f64 = 86_400.0 * SECOND;

/// The stay of each request at its server, in the order of the file. All times are whole microseconds, since 1970 if
/// the log has dates.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Visits {
    /// When each request reached its server, or was turned away.
    pub starts: Vec<f64>,
    /// When it left.
    pub ends: Vec<f64>,
    /// The place of its server among the `names`, or [`Self::LOST`].
    pub servers: Vec<u32>,
    /// The servers, in the order in which they first appear.
    pub names: Vec<String>,
    /// How long each had waited in the proxy. It is empty if none did.
    pub waits: Vec<f32>,
    /// The start of each request that timed out or was given up. Its server may have gone on working, unseen.
    pub given_up: Vec<f64>,
    /// The class of each request, if that was asked for.
    pub classes: Option<Classes>,
    /// `nginx`, `haproxy` or `envoy`, if the log shows which wrote it.
    pub proxy: Option<&'static str>,
}

/// The values of one column, such as the route. In a path, a segment that is a number or an id has become `*`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Classes {
    /// The distinct values, in the order in which they first appear.
    pub names: Vec<String>,
    /// For each job, the place of its value among those.
    pub of_job: Vec<u32>,
}

impl Visits {
    /// The server of a request that got no answer from one.
    pub const LOST: u32 = u32::MAX;

    /// The time that `text` names in a log from `first` to `last`: a date, a time of day such as `14:30`, or a time
    /// after the start such as `10min`. A time of day is the first within the log, or else the nearest to it.
    pub fn moment(text: &str, first: f64, last: f64) -> Option<f64> {
        if let Some(Date::Known(date)) = dates::parse(text.trim()) {
            return Some(date.as_microsecond() as f64);
        }
        if text.contains(':') {
            let clock: jiff::civil::Time = format!("{:0>5}", text.trim()).parse().ok()?;
            let of_day = clock.duration_since(jiff::civil::Time::midnight()).as_micros() as f64;
            let next = first + (of_day - first).rem_euclid(DAY);
            // The full hour is often just before the start, and is then meant even in a log of several days.
            let is_before = first - (next - DAY) < f64::max(next - last, DAY / 24.0);
            return Some(if is_before { next - DAY } else { next });
        }
        let after = number::parse(text.trim())?;
        Some(
            first
                + SECOND * after.unit?.convert(after.value_with(crate::cells::Decimal::Point), Unit::SECOND),
        )
    }

    /// A `time` as [`Self::moment`] reads it, to the second: a date, or else the time since `first`.
    pub fn in_words(time: f64, first: f64) -> String {
        match Timestamp::from_microsecond(time as i64).ok().filter(|_| first > 365.0 * DAY) {
            Some(date) => date.strftime("%Y-%m-%d %H:%M:%S").to_string(),
            None => format!("{:.0}s", (time - first) / SECOND),
        }
    }
}
