//! A size as the time from a start to an end.

use crate::cells::{Date, Decimal, Marks, Number, Unit, Value};
use crate::error::Error;

/// The size from `start` to `end`. `mark` is the decimal mark that was given for the file.
pub(super) fn between(start: Value, end: Value, line: u64, mark: Option<Decimal>) -> Result<Number, Error> {
    let (size, unit) = if let Some(first) = start.date() {
        let size = end.date().and_then(|last| seconds(first, last));
        (size.ok_or_else(|| Error::BadTime { line, text: end.text().into() })?, Some(Unit::SECOND))
    } else {
        let ((first, unit), (last, last_unit)) = (time(start, line, mark)?, time(end, line, mark)?);
        let last = last_unit.zip(unit).map_or(last, |(own, unit)| own.convert(last, unit));
        let size = exact_difference(start, end).unwrap_or_else(|| difference(first, last));
        (size, unit.or(Unit::of_unix_time(first)))
    };
    if size < 0.0 {
        return Err(Error::EndsTooEarly { line, start: start.text().into(), end: end.text().into() });
    }
    Ok(Number { unit, ..Number::plain(size) })
}

/// A start or an end that is a number, and its unit.
fn time(value: Value, line: u64, mark: Option<Decimal>) -> Result<(f64, Option<Unit>), Error> {
    let number = value.number().ok_or_else(|| Error::BadTime { line, text: value.text().into() })?;
    if number.marks == Marks::Either(Decimal::Comma) && mark.is_none() {
        return Err(Error::AmbiguousNumber { line, text: value.text().into() });
    }
    Ok((number.value_with(mark.unwrap_or(Decimal::Point)), number.unit))
}

fn seconds(start: Date, end: Date) -> Option<f64> {
    match (start, end) {
        (Date::Known(start), Date::Known(end)) => Some(end.duration_since(start).as_secs_f64()),
        // The shorter reading wins, since taking the day for the month would make a job a month long.
        (Date::Either(start), Date::Either(end)) => {
            let span = |place| {
                Some(end.with_month_at(place)?.duration_since(start.with_month_at(place)?).as_secs_f64())
            };
            [0, 1].into_iter().filter_map(span).min_by(|a, b| a.abs().total_cmp(&b.abs()))
        }
        _ => None,
    }
}

/// Subtracts integers exactly, since Unix times in nanoseconds have more digits than a float keeps.
fn exact_difference(start: Value, end: Value) -> Option<f64> {
    let (Value::Text(start), Value::Text(end)) = (start, end) else { return None };
    Some((i128::from(end.parse::<i64>().ok()?) - i128::from(start.parse::<i64>().ok()?)) as f64)
}

/// `last - first`, rounded to drop the digits that only come from storing the two times as floats.
fn difference(first: f64, last: f64) -> f64 {
    let noise = 4.0 * f64::EPSILON * first.abs().max(last.abs());
    let scale = 10_f64.powi(-(noise.log10().ceil().max(-30.0) as i32));
    if scale > 1.0 { ((last - first) * scale).round() / scale } else { last - first }
}
