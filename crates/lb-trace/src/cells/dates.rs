//! Parses dates as logs and spreadsheets write them. A date with no offset is taken as UTC.

use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp, civil};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Date {
    Known(Timestamp),
    /// Like `3/4/2024`. Its column must settle which number is the month.
    Either(NumericDate),
}

/// A date whose two `numbers` are the day and the month, in an order that is not known yet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NumericDate {
    pub(crate) numbers: [i8; 2],
    pub(crate) year: i16,
    pub(crate) time: SignedDuration,
}

impl NumericDate {
    /// The instant, if `numbers[place]` is the month and that gives a valid date.
    pub(crate) fn with_month_at(self, place: usize) -> Option<Timestamp> {
        timestamp(self.year, self.numbers[place], self.numbers[1 - place], self.time)
    }
}

fn timestamp(year: i16, month: i8, day: i8, time: SignedDuration) -> Option<Timestamp> {
    let midnight = civil::Date::new(year, month, day).ok()?.to_datetime(civil::Time::midnight());
    Offset::UTC.to_timestamp(midnight).ok()?.checked_add(time).ok()
}

pub(crate) fn parse(text: &str) -> Option<Date> {
    let text = text.trim_start_matches('[').trim_end_matches(']');
    if !(6..=48).contains(&text.len()) {
        return None;
    }
    let may_be_iso = matches!(text.as_bytes()[..5], [b'0'..=b'9', b'0'..=b'9', _, _, b'-' | b'/']);
    let iso = if may_be_iso { parse_iso(text) } else { None };
    iso.map(Date::Known).or_else(|| parse_written(text))
}

fn parse_iso(text: &str) -> Option<Timestamp> {
    let tidied;
    let mut text = text.trim_end_matches(" UTC").trim_end_matches(" GMT");
    if text.contains(['/', ' ']) {
        tidied = text.replacen('/', "-", 2).replace(" +", "+").replace(" -", "-");
        text = &tidied;
    }
    let pieces = Pieces::parse(text).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(civil::Time::midnight()));
    pieces.to_numeric_offset().unwrap_or(Offset::UTC).to_timestamp(local).ok()
}

/// Parses a day in numbers or words, perhaps with a time of day and a zone. `ctime` puts the year last.
fn parse_written(text: &str) -> Option<Date> {
    let (day, clock) = split_at_clock(text);
    let (time, offset, late_year) = if clock.is_empty() { Default::default() } else { time_of_day(clock)? };
    let (mut numbers, mut count, mut month) = ([""; 3], 0, None);
    let words = day.split([' ', '/', '.', '-', ',']).chain(late_year).filter(|word| !word.is_empty());
    for word in words {
        if word.bytes().all(|byte| byte.is_ascii_digit()) {
            *numbers.get_mut(count)? = word;
            count += 1;
        } else if let Some(place) = MONTHS.iter().position(|name| is_short_for(name, word)) {
            month.replace(place as i8 + 1).is_none().then_some(())?;
        } else {
            WEEKDAYS.iter().find(|name| is_short_for(name, word))?;
        }
    }
    let small = |digits: &str| digits.parse::<i8>().ok().filter(|_| digits.len() <= 2);
    let known = |year, month, day| timestamp(year, month, day, time - offset).map(Date::Known);
    match (month, &numbers[..count]) {
        (Some(month), [first, day]) if first.len() == 4 => known(year(first)?, month, small(day)?),
        (Some(month), [day, last]) => known(year(last)?, month, small(day)?),
        // Three numbers are a date only if one of `/`, `.` and `-` separates them all.
        (None, [_, _, _]) if !['/', '.', '-'].iter().any(|mark| day.matches(*mark).count() == 2) => None,
        (None, [first, month, day]) if first.len() == 4 => known(year(first)?, small(month)?, small(day)?),
        // With a short year and no time, `1.10.12` is more likely a version number.
        (None, [_, _, last]) if last.len() == 2 && !day.contains('/') && clock.is_empty() => None,
        (None, [first, month, last]) if day.contains('.') => known(year(last)?, small(month)?, small(first)?),
        (None, [first, second, last]) if offset.is_zero() => {
            let date = NumericDate { numbers: [small(first)?, small(second)?], year: year(last)?, time };
            date.with_month_at(0).or(date.with_month_at(1)).map(|_| Date::Either(date))
        }
        _ => None,
    }
}

fn is_short_for(name: &str, word: &str) -> bool {
    word.len() >= 3 && name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

fn year(digits: &str) -> Option<i16> {
    match (digits.len(), digits.parse::<i16>().ok()?) {
        (4, year @ 1900..) => Some(year),
        (2, year) => Some(year + if year < 70 { 2000 } else { 1900 }),
        _ => None,
    }
}

fn split_at_clock(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "") };
    let day = text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    // The common log format has a colon after its year.
    if colon - day.len() == 4 {
        (&text[..colon], &text[colon + 1..])
    } else {
        (day.trim_end_matches('T'), &text[day.len()..])
    }
}

/// The time since midnight, the offset of its zone, and a year that follows them.
fn time_of_day(text: &str) -> Option<(SignedDuration, SignedDuration, Option<&str>)> {
    let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || ":.,".contains(letter));
    let clock = &text[..text.len() - rest.len()];
    let mut parts = clock.splitn(3, ':');
    let (mut hours, minutes) = (parts.next()?.parse::<u8>().ok()?, parts.next()?.parse::<u8>().ok()?);
    let (whole, fraction) =
        parts.next().map_or(("0", ""), |seconds| seconds.split_once(['.', ',']).unwrap_or((seconds, "")));
    let (mut offset, mut year) = (SignedDuration::ZERO, None);
    for word in rest.split_ascii_whitespace() {
        match word {
            "AM" | "am" | "PM" | "pm" if (1..=12).contains(&hours) => {
                hours = hours % 12 + 12 * u8::from(word.starts_with(['P', 'p']))
            }
            "Z" | "UTC" | "GMT" => {}
            _ if word.starts_with(['+', '-']) => offset = zone(word)?,
            _ if word.len() == 4 && year.is_none() => year = Some(word),
            _ => return None,
        }
    }
    let seconds = whole.parse::<u8>().ok().filter(|seconds| *seconds <= 60 && minutes < 60 && hours < 24)?;
    let mut digits = fraction.chars().chain(std::iter::repeat('0')).take(9);
    let nanos = digits.try_fold(0, |nanos, digit| Some(10 * nanos + digit.to_digit(10)?))?;
    let seconds = 3600 * i64::from(hours) + 60 * i64::from(minutes) + i64::from(seconds);
    Some((SignedDuration::new(seconds, nanos as i32), offset, year))
}

/// Parses a time zone's offset, such as `+0100` or `-05:00`.
pub(crate) fn zone(word: &str) -> Option<SignedDuration> {
    let sign = if word.starts_with('-') { -1 } else { 1 };
    let digits = word.trim_end_matches(']').strip_prefix(['+', '-'])?;
    let (hours, minutes) = digits.split_once(':').or(digits.split_at_checked(2))?;
    let part =
        |digits: &str, most| digits.parse::<u8>().ok().filter(|part| digits.len() == 2 && *part < most);
    Some(SignedDuration::from_mins(sign * (60 * i64::from(part(hours, 24)?) + i64::from(part(minutes, 60)?))))
}

/// Whether `text` is a time of day with no date.
pub(crate) fn is_clock(text: &str) -> bool {
    time_of_day(text).is_some_and(|(_, _, year)| year.is_none())
}

#[cfg(test)]
mod tests {
    use jiff::tz::{Offset, TimeZone};
    use rand::RngExt;

    use super::*;

    #[test]
    fn each_form_reads_back_as_it_was_written() {
        let with_zone = ["[%d/%b/%Y:%H:%M:%S %z]", "%a, %d %b %Y %H:%M:%S %z", "[%Y-%m-%dT%H:%M:%S%:z]"];
        let in_utc = [
            "%a %b %e %H:%M:%S %Y",
            "%a %b %d %H:%M:%S.000 UTC %Y",
            "%d.%m.%Y %H:%M:%S",
            "%-d %b %Y %-H:%M:%S",
            "%d-%b-%y %H:%M:%S",
            "%B %-d, %Y %-I:%M:%S %p",
            "%Y/%-m/%-d %-H:%M:%S",
            "%Y-%m-%d %H:%M:%S,000",
            "%d/%b/%Y:%H:%M:%S.000",
        ];
        let undecided = [("%-m/%-d/%Y %-I:%M:%S %p", 0), ("%d/%m/%y %H:%M:%S", 1), ("%d-%m-%Y %H:%M:%S", 1)];
        testkit::for_seeds(300, |rng| {
            let time = Timestamp::from_second(rng.random_range(0..2_500_000_000)).unwrap();
            let zone = TimeZone::fixed(Offset::from_seconds(1800 * rng.random_range(-24..24)).unwrap());
            let (local, utc) = (time.to_zoned_datetime(zone), time.to_zoned_datetime(TimeZone::UTC));
            let zoned = with_zone.map(|form| local.strftime(form).to_string());
            for text in zoned.into_iter().chain(in_utc.map(|form| utc.strftime(form).to_string())) {
                assert_eq!(parse(&text), Some(Date::Known(time)), "{text}");
            }
            for (form, place) in undecided {
                let text = utc.strftime(form).to_string();
                let Some(Date::Either(date)) = parse(&text) else { panic!("{form}") };
                assert_eq!(date.with_month_at(place), Some(time));
            }
        });
    }

    #[test]
    fn what_only_looks_like_a_date_is_none() {
        let texts = [
            "1.10.12",
            "1 2 2024",
            "192.0.2.1",
            "0/0/1/46/47",
            "13/13/2024",
            "12:00:00",
            "March",
            "1.234.567",
        ];
        for text in texts {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
