//! The reports that load testers print at their end. Their few figures are no list of requests, but give a distribution.

use regex::Regex;

use crate::cells::{Decimal, Unit, number};
use crate::error::Error;
use crate::formats::percentiles;

/// A line such as `99% in 0.148 secs`, `99.00%  14.8ms` or `99%  148`.
const PERCENTILE_LINES: &str = r"(?m)^\s*(?<level>[0-9.]+)%+ +(?:in +)?(?<size>[0-9.]+ ?[a-zµ]*)";

struct Report {
    tool: &'static str,
    /// Texts that all stand in the report. Its percentiles follow the first.
    marks: &'static [&'static str],
    /// Matches each percentile there, or else a list of levels and then one of sizes.
    pattern: &'static str,
    /// The unit of a bare number.
    unit: &'static str,
}

const REPORTS: [Report; 8] = [
    Report {
        tool: "hey",
        marks: &["Latency distribution:", "Requests/sec:"],
        pattern: PERCENTILE_LINES,
        unit: "s",
    },
    Report {
        tool: "oha",
        marks: &["Response time distribution:", "Requests/sec:"],
        pattern: PERCENTILE_LINES,
        unit: "s",
    },
    Report { tool: "wrk", marks: &["Thread Stats", "Requests/sec:"], pattern: PERCENTILE_LINES, unit: "ms" },
    Report {
        tool: "ab",
        marks: &["Percentage of the requests served"],
        pattern: PERCENTILE_LINES,
        unit: "ms",
    },
    Report {
        tool: "vegeta",
        marks: &["Latencies  ", "[total, rate"],
        pattern: r"^ *\[(?<level>[^\]]+)\] +(?<size>[^\r\n]+)",
        unit: "ns",
    },
    Report {
        tool: "vegeta",
        marks: &["\"latencies\"", "\"50th\"", "\"status_codes\""],
        pattern: r#""(?<level>[0-9]+)th": *(?<size>[0-9]+)"#,
        unit: "ns",
    },
    Report {
        tool: "oha",
        marks: &["\"latencyPercentiles\"", "\"responseTimeHistogram\""],
        pattern: r#""p(?<level>[0-9.]+)": *(?<size>[0-9.e-]+)"#,
        unit: "s",
    },
    Report {
        tool: "k6",
        marks: &["http_req_duration..", "p(90)="],
        pattern: r"(?<level>med|p\([0-9.]+\))=(?<size>[0-9.a-zµ]+)",
        unit: "ms",
    },
];

/// The error for a `head` that is such a report.
pub(super) fn refusal(head: &str) -> Option<Error> {
    let report = REPORTS.iter().find(|report| report.marks.iter().all(|mark| head.contains(mark)))?;
    let (_, rest) = head.split_once(report.marks[0])?;
    // Later sections have percentiles of other things.
    let ends = if report.tool == "k6" { &["\n"][..] } else { &["\n\n", "\r\n\r\n", "}"] };
    let section = &rest[..ends.iter().filter_map(|end| rest.find(end)).min().unwrap_or(rest.len())];
    let point = |(level, size): (&str, &str)| {
        let level =
            if level == "med" { 50.0 } else { level.trim_matches(['p', '(', ')', ' ']).parse().ok()? };
        let size = number::parse(size.trim())?;
        let milliseconds = size
            .unit
            .or(Unit::named(report.unit))?
            .convert(size.value_with(Decimal::Point), Unit::MILLISECOND);
        Some((level, lb_text::rounded(milliseconds, 6)))
    };
    let mut points = Vec::new();
    for found in Regex::new(report.pattern).expect("the tests use each").captures_iter(section) {
        points.extend(found["level"].split(',').zip(found["size"].split(',')).filter_map(point));
    }
    let what = format!("it is a report of {}", report.tool);
    Some(Error::Summary { what, percentiles: percentiles(points, Some(Unit::MILLISECOND)) })
}
