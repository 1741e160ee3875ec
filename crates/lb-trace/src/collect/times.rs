//! Gathers the arrival times in one column: dates, or numbers in any unit.

use jiff::{SignedDuration, Timestamp};

use super::MAX_VALUES;
use crate::cells::{Cell, Date, Decimal, Example, Marks, Number, NumericDate, Unit};
use crate::error::Error;
use crate::request::last_part;
use crate::trace::{Runs, Series};

const DAY: f64 = 86_400.0;

/// Times that are not replayed only show how bursty a trace is, and this many are enough for that.
const SAMPLE_SIZE: usize = 1_000_000;

/// Whether a column of this name is likely to hold arrival times if it holds numbers.
pub(super) fn is_named_as_times(name: &str) -> bool {
    let name = name.to_lowercase();
    let last = last_part(&name);
    ["timestamp", "arrival", "epoch"].iter().any(|word| last.contains(word))
        || ["ts", "start", "start_time", "starttime"].contains(&last)
}

#[derive(Debug, Default)]
pub(super) struct TimeColumn {
    values: Vec<f64>,
    rows: Runs,
    /// Dates are kept as the seconds since the first, so that they keep their nanoseconds.
    first_date: Option<Date>,
    /// The first date like `3/4/2024`, for a message.
    undecided_date: Option<Example>,
    /// The indices of the numbers like `1,000`, which are stored as thousands until their mark is settled.
    undecided: Runs,
    first_undecided: Option<(u64, String, Decimal)>,
    shown_mark: Option<Decimal>,
    takes_numbers: bool,
    unreadable: Option<Example>,
}

impl TimeColumn {
    pub(super) fn new(takes_numbers: bool) -> Self {
        Self { takes_numbers, ..Self::default() }
    }

    pub(super) fn is_readable(&self) -> bool {
        self.unreadable.is_none() && !self.values.is_empty()
    }

    pub(super) fn has_dates(&self) -> bool {
        self.first_date.is_some()
    }

    /// Whether more cells would change nothing.
    pub(super) fn is_done(&self, is_for_replay: bool) -> bool {
        self.unreadable.is_some() || (!is_for_replay && self.values.len() == SAMPLE_SIZE)
    }

    pub(super) fn push(&mut self, cell: Cell) -> Result<(), Error> {
        if self.values.len() == MAX_VALUES {
            return Err(Error::past_limit("the number of times", MAX_VALUES));
        }
        match self.date(cell).or_else(|| self.number(cell)) {
            Some(time) => {
                self.values.push(time);
                self.rows.push(cell.row);
            }
            None if cell.value.is_missing() => {}
            None => self.unreadable = Some(cell.example()),
        }
        Ok(())
    }

    fn date(&mut self, cell: Cell) -> Option<f64> {
        let date = cell.value.date().filter(|_| self.first_date.is_some() || self.values.is_empty())?;
        match (*self.first_date.get_or_insert(date), date) {
            (Date::Known(first), Date::Known(date)) => Some(date.duration_since(first).as_secs_f64()),
            (Date::Either(first), Date::Either(date)) => {
                self.undecided_date.get_or_insert_with(|| cell.example());
                let days = f64::from(day_code(date) - day_code(first));
                Some(DAY * days + date.time.as_secs_f64().min(DAY - 1e-3))
            }
            _ => None,
        }
    }

    fn number(&mut self, cell: Cell) -> Option<f64> {
        let is_allowed = self.takes_numbers && self.first_date.is_none();
        let is_time = |number: &Number| is_allowed && number.unit.is_none() && number.value.abs() <= 1e100;
        let number = cell.value.number().filter(is_time)?;
        match number.marks {
            Marks::None => {}
            Marks::Need(mark) => self.shown_mark = Some(mark),
            Marks::Either(mark) => {
                let first = self.first_undecided.get_or_insert_with(|| (cell.line, cell.example().1, mark));
                (first.2 == mark).then_some(())?;
                self.undecided.push(self.values.len() as u32);
            }
        }
        Some(number.value)
    }

    /// `decimal` is the mark that was given for the file.
    pub(super) fn finish(mut self, column: String, decimal: Option<Decimal>) -> Result<Series, Error> {
        if let Some((line, text)) = self.unreadable {
            return Err(Error::BadTime { line, text });
        }
        if self.values.is_empty() {
            return Err(Error::EmptyColumn { column });
        }
        self.settle_mark(decimal)?;
        self.settle_month()?;
        // The size of a Unix time shows its unit better than the header does: nginx's `msec` is in seconds.
        let of_numbers = Unit::of_unix_time(self.values[0]).or_else(|| Unit::of_header(&column));
        let unit = if self.has_dates() { Some(Unit::SECOND) } else { of_numbers };
        let origin = if let Some(Date::Known(first)) = self.first_date { first.as_microsecond() } else { 0 };
        Ok(Series { column, values: self.values, unit, rows: self.rows, origin })
    }

    /// Settles the mark in `1,000`: by other cells, by `given`, or by which reading keeps the times in order.
    fn settle_mark(&mut self, given: Option<Decimal>) -> Result<(), Error> {
        let Some((line, text, mark)) = self.first_undecided.take() else { return Ok(()) };
        let rises_by = |divisor: f64| {
            let mut undecided = self.undecided.iter().peekable();
            let value = |(place, value): (u32, &f64)| {
                undecided.next_if_eq(&place).map_or(*value, |_| value / divisor)
            };
            (0..).zip(&self.values).map(value).is_sorted()
        };
        let is_decimal = match (self.shown_mark.or(given), rises_by(1e3), rises_by(1.0)) {
            (Some(decimal), ..) => decimal == mark,
            (None, as_decimal, as_thousands) if as_decimal != as_thousands => as_decimal,
            _ if mark == Decimal::Point => true,
            _ => return Err(Error::AmbiguousNumber { line, text }),
        };
        if is_decimal {
            self.undecided.iter().for_each(|place| self.values[place as usize] /= 1e3);
        }
        Ok(())
    }

    /// Settles which number of `3/4/2024` is the month. All dates agree on that, so one day above 12 shows it.
    fn settle_month(&mut self) -> Result<(), Error> {
        let Some(Date::Either(first)) = self.first_date else { return Ok(()) };
        let Some((line, text)) = self.undecided_date.take() else { return Ok(()) };
        let day_of = |value: f64| from_day_code(day_code(first) + (value / DAY).floor() as i32);
        let days =
            || self.values.chunk_by(|a, b| (a / DAY).floor() == (b / DAY).floor()).map(|day| day_of(day[0]));
        let place = match [0, 1].map(|place| days().all(|day| day.with_month_at(place).is_some())) {
            [true, true] if days().any(|day| day.numbers != first.numbers) => {
                return Err(Error::AmbiguousDate { line, text });
            }
            [false, false] => return Err(Error::MixedDates { line, text }),
            [is_first, _] => usize::from(!is_first),
        };
        let midnight = |day: NumericDate| day.with_month_at(place).unwrap_or(Timestamp::UNIX_EPOCH);
        let origin = midnight(NumericDate { time: SignedDuration::ZERO, ..first });
        for value in &mut self.values {
            *value = midnight(day_of(*value)).duration_since(origin).as_secs_f64() + value.rem_euclid(DAY);
        }
        Ok(())
    }
}

/// Packs the year and the two numbers of a date, so that they can be unpacked once the month is known.
fn day_code(date: NumericDate) -> i32 {
    (i32::from(date.year) * 32 + i32::from(date.numbers[0])) * 32 + i32::from(date.numbers[1])
}

fn from_day_code(code: i32) -> NumericDate {
    let numbers = [(code / 32 % 32) as i8, (code % 32) as i8];
    NumericDate { numbers, year: (code / 1024) as i16, time: SignedDuration::ZERO }
}

/// A warning if the times are so coarse that their replay makes up bursts.
pub(super) fn coarseness_warning(Series { column, values, unit, .. }: &Series) -> Option<String> {
    let repeats = values.array_windows().filter(|[before, after]| before == after).count();
    let steps = [(DAY, "day"), (60.0, "minute"), (1.0, "second")];
    let is_whole = |seconds: f64| {
        unit.is_some_and(|unit| values.iter().all(|time| time % Unit::SECOND.convert(seconds, unit) == 0.0))
    };
    let (_, name) = steps.into_iter().find(|&(step, _)| is_whole(step))?;
    (4 * repeats >= values.len())
        .then(|| format!("the times in column {column} are whole {name}s, so the jobs of each {name} are replayed as one burst"))
}
