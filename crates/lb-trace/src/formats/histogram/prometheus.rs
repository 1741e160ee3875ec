//! The text formats of Prometheus and OpenMetrics. All series of one histogram are added up.

use std::collections::{BTreeMap, BTreeSet};

use super::{MOST_BUCKETS, check_request, choose, percentiles};
use crate::cells::Unit;
use crate::error::{Error, Role};
use crate::input::{LINE_ENDS, Record, Records, Stream, closing_quote};
use crate::request::Plan;
use crate::trace::{Bucket, Histogram, Trace};

const KIND: &str = "Prometheus histogram";

pub(crate) fn resembles(head: &str) -> bool {
    let is_typed = |line: &str| {
        line.starts_with("# TYPE ")
            && ["histogram", "counter", "gauge", "summary", "untyped"].iter().any(|kind| line.ends_with(kind))
    };
    let is_bucket = |line: &str| {
        line.contains("le=\"") && Sample::parse(line).is_some_and(|sample| sample.name.ends_with("_bucket"))
    };
    head.split(LINE_ENDS).map(str::trim).any(|line| is_typed(line) || is_bucket(line))
}

struct Sample<'a> {
    name: &'a str,
    labels: BTreeMap<&'a str, &'a str>,
    value: f64,
}

impl<'a> Sample<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let name_end =
            line.find(|letter: char| !letter.is_ascii_alphanumeric() && !"_:.".contains(letter))?;
        let (mut name, mut rest) = line.split_at(name_end);
        let mut labels = BTreeMap::new();
        if let Some(inside) = rest.trim_start().strip_prefix('{') {
            rest = inside;
            while let inside = rest.trim_start_matches([',', ' '])
                && !inside.starts_with('}')
            {
                let (label, after) =
                    quoted(inside).or_else(|| Some(inside.split_at(inside.find(['=', ' '])?)))?;
                // A metric's name with unusual characters stands in quotes among the labels.
                let Some(after) = after.trim_start().strip_prefix('=') else {
                    (name, rest) = Some((label, after)).filter(|_| name.is_empty() && !label.is_empty())?;
                    continue;
                };
                let (value, after) = quoted(after.trim_start())?;
                labels.insert(label, value);
                rest = after;
            }
            rest = &rest.trim_start_matches([',', ' '])[1..];
        }
        Some(Self { name, labels, value: rest.split_whitespace().next()?.parse().ok()? })
    }
}

/// The text within the quotes at the start of `text`, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('"')?;
    let end = closing_quote(inside.as_bytes(), 0, true)?;
    Some((&inside[..end], &inside[end + 1..]))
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

fn parse_families(text: Stream) -> Result<Families, Error> {
    let (mut records, mut record, mut families) = (Records::new(text), Record::default(), Families::new());
    let mut bytes = 0;
    while records.read_line(&mut record)? {
        let line = record.text.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let bad =
            || Error::malformed(KIND, format!("line {} is not a name, its labels and a number", record.line));
        let Sample { name, mut labels, value } = Sample::parse(line).ok_or_else(bad)?;
        let (family, part) = name.rsplit_once('_').unwrap_or((name, ""));
        let mut level =
            |label| labels.remove(label).map(|level| level.parse::<f64>().map_err(|_| bad())).transpose();
        let (bound, quantile) =
            (if part == "bucket" { level("le")? } else { None }, level("quantile").ok().flatten());
        if bound.is_none() && quantile.is_none() && !matches!(part, "sum" | "count") {
            continue;
        }
        // A rough count of the memory that the series take.
        bytes += 100 + line.len() + 100 * labels.len();
        if bytes > 10_000 * MOST_BUCKETS {
            return Err(Error::past_limit("the size of its histograms in bytes", 10_000 * MOST_BUCKETS));
        }
        let labels = labels.into_iter().map(|(label, value)| (label.to_owned(), value.to_owned())).collect();
        let name = if quantile.is_some() { name } else { family };
        let series = families.entry(name.to_owned()).or_default().entry(labels).or_default();
        match (bound, quantile) {
            (Some(bound), _) => series.cumulative.push((bound, value)),
            (_, Some(quantile)) => series.quantiles.push((100.0 * quantile, value)),
            _ if part == "sum" => series.sum = Some(value),
            _ => series.count = Some(value),
        }
    }
    Ok(families)
}

pub(crate) fn read(text: Stream, plan: &Plan) -> Result<Trace, Error> {
    check_request(plan, true)?;
    let mut families = parse_families(text)?;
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
    if let Some(name) = conditions.names().next().filter(|_| !all.keys().any(is_kept)) {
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
