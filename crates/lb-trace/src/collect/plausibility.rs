//! Columns of numbers that cannot be job sizes.

use std::collections::BTreeSet;

use super::times;
use crate::cells::Unit;
use crate::error::Error;
use crate::request::Plan;
use crate::trace::{Series, Sizes, Weights};

/// Fewer values than this are often in order by chance.
const FEWEST_IN_ORDER: usize = 8;

pub(crate) struct Surroundings<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) names: &'a [String],
    /// A column that [names metrics](names_metrics), and its values.
    pub(crate) metric: Option<(&'a str, &'a BTreeSet<String>)>,
    pub(crate) times: Option<&'a Series>,
}

/// The last part of a path, in lower case and with only its letters and digits.
fn plain(name: &str) -> String {
    name.rsplit('.')
        .next()
        .unwrap_or_default()
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn is_one_of(name: &str, names: &[&str]) -> bool {
    names.contains(&plain(name).as_str())
}

pub(crate) fn names_metrics(name: &str) -> bool {
    is_one_of(name, &["metric", "metricname", "measurement", "variable", "countername"])
        || ["__name__", "_field"].contains(&name)
}

fn names_counts(name: &str) -> bool {
    is_one_of(
        name,
        &[
            "count",
            "counts",
            "frequency",
            "freq",
            "n",
            "requests",
            "samples",
            "occurrences",
            "doccount",
            "totalcount",
        ],
    )
}

fn names_bounds(name: &str) -> bool {
    is_one_of(name, &["le", "upperbound", "lowerbound"])
        || plain(name).contains("bucket")
        || plain(name) == "bin"
}

/// Refuses what surely is no sizes, and gives a warning about what may not be.
pub(crate) fn check(sizes: &Sizes, around: &Surroundings) -> Result<Option<String>, Error> {
    let (Series { column, values, unit, .. }, names) = (&sizes.series, around.names);
    let others = || names.iter().filter(|name| *name != column);
    if let Some((name, metrics)) = around.metric.filter(|(_, metrics)| metrics.len() > 1)
        && !around.plan.request.conditions.names().any(|asked| asked == name)
    {
        return Err(Error::ManyMetrics {
            column: column.clone(),
            name: name.to_owned(),
            metrics: metrics.iter().cloned().collect(),
        });
    }
    if are_unix_times(values)
        && (unit.is_none()
            || times::is_named_as_times(column)
            || *unit != Unit::of_unix_time(values[0])
            || values[0] > 1e12)
    {
        return Err(Error::TimesAsSizes { column: column.clone() });
    }
    if are_status_codes(sizes, names) {
        return Err(Error::StatusCodes { column: column.clone() });
    }
    if let Some(name) = others().find(|name| is_one_of(name, &["percentile", "quantile"])) {
        return Err(Error::Summary {
            what: format!("its column {name} shows percentiles"),
            percentiles: None,
        });
    }
    if let Weights::Counts(counts) = &sizes.weights {
        let are_cumulative = counts.is_sorted() && counts.first() < counts.last();
        if are_cumulative
            && (plain(column) == "le" || around.plan.request.counts.as_deref().is_some_and(names_total))
        {
            return Err(Error::CumulativeCounts);
        }
        let is_doubtful = are_cumulative && counts.len() >= FEWEST_IN_ORDER;
        return Ok(is_doubtful.then(|| {
            "the counts rise from row to row; if they are running totals, these sizes are wrong".to_owned()
        }));
    }
    check_counts(sizes, names)?;
    check_order(sizes, around)
}

/// Nearly all are recent Unix times, within a few years of each other.
fn are_unix_times(values: &[f64]) -> bool {
    let Some(&first) = values.iter().find(|value| **value > 0.0) else { return false };
    let is_near = |value: &&f64| (**value / first - 1.0).abs() < 0.1;
    Unit::of_unix_time(first).is_some()
        && 10 * values.iter().filter(is_near).count()
            >= 9 * values.iter().filter(|value| **value > 0.0).count()
}

fn are_status_codes(Sizes { series, .. }: &Sizes, names: &[String]) -> bool {
    const CODES: [f64; 18] = [
        200., 201., 202., 204., 206., 301., 302., 304., 400., 401., 403., 404., 429., 499., 500., 502., 503.,
        504.,
    ];
    let is_unnamed = series.column.parse::<usize>().is_ok() && names.len() > 2;
    let is_named_so = ["status", "code"].iter().any(|word| plain(&series.column).ends_with(word));
    (is_unnamed || is_named_so)
        && series.unit.is_none()
        && series.values.iter().all(|value| CODES.contains(value))
}

/// One row for each size, with its count beside it.
fn check_counts(
    Sizes { series: Series { column, values, .. }, .. }: &Sizes,
    names: &[String],
) -> Result<(), Error> {
    let others = || names.iter().filter(|name| *name != column);
    if let Some(bounds) = others().find(|name| names_bounds(name)).filter(|_| names_counts(column)) {
        return Err(Error::Counted { sizes: bounds.clone(), counts: column.clone() });
    }
    let counts = others().find(|name| names_counts(name) && (plain(name) != "n" || names.len() == 2));
    let Some(counts) = counts.filter(|_| (4..=100_000).contains(&values.len())) else { return Ok(()) };
    let are_distinct =
        values.iter().map(|value| value.to_bits()).collect::<BTreeSet<_>>().len() == values.len();
    let is_by_count = names.len() == 2 && plain(counts) != "n";
    if names_bounds(column) || are_distinct && (values.is_sorted() || is_by_count) {
        return Err(Error::Counted { sizes: column.clone(), counts: counts.clone() });
    }
    Ok(())
}

fn names_total(name: &str) -> bool {
    ["total", "cumul", "running", "sum"].iter().any(|word| plain(name).contains(word))
        || plain(name).starts_with("cum")
}

/// Sizes may have been sorted, but then the times beside them are not.
fn check_order(
    Sizes { series: Series { column, values, .. }, .. }: &Sizes,
    around: &Surroundings,
) -> Result<Option<String>, Error> {
    let rises = values.array_windows().filter(|[before, after]| after > before).count();
    if rises < FEWEST_IN_ORDER || !values.is_sorted() {
        return Ok(None);
    }
    let is_counting = values.array_windows().all(|[before, after]| after - before == values[1] - values[0]);
    let is_index = is_one_of(column, &["id", "index", "seq", "row", "no", "number"]);
    let rises_with_time = !is_counting && around.times.is_some_and(|times| times.values.is_sorted());
    if names_total(column) || times::is_named_as_times(column) || is_index || rises_with_time {
        return Err(Error::Rising { column: column.clone() });
    }
    // Sorted sizes bend, and a running total of them is nearly straight.
    let (span, last) = (values[values.len() - 1] - values[0], (values.len() - 1) as f64);
    let is_straight = values
        .iter()
        .enumerate()
        .all(|(row, value)| ((value - values[0]) / span - row as f64 / last).abs() < 0.15);
    if around.names.len() == 1 && (is_counting || !is_straight) {
        return Ok(None);
    }
    Ok(Some(format!(
        "column {column} never falls; that is right for sorted sizes, but not for times, running totals or the bounds of buckets"
    )))
}
