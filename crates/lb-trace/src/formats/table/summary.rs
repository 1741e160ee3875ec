//! Tables whose rows sum up many requests, such as the statistics of Locust and the reports of JMeter.

use super::split::{Delimiter, split_cells};
use crate::cells::Unit;
use crate::error::Error;
use crate::formats::histogram;
use crate::input::Record;

/// Columns of the tools that report in milliseconds.
const OF_LOAD_TESTERS: [&str; 4] = ["Requests/s", "# Samples", "# requests", "#Samples"];

/// The percentile that a column such as `99%`, `p99`, `p(95)`, `90% Line` or `95th pct` holds.
fn level(name: &str) -> Option<f64> {
    let name = name.to_lowercase();
    let endings = ["% line", "%ile (ms)", "%ile", "%", "th pct", "th percentile"];
    let digits = endings.iter().find_map(|ending| name.strip_suffix(ending));
    let digits = digits.or_else(|| {
        Some(name.strip_prefix('p')?.trim_end_matches("_ms").trim_matches(['(', ')']))
            .filter(|digits| digits.len() > 1)
    });
    let level: f64 = if name == "median" {
        50.0
    } else {
        digits?.replace("999", "99.9").replace("..", ".").parse().ok()?
    };
    (25.0..100.0).contains(&level).then_some(level)
}

/// `asked` is the column of the sizes, if one is named.
pub(super) fn is_one(header: &[String], asked: Option<&str>) -> bool {
    let is_statistic = |name: &str| {
        let words = ["avg", "average", "mean", "median", "min", "max"];
        level(name).is_some()
            || name
                .to_lowercase()
                .split(|letter: char| !letter.is_alphabetic())
                .any(|word| words.contains(&word))
    };
    let asked = asked.map(|asked| {
        asked
            .parse()
            .ok()
            .and_then(|place: usize| header.get(place.wrapping_sub(1)))
            .map_or(asked, String::as_str)
    });
    let has_percentiles = header.iter().filter_map(|name| level(name)).count() >= 2;
    let has_statistics = has_percentiles || header.iter().any(|name| is_statistic(name));
    // A row of data may have shares such as 50% too, but not beside only names.
    let is_names = header.iter().all(|name| name.parse::<f64>().is_err());
    is_names && has_percentiles && asked.is_none_or(is_statistic)
        || has_statistics && is_of_load_tester(header)
}

fn is_of_load_tester(header: &[String]) -> bool {
    header.iter().any(|name| OF_LOAD_TESTERS.contains(&name.as_str()))
}

/// With the percentiles of the last row that is for all requests, or else of the last row.
pub(super) fn refusal(
    header: &[String],
    delimiter: Delimiter,
    first_rows: &[Record],
    mut next: impl FnMut(&mut Record) -> Result<bool, Error>,
) -> Error {
    let is_in_ms = is_of_load_tester(header);
    let mut best = (false, None);
    let mut look_at = |record: &Record| {
        let row = split_cells(&record.text, delimiter);
        let is_for_all =
            row.iter().any(|cell| ["aggregated", "total"].contains(&cell.to_lowercase().as_str()));
        if let Some(percentiles) = percentiles(header, &row, is_in_ms).filter(|_| is_for_all || !best.0) {
            best = (is_for_all, Some(percentiles));
        }
    };
    first_rows.iter().for_each(&mut look_at);
    let mut record = Record::default();
    while next(&mut record).unwrap_or(false) {
        look_at(&record);
    }
    Error::Summary { what: "its columns are statistics".to_owned(), percentiles: best.1 }
}

fn percentiles(header: &[String], row: &[String], is_in_ms: bool) -> Option<String> {
    let point = |(name, cell): (&String, &String)| Some((level(name)?, cell.parse().ok()?));
    let is_in_ms = is_in_ms
        || header
            .iter()
            .any(|name| level(name).is_some() && Unit::of_header(name) == Some(Unit::MILLISECOND));
    histogram::percentiles(
        header.iter().zip(row).filter_map(point).collect(),
        is_in_ms.then_some(Unit::MILLISECOND),
    )
}
