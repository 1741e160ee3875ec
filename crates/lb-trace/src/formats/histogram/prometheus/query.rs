//! The result of a query to the HTTP API of Prometheus. Only a histogram at one instant holds the sizes of jobs.

use serde::Deserialize;

use super::{Families, Labels, Series};
use crate::error::{Error, Role};
use crate::formats::json;
use crate::input::{MAX_LINE, Stream, read_string};
use crate::request::{Plan, best_matches};

const KIND: &str = "Prometheus query result";

/// The name of a result that a function such as `increase` has stripped of its own.
const UNNAMED: &str = "result";

#[derive(Deserialize)]
struct Instant {
    metric: Labels,
    value: Option<(f64, String)>,
    histogram: Option<(f64, Native)>,
}

#[derive(Deserialize)]
struct Native {
    sum: String,
    /// Which of its ends belong to a bucket, those ends, and its count.
    #[serde(default)]
    buckets: Vec<(u8, String, String, String)>,
}

pub(super) fn resembles(head: &str) -> bool {
    json::has_string(head, "resultType")
        && ["vector", "matrix", "scalar"].iter().any(|kind| json::has_string(head, kind))
}

pub(super) fn families(text: Stream, plan: &Plan) -> Result<Families, Error> {
    let invalid = |error: serde_json::Error| Error::malformed(KIND, error);
    let reply: serde_json::Value =
        serde_json::from_str(&read_string(text, 4 * MAX_LINE as u64)?).map_err(invalid)?;
    let data = reply.get("data").unwrap_or(&reply);
    let instants = match data["resultType"].as_str() {
        Some("vector") => Vec::<Instant>::deserialize(&data["result"]).map_err(invalid)?,
        _ => Vec::new(),
    };
    let mut families = Families::new();
    for Instant { mut metric, value, histogram } in instants {
        let name =
            metric.remove("__name__").unwrap_or(UNNAMED.to_owned()).trim_end_matches("_bucket").to_owned();
        let bound = metric.remove("le");
        let new = match (histogram, bound.zip(value)) {
            (Some((_, native)), _) => native.into_series()?,
            (_, Some((bound, (_, count)))) => {
                Series { cumulative: vec![(number(&bound)?, number(&count)?)], ..Series::default() }
            }
            _ => continue,
        };
        let series = families.entry(name).or_default().entry(metric).or_default();
        series.cumulative.extend(new.cumulative);
        (series.sum, series.count) = (new.sum, new.count);
    }
    if families.is_empty() {
        let what = "it is a Prometheus query result with no buckets at one instant, as sum by (le) (increase(NAME_bucket[1h])) gives";
        return Err(Error::Summary { what: what.to_owned(), percentiles: None });
    }
    // A path into the JSON would give counts and times for sizes.
    let (names, asked) = (Vec::from_iter(families.keys()), plan.request.sizes.name());
    if asked
        .is_some_and(|asked| best_matches(Role::Sizes, asked.trim_end_matches("_bucket"), &names).is_err())
    {
        return Err(Error::NotInLayout {
            kind: "this Prometheus query result",
            what: "such column: with none, its buckets are read",
        });
    }
    Ok(families)
}

impl Native {
    fn into_series(self) -> Result<Series, Error> {
        let (mut cumulative, mut total) = (Vec::new(), 0.0);
        for (_, low, high, count) in &self.buckets {
            // Empty buckets are not listed, so one may start above the end of the last.
            let low = number(low)?.max(0.0);
            if cumulative.last().is_none_or(|&(last, _)| last < low) {
                cumulative.push((low, total));
            }
            total += number(count)?;
            cumulative.push((number(high)?, total));
        }
        Ok(Series { cumulative, sum: Some(number(&self.sum)?), count: Some(total), ..Series::default() })
    }
}

fn number(text: &str) -> Result<f64, Error> {
    text.parse().map_err(|_| Error::malformed(KIND, format!("{} is not a number", lb_text::quoted(text))))
}
