//! The results of the load testers that list every request: k6, JMeter and Gatling.

use std::collections::BTreeSet;

use super::{Kind, first_line};
use crate::cells::{Unit, dates};
use crate::error::Error;
use crate::formats::{COMMA, Format, Header, json, split_cells};
use crate::input::{CELL_MARKS, content_lines};
use crate::request::{Plan, Wanted, is_same_name};

/// JMeter's first columns, in a file that was saved with no header.
const JMETER_HEADER: &str =
    "timeStamp elapsed label responseCode responseMessage threadName dataType success";

/// The start of the message of a JMeter Transaction Controller, whose row adds up several requests.
const TRANSACTION: &str = "Number of samples in transaction";

/// Allows for older versions of Gatling: before 3.4 a user precedes the group, and before 2.2 there are four times.
const GATLING_LINE: &str = r"(?:^|\t)REQUEST\t(?:[^\t]*\t)*?(?<name>[^\t]*)\t(?<start>[0-9]{13})\t(?:[0-9]{13}\t[0-9]{13}\t)?(?<end>[0-9]{13})\t(?<status>OK|KO)(?:\t(?<error>[^\t]*))?";

pub(super) const K6_CSV: Kind = Kind {
    layout: "k6",
    format: Format::Table(Header::Found),
    resembles: |head| has_columns(head, &["metric_name", "timestamp", "metric_value"]),
    plan: |plan, head| plan_k6(plan, head, ["metric_name", "metric_value", "timestamp"]),
};

pub(super) const K6_JSON: Kind = Kind {
    layout: "k6",
    format: Format::Json,
    resembles: |head| {
        json::is_json(head)
            && ["metric", "Point", "data", "value"].iter().all(|word| json::has_string(head, word))
    },
    plan: |plan, head| {
        plan_k6(plan, head, ["metric", "data.value", "data.time"]);
        plan.request.conditions.imply("type", &["Point"]);
    },
};

pub(super) const JMETER_CSV: Kind = Kind {
    layout: "jmeter",
    format: Format::Table(Header::Found),
    resembles: |head| has_columns(head, &["timeStamp", "elapsed", "label"]) || has_old_jmeter_header(head),
    plan: plan_jmeter_csv,
};

pub(super) const JMETER_CSV_WITHOUT_HEADER: Kind = Kind {
    format: Format::Table(Header::Implied(COMMA, JMETER_HEADER)),
    resembles: has_jmeter_row,
    ..JMETER_CSV
};

pub(super) const JMETER_XML: Kind = Kind {
    layout: "jmeter",
    format: Format::JmeterXml,
    resembles: |head| head.trim_start().starts_with('<') && head.contains("<testResults"),
    plan: plan_jmeter_xml,
};

pub(super) const GATLING: Kind = Kind {
    layout: "gatling",
    format: Format::Log { pattern: GATLING_LINE, sign: "REQUEST\t" },
    resembles: |head| head.contains("REQUEST\t"),
    plan: |plan, _| plan.default_span("start", "end"),
};

/// Whether one of the first lines is a header with all these `names`.
fn has_columns(head: &str, names: &[&str]) -> bool {
    let is_named = |cell: &str, name| is_same_name(cell.trim_matches(['"', ' ']), name);
    let has = |line: &str, name| line.split(CELL_MARKS).any(|cell| is_named(cell, name));
    content_lines(head).take(10).any(|line| names.iter().all(|name| has(line, name)))
}

/// k6 writes all metrics into one column of `values`, so this keeps the rows of one: the duration of requests, or
/// the metric whose name was given in place of a column's.
fn plan_k6(plan: &mut Plan, head: &str, [metrics, values, times]: [&'static str; 3]) {
    let is_grpc = head.contains("grpc_req_duration") && !head.contains("http_req_duration");
    let usual = if is_grpc { "grpc_req_duration" } else { "http_req_duration" };
    let is_metric =
        |name: &&str| name.contains('_') && head.contains(*name) && !has_columns(head, &[metrics, name]);
    let asked = plan.request.sizes.name().filter(is_metric).map(str::to_owned);
    if asked.is_some() {
        plan.request.sizes = Wanted::TheOnly;
    }
    plan.request.conditions.imply(metrics, &[asked.as_deref().unwrap_or(usual)]);
    let is_duration = |name: &String| {
        name.ends_with("duration") || name.starts_with("http_req_") && name != "http_req_failed"
    };
    if plan.request.conditions.allowed(metrics).iter().all(is_duration) {
        plan.set_unit(Unit::MILLISECOND, &["metric_value", "data.value"]);
    }
    plan.default_sizes(values);
    plan.default_end_times(times);
}

/// Old versions of JMeter call the column `time` that is now `elapsed`.
fn has_old_jmeter_header(head: &str) -> bool {
    has_columns(head, &["timeStamp", "time", "label", "responseCode", "threadName"])
}

/// Whether the first line has a time, a duration and a truth value where [`JMETER_HEADER`] puts them.
fn has_jmeter_row(head: &str) -> bool {
    let row = split_cells(first_line(head), COMMA);
    let is_time = |cell: &str| match cell.parse() {
        Ok(number) => Unit::of_unix_time(number) == Some(Unit::MILLISECOND),
        Err(_) => dates::parse(cell).is_some(),
    };
    let is_truth = |cell: &str| matches!(cell, "true" | "false");
    row.len() >= 9 && is_time(&row[0]) && row[1].parse::<u64>().is_ok() && is_truth(&row[7])
}

fn plan_jmeter_csv(plan: &mut Plan, head: &str) {
    let is_old = has_old_jmeter_header(head) && !has_columns(head, &["elapsed"]);
    plan.default_sizes(if is_old { "time" } else { "elapsed" });
    plan.set_unit(Unit::MILLISECOND, &["elapsed", "time", "Latency", "Connect", "IdleTime"]);
    plan.usual_times = Some("timeStamp");
    plan.checked_column = Some(("SampleCount", check_single_samples));
    (plan.sum_mark, plan.part_labels) = (Some(("responseMessage", TRANSACTION)), Some("label"));
}

fn plan_jmeter_xml(plan: &mut Plan, head: &str) {
    let is_old = head.contains("<sampleResult");
    plan.default_sizes(if is_old { "time" } else { "t" });
    plan.set_unit(Unit::MILLISECOND, &["t", "lt", "ct", "it", "time"]);
    plan.usual_times = Some(if is_old { "timeStamp" } else { "ts" });
    plan.checked_column = Some(("sc", check_single_samples));
    plan.sum_mark = Some(("rm", TRANSACTION));
}

/// Refuses JMeter's statistical mode, in which one row adds up the times of many requests.
fn check_single_samples(counts: &BTreeSet<String>) -> Result<Option<String>, Error> {
    let several = counts.iter().find(|count| count.parse().is_ok_and(|count: u64| count > 1));
    let Some(count) = several else { return Ok(None) };
    let what = format!("one of its rows adds up {count} samples, as in JMeter's statistical mode");
    Err(Error::Summary { what, percentiles: None })
}
