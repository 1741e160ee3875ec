//! The histogram of `vegeta report -type=hist`, with rows such as `[2ms, 4ms]  5505  40.82%  ####`.

use super::check_request;
use crate::cells::{Decimal, Unit, number};
use crate::error::Error;
use crate::input::content_lines;
use crate::request::Plan;
use crate::trace::{Bucket, Histogram, Trace};

const KIND: &str = "vegeta histogram";

pub(crate) fn resembles(head: &str) -> bool {
    content_lines(head)
        .next()
        .is_some_and(|first| first.split_whitespace().eq(["Bucket", "#", "%", "Histogram"]))
}

pub(crate) fn read(text: &str, plan: &Plan) -> Result<Trace, Error> {
    check_request(plan, false)?;
    let mut histogram = Histogram::default();
    for row in content_lines(text).skip(1) {
        let invalid =
            || Error::malformed(KIND, format!("{} is not a bucket and its count", lb_text::quoted(row)));
        histogram.push(bucket(row).ok_or_else(invalid)?, KIND)?;
    }
    histogram.into_trace("Bucket", Some(Unit::MILLISECOND), plan, 0)
}

fn bucket(row: &str) -> Option<Bucket> {
    let milliseconds = |text: &str| match number::parse(text.trim()) {
        Some(time) => Some(time.unit?.convert(time.value_with(Decimal::Point), Unit::MILLISECOND)),
        None => number::is_infinity(text.trim()).then_some(f64::INFINITY),
    };
    let (ends, rest) = row.strip_prefix('[')?.split_once(']')?;
    let (low, high) = ends.split_once(',')?;
    Some(Bucket {
        low: milliseconds(low)?,
        high: milliseconds(high)?,
        count: rest.split_whitespace().next()?.parse().ok()?,
    })
}
