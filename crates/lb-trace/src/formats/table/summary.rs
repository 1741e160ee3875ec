//! Tables whose rows sum up many requests, such as the statistics of Locust and the reports of JMeter.

use super::NextRecord;
use super::split::{Delimiter, split_cells};
use crate::cells::Unit;
use crate::error::Error;
use crate::formats::histogram;
use crate::input::Record;

pub(super) const STATISTICS: [&str; 6] = ["avg", "average", "mean", "median", "min", "max"];

/// Columns that mark the reports of Locust and JMeter, whose times are in milliseconds.
const LOAD_TESTER_COLUMNS: [&str; 4] = ["Requests/s", "# Samples", "# requests", "#Samples"];

/// The percentile that a column such as `99%`, `p99`, `p(95)`, `90% Line` or `95th pct` holds.
fn level(name: &str) -> Option<f64> {
    let name = name.to_lowercase();
    let endings = ["% line", "%ile (ms)", "%ile", "%", "th pct", "th percentile"];
    if name == "median" {
        return Some(50.0);
    }
    let after_p = name.strip_prefix('p').map(|rest| rest.trim_end_matches("_ms").trim_matches(['(', ')']));
    let digits = endings.iter().find_map(|ending| name.strip_suffix(ending));
    let digits = digits.or(after_p.filter(|digits| digits.len() > 1))?;
    let level: f64 = digits.replace("999", "99.9").replace("..", ".").parse().ok()?;
    (25.0..100.0).contains(&level).then_some(level)
}

/// Whether this is the `header` of a summary. `asked` is the column of the sizes, if one is named.
pub(super) fn is_summary(header: &[String], asked: Option<&str>) -> bool {
    let by_number = |asked: &str| header.get(asked.parse::<usize>().ok()?.wrapping_sub(1));
    let asked = asked.map(|asked| by_number(asked).map_or(asked, String::as_str));
    let has_percentiles = header.iter().filter_map(|name| level(name)).count() >= 2;
    let has_statistics = has_percentiles || header.iter().any(|name| is_statistic(name));
    // A row of data may hold shares such as 50% too, but it also has plain numbers.
    let is_names = header.iter().all(|name| name.parse::<f64>().is_err());
    is_names && has_percentiles && asked.is_none_or(is_statistic)
        || has_statistics && is_of_load_tester(header)
}

fn is_statistic(name: &str) -> bool {
    let is_break = |letter: char| !letter.is_alphabetic();
    level(name).is_some() || name.to_lowercase().split(is_break).any(|word| STATISTICS.contains(&word))
}

fn is_of_load_tester(header: &[String]) -> bool {
    header.iter().any(|name| LOAD_TESTER_COLUMNS.contains(&name.as_str()))
}

/// The error for a summary. It gives the percentiles of the last row of totals, or else of the last row.
/// `head` has the rows that were already read.
pub(super) fn refusal(header: &[String], delimiter: Delimiter, head: &[Record], next: NextRecord) -> Error {
    let states_ms = |name: &String| level(name).is_some() && Unit::of_header(name) == Some(Unit::MILLISECOND);
    let unit = (is_of_load_tester(header) || header.iter().any(states_ms)).then_some(Unit::MILLISECOND);
    let point = |(name, cell): (&String, &String)| Some((level(name)?, cell.parse().ok()?));
    let mut best = (false, None);
    let mut look_at = |record: &Record| {
        let row = split_cells(&record.text, delimiter);
        let is_for_all =
            row.iter().any(|cell| ["aggregated", "total"].contains(&cell.to_lowercase().as_str()));
        let points = header.iter().zip(&row).filter_map(point).collect();
        if let Some(percentiles) = histogram::percentiles(points, unit).filter(|_| is_for_all || !best.0) {
            best = (is_for_all, Some(percentiles));
        }
    };
    head.iter().for_each(&mut look_at);
    let mut record = Record::default();
    while next(&mut record).unwrap_or(false) {
        look_at(&record);
    }
    Error::Summary { what: "its columns are statistics".to_owned(), percentiles: best.1 }
}
