//! A size as the time from a start to an end.

use crate::cells::{Date, Decimal, Marks, Unit, Value, dates};
use crate::error::Error;

/// `header_unit` is that of the two columns.
pub(crate) fn between(
    [start, end]: [Value; 2],
    line: u64,
    decimal: Option<Decimal>,
    header_unit: Option<Unit>,
) -> Result<Value<'static>, Error> {
    let bad = |value: Value| Error::BadTime { line, text: value.text().into_owned() };
    let date = |value: Value| if let Value::Text(text) = value { dates::parse(text) } else { None };
    let (size, unit) = match (date(start), date(end)) {
        (Some(start), Some(last)) => (seconds(start, last).ok_or_else(|| bad(end))?, Some(Unit::SECOND)),
        (Some(_), None) => return Err(bad(end)),
        _ => {
            let number = |value: Value| {
                let number = value.number().ok_or_else(|| bad(value))?;
                match (number.marks, decimal) {
                    (Marks::Either(Decimal::Comma), None) => {
                        Err(Error::AmbiguousNumber { line, text: value.text().into_owned() })
                    }
                    (Marks::Either(mark), _) if mark == decimal.unwrap_or(Decimal::Point) => {
                        Ok((number.value / 1e3, number.unit))
                    }
                    _ => Ok((number.value, number.unit)),
                }
            };
            let ((first, unit), (last, last_unit)) = (number(start)?, number(end)?);
            let last = last_unit.zip(unit).map_or(last, |(own, unit)| own.convert(last, unit));
            (
                exact_difference(start, end).unwrap_or_else(|| difference(first, last)),
                unit.or(Unit::of_unix_time(first)).or(header_unit),
            )
        }
    };
    if size < 0.0 {
        return Err(Error::EndsTooEarly {
            line,
            start: start.text().into_owned(),
            end: end.text().into_owned(),
        });
    }
    Ok(Value::Span(size, unit))
}

fn seconds(start: Date, end: Date) -> Option<f64> {
    match (start, end) {
        (Date::Known(start), Date::Known(end)) => Some(end.duration_since(start).as_secs_f64()),
        // Taking the day for the month would make a job a month long, or negative.
        (Date::Either(start), Date::Either(end)) => {
            let span = |place| {
                Some(end.with_month_at(place)?.duration_since(start.with_month_at(place)?).as_secs_f64())
            };
            [0, 1].into_iter().filter_map(span).min_by(|a, b| a.abs().total_cmp(&b.abs()))
        }
        _ => None,
    }
}

/// Unix times in nanoseconds have more digits than a float keeps.
fn exact_difference(start: Value, end: Value) -> Option<f64> {
    let (Value::Text(start), Value::Text(end)) = (start, end) else { return None };
    Some((i128::from(end.parse::<i64>().ok()?) - i128::from(start.parse::<i64>().ok()?)) as f64)
}

/// Without the digits that are only the rounding of the two times.
fn difference(first: f64, last: f64) -> f64 {
    let noise = 4.0 * f64::EPSILON * first.abs().max(last.abs());
    let scale = 10_f64.powi(-(noise.log10().ceil().max(-30.0) as i32));
    if scale > 1.0 { ((last - first) * scale).round() / scale } else { last - first }
}
