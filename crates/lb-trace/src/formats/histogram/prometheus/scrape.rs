//! The text formats of Prometheus and OpenMetrics, as a scrape gets them.

use std::collections::BTreeMap;

use super::{Families, KIND, MOST_BUCKETS};
use crate::error::Error;
use crate::input::{LINE_ENDS, Record, Records, Stream, closing_quote};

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

pub(super) fn families(text: Stream) -> Result<Families, Error> {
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
