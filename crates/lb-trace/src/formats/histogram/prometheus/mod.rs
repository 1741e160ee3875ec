//! The histograms of Prometheus. All series of one are added up.

mod query;
mod scrape;

use std::collections::{BTreeMap, BTreeSet};

use super::{MOST_BUCKETS, check_request, choose, percentiles};
use crate::cells::Unit;
use crate::error::{Error, Role};
use crate::formats::json;
use crate::input::Stream;
use crate::request::{Condition, Plan};
use crate::trace::{Bucket, Histogram, Trace};

const KIND: &str = "Prometheus histogram";

pub(crate) fn resembles(head: &str) -> bool {
    if json::is_json(head) { query::resembles(head) } else { scrape::resembles(head) }
}

type Labels = BTreeMap<String, String>;

#[derive(Default)]
struct Series {
    /// Each upper bound, with the number of requests up to it.
    cumulative: Vec<(f64, f64)>,
    /// The quantiles, as (percent, size), if the series is a summary.
    quantiles: Vec<(f64, f64)>,
    sum: Option<f64>,
    count: Option<f64>,
}

/// The series of each histogram or summary, by its name and their labels.
type Families = BTreeMap<String, BTreeMap<Labels, Series>>;

pub(crate) fn read(head: &str, text: Stream, plan: &Plan) -> Result<Trace, Error> {
    let is_query = query::resembles(head);
    let mut families = if is_query { query::families(text, plan)? } else { scrape::families(text)? };
    check_request(plan, true)?;
    let named = |has: fn(&Series) -> bool| -> Vec<String> {
        families.iter().filter(|(_, series)| series.values().any(has)).map(|(name, _)| name.clone()).collect()
    };
    let (histograms, summaries) =
        (named(|series| !series.cumulative.is_empty()), named(|series| !series.quantiles.is_empty()));
    let asked = plan.request.sizes.name().map(|asked| asked.trim_end_matches("_bucket"));
    let is_summary =
        histograms.is_empty() || asked.is_some_and(|asked| summaries.iter().any(|name| name == asked));
    let names = if is_summary { summaries } else { histograms };
    if names.is_empty() {
        let what = "histogram, whose lines end in _bucket and have the label le";
        return Err(Error::NotInLayout { kind: "this list of metrics", what });
    }
    let name = &names[choose(&names, asked)?];
    let (unit, all) = (Unit::of_header(name), families.remove(name).unwrap_or_default());
    let (total, kept) = (all.len(), kept_series(all, plan)?);
    if is_summary {
        let what = format!("{name} has quantiles and no buckets");
        let points = if let [only] = &kept[..] { only.quantiles.clone() } else { Vec::new() };
        return Err(Error::Summary { what, percentiles: percentiles(points, unit) });
    }
    let excluded = (total - kept.len()) as u64;
    add_up(kept, name)?.into_trace(name, unit, plan, excluded)
}

fn kept_series(all: BTreeMap<Labels, Series>, plan: &Plan) -> Result<Vec<Series>, Error> {
    let conditions = &plan.request.conditions;
    let value = |labels: &Labels, name: &str| labels.get(name).cloned().unwrap_or_default();
    let is_kept =
        |labels: &Labels| conditions.0.iter().all(|asked| asked.holds_for(&value(labels, &asked.name)));
    let known: BTreeSet<String> = all.keys().flat_map(Labels::keys).cloned().collect();
    if let Some(asked) = conditions.names().find(|name| !known.contains(*name)) {
        let columns = known.into_iter().collect();
        return Err(Error::UnknownColumn { role: Role::Condition, asked: asked.to_owned(), columns });
    }
    let unmet = conditions
        .0
        .iter()
        .find(|asked| !all.keys().any(|labels| asked.holds_for(&value(labels, &asked.name))));
    if let Some(Condition { name, .. }) = unmet.or(conditions.0.first()).filter(|_| !all.keys().any(is_kept))
    {
        let values: BTreeSet<String> = all.keys().map(|labels| value(labels, name)).collect();
        return Err(conditions.nothing_kept(name, &values));
    }
    Ok(all.into_iter().filter(|(labels, _)| is_kept(labels)).map(|(_, series)| series).collect())
}

fn add_up(all: Vec<Series>, name: &str) -> Result<Histogram, Error> {
    let (mut counts, mut sum, mut total) = (BTreeMap::<[u64; 2], f64>::new(), Some(0.0), 0.0);
    let bad = |problem: &str| Err(Error::malformed(KIND, format!("{name} {problem}")));
    for Series { mut cumulative, sum: own_sum, count, .. } in all {
        cumulative.sort_by(|first, second| first.0.total_cmp(&second.0));
        if cumulative.last().is_none_or(|last| last.0 != f64::INFINITY) {
            let Some(count) = count.filter(|_| !cumulative.is_empty()) else {
                return bad("has a series that is cut off before le=\"+Inf\"");
            };
            cumulative.push((f64::INFINITY, count));
        }
        let (mut low, mut before) = (f64::NEG_INFINITY, 0.0);
        for (high, count) in cumulative {
            if high == low {
                return bad("has a series twice: give one scrape, not several");
            }
            if count < before || high.is_nan() {
                return bad("has counts that fall, though each bucket includes those below it");
            }
            *counts.entry([low.max(0.0), high].map(f64::to_bits)).or_default() += count - before;
            (low, before) = (high, count);
        }
        (sum, total) = (sum.zip(own_sum).map(|(sum, own)| sum + own), total + before);
    }
    let mean = sum.map(|sum| sum / total).filter(|mean| mean.is_finite());
    let mut histogram = Histogram { mean, buckets: Vec::new() };
    for (ends, count) in counts {
        let [low, high] = ends.map(f64::from_bits);
        histogram.push(Bucket { low, high, count }, KIND)?;
    }
    Ok(histogram)
}
