//! Refuses a column of numbers that cannot be job sizes, and warns about one that may not be.

use std::collections::BTreeSet;

use lb_text::quoted;

use super::side_column::SideColumn;
use super::times::is_named_as_times;
use crate::cells::Unit;
use crate::error::Error;
use crate::request::{Request, last_part};
use crate::trace::{Series, Weights};

/// Fewer values than this are often in order by chance.
const FEWEST_IN_ORDER: usize = 8;

const AVERAGES: &str = "seems to hold averages, which vary less than single jobs, so the waits are too low";

const STATUS_CODES: [f64; 18] = [
    200., 201., 202., 204., 206., 301., 302., 304., 400., 401., 403., 404., 429., 499., 500., 502., 503.,
    504.,
];

/// The chosen sizes, and what else is known about their file.
pub(super) struct Evidence<'a> {
    pub(super) request: &'a Request,
    pub(super) sizes: &'a Series,
    pub(super) times: Option<&'a Series>,
    /// The names of all columns.
    pub(super) names: &'a [String],
}

impl Evidence<'_> {
    /// Refuses the values of several metrics in one column, unless a condition chose those metrics.
    pub(super) fn check_one_metric(&self, metric: &SideColumn) -> Result<(), Error> {
        let Some(name) = metric.index().map(|index| self.names[index].clone()) else { return Ok(()) };
        if metric.seen.len() > 1 && !self.request.conditions.names().any(|asked| asked == name) {
            let metrics = metric.seen.iter().cloned().collect();
            return Err(Error::ManyMetrics { column: self.sizes.column.clone(), name, metrics });
        }
        Ok(())
    }

    /// Refuses rows whose `series` are all named as percentiles, and warns if they are named as averages.
    pub(super) fn check_series(&self, series: &SideColumn) -> Result<Option<String>, Error> {
        // A route such as /stats/median is no statistic.
        let are_all =
            |is_so: fn(&str) -> bool| series.seen.iter().all(|name| is_so(name) && !name.starts_with('/'));
        let Some(first) = series.seen.first().map(|name| quoted(name)) else { return Ok(None) };
        if are_all(names_percentile) {
            let what = format!("its series {first} holds a percentile of many requests in each row");
            return Err(Error::Summary { what, percentiles: None });
        }
        Ok(are_all(|name| names_percentile(name) || names_average(name))
            .then(|| format!("series {first} {AVERAGES}")))
    }

    /// Gives an error if the numbers are surely not job sizes, and a warning if they may not be.
    pub(super) fn check(&self, weights: &Weights) -> Result<Option<String>, Error> {
        if self.are_unix_times() {
            return Err(Error::TimesAsSizes { column: self.sizes.column.clone() });
        }
        if self.are_status_codes() {
            return Err(Error::StatusCodes { column: self.sizes.column.clone() });
        }
        if let Some(name) = self.other_names().find(|name| is_one_of(name, &["percentile", "quantile"])) {
            let what = format!("its column {name} shows percentiles");
            return Err(Error::Summary { what, percentiles: None });
        }
        let of_averages = self.check_not_statistic(weights)?;
        if let Weights::Counts(counts) = weights {
            return Ok(self.check_not_cumulative(counts)?.or(of_averages));
        }
        self.check_not_counted()?;
        Ok(self.check_not_rising()?.or(of_averages))
    }

    /// Refuses a column of percentiles, and one of averages whose rows stand for many jobs each. Other averages get a warning.
    fn check_not_statistic(&self, weights: &Weights) -> Result<Option<String>, Error> {
        let column = &self.sizes.column;
        let refusal = |what: &str| {
            Err(Error::Summary {
                what: format!("its column {} holds {what}", quoted(column)),
                percentiles: None,
            })
        };
        if names_percentile(column) {
            return refusal("a percentile of many requests in each row");
        }
        if !names_average(column) {
            return Ok(None);
        }
        if *weights == Weights::Equal
            && self.other_names().any(|name| names_counts(name) || names_percentile(name))
        {
            return refusal("an average of many requests in each row");
        }
        Ok(Some(format!("column {} {AVERAGES}", quoted(column))))
    }

    fn other_names(&self) -> impl Iterator<Item = &String> {
        self.names.iter().filter(|name| **name != self.sizes.column)
    }

    /// Whether nearly all values are recent Unix times within a few years, and no unit suggests long durations.
    fn are_unix_times(&self) -> bool {
        let Series { column, values, unit, .. } = self.sizes;
        let positive = || values.iter().filter(|value| **value > 0.0);
        let Some(&first) = positive().next() else { return false };
        let is_near = |value: &&f64| (**value / first - 1.0).abs() < 0.1;
        let fits_unit = unit.is_some() && *unit == Unit::of_unix_time(values[0]) && values[0] <= 1e12;
        let may_be_durations = fits_unit && !is_named_as_times(column);
        Unit::of_unix_time(first).is_some()
            && 10 * values.iter().filter(is_near).count() >= 9 * positive().count()
            && !may_be_durations
    }

    fn are_status_codes(&self) -> bool {
        let Series { column, values, unit, .. } = self.sizes;
        let is_unnamed = column.parse::<usize>().is_ok() && self.names.len() > 2;
        let is_named_so = ["status", "code"].iter().any(|word| simplified(column).ends_with(word));
        let is_code = |value| STATUS_CODES.contains(value);
        (is_unnamed || is_named_so) && unit.is_none() && values.iter().all(is_code)
    }

    /// Refuses counts that are running totals by their names, and warns about others that never fall.
    fn check_not_cumulative(&self, counts: &[f64]) -> Result<Option<String>, Error> {
        let are_rising = counts.is_sorted() && counts.first() < counts.last();
        let is_named_so =
            simplified(&self.sizes.column) == "le" || self.request.counts.as_deref().is_some_and(names_total);
        if are_rising && is_named_so {
            return Err(Error::CumulativeCounts);
        }
        let warning = "the counts rise from row to row; if they are running totals, these sizes are wrong";
        Ok((are_rising && counts.len() >= FEWEST_IN_ORDER).then(|| warning.to_owned()))
    }

    /// Refuses a table with one row for each size, whose column of counts was not asked for.
    fn check_not_counted(&self) -> Result<(), Error> {
        let (Series { column, values, .. }, is_pair) = (self.sizes, self.names.len() == 2);
        if let Some(bounds) = self.other_names().find(|name| names_bounds(name) && names_counts(column)) {
            return Err(Error::Counted { sizes: bounds.clone(), counts: column.clone() });
        }
        let counts =
            self.other_names().find(|name| names_counts(name) && (simplified(name) != "n" || is_pair));
        let Some(counts) = counts.filter(|_| (4..=100_000).contains(&values.len())) else { return Ok(()) };
        let are_distinct =
            values.iter().map(|value| value.to_bits()).collect::<BTreeSet<_>>().len() == values.len();
        let is_by_count = is_pair && simplified(counts) != "n";
        if names_bounds(column) || are_distinct && (values.is_sorted() || is_by_count) {
            return Err(Error::Counted { sizes: column.clone(), counts: counts.clone() });
        }
        Ok(())
    }

    /// Refuses or warns about values that never fall. Sorted sizes do that too, but seldom beside sorted times.
    fn check_not_rising(&self) -> Result<Option<String>, Error> {
        let Series { column, values, .. } = self.sizes;
        let rises = values.array_windows().filter(|[before, after]| after > before).count();
        if rises < FEWEST_IN_ORDER || !values.is_sorted() {
            return Ok(None);
        }
        let is_counting =
            values.array_windows().all(|[before, after]| after - before == values[1] - values[0]);
        let is_index = is_one_of(column, &["id", "index", "seq", "row", "no", "number"]);
        let rises_with_time = !is_counting && self.times.is_some_and(|times| times.values.is_sorted());
        if names_total(column) || is_named_as_times(column) || is_index || rises_with_time {
            return Err(Error::Rising { column: column.clone() });
        }
        // Sorted sizes bend, and a running total of them is nearly straight.
        let (span, last) = (values[values.len() - 1] - values[0], (values.len() - 1) as f64);
        let distance = |(row, value): (usize, &f64)| ((value - values[0]) / span - row as f64 / last).abs();
        let is_straight = values.iter().enumerate().map(distance).all(|distance| distance < 0.15);
        if self.names.len() == 1 && (is_counting || !is_straight) {
            return Ok(None);
        }
        Ok(Some(format!(
            "column {column} never falls; that is right for sorted sizes, but not for times, running totals or the bounds of buckets"
        )))
    }
}

/// The last part of a path, in lower case and with only its letters and digits.
fn simplified(name: &str) -> String {
    last_part(name).chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of a name in lower case. A capital after a small letter starts one, as in `avgLatency`.
fn words(name: &str) -> impl Iterator<Item = String> {
    let mut spaced = String::new();
    for letter in name.chars() {
        spaced.extend((letter.is_uppercase() && spaced.ends_with(char::is_lowercase)).then_some(' '));
        spaced.push(letter);
    }
    let words: Vec<String> =
        spaced.split(|letter: char| !letter.is_alphanumeric()).map(str::to_lowercase).collect();
    words.into_iter()
}

/// As in `p99`, `latencyP95`, `tp99`, `upper_90`, `99th`, `Median`, `Maximum` or `histogram_quantile(0.99, …)`.
fn names_percentile(name: &str) -> bool {
    const LEVELS: [&str; 8] = ["50", "75", "90", "95", "98", "99", "999", "9999"];
    let is_level = |word: &str| {
        let after_prefix = ["p", "tp", "pct", "perc", "upper"].map(|prefix| word.strip_prefix(prefix));
        after_prefix
            .into_iter()
            .chain([word.strip_suffix("th")])
            .flatten()
            .any(|level| LEVELS.contains(&level))
    };
    is_level(&simplified(name))
        || words(name).any(|word| {
            ["median", "percentile", "quantile", "maximum"].contains(&word.as_str()) || is_level(&word)
        })
}

fn names_average(name: &str) -> bool {
    name.contains("rate(") || words(name).any(|word| ["avg", "average", "mean"].contains(&word.as_str()))
}

fn is_one_of(name: &str, names: &[&str]) -> bool {
    names.contains(&simplified(name).as_str())
}

/// Whether a column of this name says which metric each row holds.
pub(super) fn names_metrics(name: &str) -> bool {
    is_one_of(name, &["metric", "metricname", "measurement", "variable", "countername"])
        || ["__name__", "_field"].contains(&name)
}

/// Whether a column of this name says which line of a dashboard each row is on.
pub(super) fn names_series(name: &str) -> bool {
    is_one_of(name, &["series", "label", "legend", "statistic", "stat", "target", "aggregation"])
}

fn names_counts(name: &str) -> bool {
    is_one_of(name, &["count", "counts", "frequency", "freq", "n", "requests", "samples", "occurrences"])
        || is_one_of(name, &["doccount", "totalcount", "requestcount"])
}

fn names_bounds(name: &str) -> bool {
    is_one_of(name, &["le", "upperbound", "lowerbound", "bin"]) || simplified(name).contains("bucket")
}

fn names_total(name: &str) -> bool {
    ["total", "cumul", "running", "sum"].iter().any(|word| simplified(name).contains(word))
        || simplified(name).starts_with("cum")
}
