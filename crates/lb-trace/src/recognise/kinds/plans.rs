//! What each maker says about its files: which field is the size, in what unit, and which rows are no requests.

use std::collections::BTreeSet;

use super::has_columns;
use crate::cells::Unit;
use crate::error::Error;
use crate::formats::json;
use crate::request::{Plan, Wanted};

/// A Transaction Controller writes this as its message.
pub(super) const TRANSACTION: &str = "Number of samples in transaction";

const AWS_TIMES: [&str; 4] = [
    "request_processing_time",
    "target_processing_time",
    "backend_processing_time",
    "response_processing_time",
];

/// A column that the file does not have is taken for the name of a metric.
pub(super) fn k6(plan: &mut Plan, head: &str, [names, values, times]: [&'static str; 3]) {
    let usual = if head.contains("grpc_req_duration") && !head.contains("http_req_duration") {
        "grpc_req_duration"
    } else {
        "http_req_duration"
    };
    let is_metric =
        |asked: &&str| asked.contains('_') && head.contains(*asked) && !has_columns(head, &[names, asked]);
    let asked = plan.request.sizes.name().filter(is_metric).map(str::to_owned);
    if asked.is_some() {
        plan.request.sizes = Wanted::TheOnly;
    }
    plan.request.conditions.imply(names, &[asked.as_deref().unwrap_or(usual)]);
    let chosen = plan.request.conditions.allowed(names);
    if chosen.iter().all(|metric| {
        metric.ends_with("duration") || metric.starts_with("http_req_") && metric != "http_req_failed"
    }) {
        plan.set_unit(Unit::MILLISECOND, &["metric_value", "data.value"]);
    }
    plan.default_sizes(values);
    plan.default_end_times(times);
}

pub(super) fn is_of_old_jmeter(head: &str) -> bool {
    has_columns(head, &["timeStamp", "time", "label", "responseCode", "threadName"])
}

/// In JMeter's statistical mode one row adds up the times of many requests.
pub(super) fn check_single_samples(counts: &BTreeSet<String>) -> Result<Option<String>, Error> {
    let several = counts.iter().find(|count| count.parse().is_ok_and(|count: u64| count > 1));
    several.map_or(Ok(None), |count| {
        let what = format!("one of its rows adds up {count} samples, as in JMeter's statistical mode");
        Err(Error::Summary { what, percentiles: None })
    })
}

fn check_one_service(names: &BTreeSet<String>) -> Result<Option<String>, Error> {
    let list = names.iter().map(|name| format!("{:?}", format!("{name:.60}"))).collect::<Vec<_>>().join(", ");
    Ok((names.len() > 1).then(|| {
        format!(
            "the spans of several services are mixed ({list}); the condition service=NAME keeps those of one"
        )
    }))
}

pub(super) fn jmeter(plan: &mut Plan, head: &str) {
    let is_old = is_of_old_jmeter(head) && !has_columns(head, &["elapsed"]);
    plan.default_sizes(if is_old { "time" } else { "elapsed" });
    plan.checked_column = Some(("SampleCount", check_single_samples));
    plan.set_unit(Unit::MILLISECOND, &["elapsed", "time", "Latency", "Connect", "IdleTime"]);
    (plan.usual_times, plan.sum_mark, plan.part_labels) =
        (Some("timeStamp"), Some(("responseMessage", TRANSACTION)), Some("label"));
}

/// The spans within a request are not requests. So only those of a server are taken or, if it has none, the roots.
pub(super) fn otlp(plan: &mut Plan, head: &str) {
    let [start, end, parent] = match head.contains("start_time_unix_nano") {
        true => ["start_time_unix_nano", "end_time_unix_nano", "spans.parent_span_id"],
        false => ["startTimeUnixNano", "endTimeUnixNano", "spans.parentSpanId"],
    };
    plan.default_span(start, end);
    plan.checked_column = Some((json::SERVICE, check_one_service));
    if plan.request.conditions.names().any(|name| name.ends_with("kind") || name.ends_with("name")) {
        return;
    }
    let packed: String = head.split_whitespace().collect();
    if ["\"kind\":2", "\"kind\":\"2\"", "SPAN_KIND_SERVER"].iter().any(|sign| packed.contains(sign)) {
        plan.request.conditions.imply("spans.kind", &["2", "SPAN_KIND_SERVER"]);
    } else {
        plan.request.conditions.imply(parent, &["", "0000000000000000", "AAAAAAAAAAA="]);
    }
}

pub(super) fn proxy(plan: &mut Plan, server_time: &str, times: &'static [&'static str]) {
    plan.default_sizes(server_time);
    plan.set_unit(Unit::MILLISECOND, times);
    (plan.usual_times, plan.is_minus_one_missing) = (Some("time"), true);
}

pub(super) fn aws(plan: &mut Plan, server_time: &str) {
    proxy(plan, server_time, &[]);
    plan.set_unit(Unit::SECOND, &AWS_TIMES);
}

/// IIS gives its times in milliseconds, and CloudFront and Tomcat in seconds. Other writers do either.
pub(super) fn w3c(plan: &mut Plan, head: &str) {
    if head.contains("time-taken") {
        plan.default_sizes("time-taken");
    }
    if head.contains("#Software: Microsoft") {
        plan.set_unit(Unit::MILLISECOND, &["time-taken"]);
    } else if head.contains("x-edge-location") || head.contains("#Software: Apache Tomcat") {
        plan.set_unit(Unit::SECOND, &["time-taken", "time-to-first-byte"]);
    }
}
