//! OpenTelemetry spans, in the JSON form of OTLP.

use std::collections::BTreeSet;

use super::Kind;
use crate::error::Error;
use crate::formats::{Format, json};
use crate::request::Plan;

const KEYS: [&str; 4] = ["resourceSpans", "resource_spans", "scopeSpans", "instrumentationLibrarySpans"];

pub(super) const OTLP: Kind = Kind {
    layout: "otlp",
    format: Format::Json,
    resembles: |head| json::is_json(head) && KEYS.iter().any(|key| json::has_string(head, key)),
    plan: plan_spans,
};

/// Most spans are steps within a request. So this keeps only the server spans or, if the head has none, the root
/// spans, unless the user chose spans by kind or name.
fn plan_spans(plan: &mut Plan, head: &str) {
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

fn check_one_service(names: &BTreeSet<String>) -> Result<Option<String>, Error> {
    let list = names.iter().map(|name| format!("{:?}", format!("{name:.60}"))).collect::<Vec<_>>().join(", ");
    let advice = "the condition service=NAME keeps those of one";
    Ok((names.len() > 1).then(|| format!("the spans of several services are mixed ({list}); {advice}")))
}
