//! The JSON result of Fortio, or of Nighthawk in that format, whose histograms are in seconds.

use serde::Deserialize;
use serde_json::Value;

use super::{check_request, choose};
use crate::cells::Unit;
use crate::error::Error;
use crate::formats::json;
use crate::request::Plan;
use crate::trace::{Bucket, Histogram, Trace};

const KIND: &str = "Fortio result";
const REQUEST_HISTOGRAM: &str = "DurationHistogram";

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Stored {
    avg: Option<f64>,
    data: Option<Vec<StoredBucket>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct StoredBucket {
    start: f64,
    end: f64,
    /// Nighthawk writes it as a string.
    count: Value,
}

pub(crate) fn resembles(head: &str) -> bool {
    json::is_json(head) && json::has_string(head, REQUEST_HISTOGRAM)
}

pub(crate) fn read(text: &str, plan: &Plan) -> Result<Trace, Error> {
    check_request(plan, false)?;
    let invalid = |error: serde_json::Error| Error::malformed(KIND, error);
    let result: serde_json::Map<String, Value> = serde_json::from_str(text).map_err(invalid)?;
    let names: Vec<String> =
        result.keys().filter(|name| result[*name].get("Data").is_some()).cloned().collect();
    let name = &names[choose(&names, plan.request.sizes.name().or(Some(REQUEST_HISTOGRAM)))?];
    let Stored { avg, data } = Stored::deserialize(&result[name]).map_err(invalid)?;
    let mut histogram = Histogram { mean: avg, ..Histogram::default() };
    for StoredBucket { start, end, count } in data.unwrap_or_default() {
        let count = count.as_f64().or_else(|| count.as_str()?.parse().ok()).unwrap_or(f64::NAN);
        histogram.push(Bucket { low: start, high: end, count }, KIND)?;
    }
    histogram.into_trace(name, (!name.ends_with("Sizes")).then_some(Unit::SECOND), plan, 0)
}
