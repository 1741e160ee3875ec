//! The kinds of file that are recognised. Each is a small entry on top of the general ways to read one.

mod plans;

use self::plans::{TRANSACTION, aws, check_single_samples, is_of_old_jmeter, jmeter, k6, otlp, proxy, w3c};
use crate::cells::{Unit, dates};
use crate::formats::{COMMA, Header, SPACES, fortio, hdr, json, prometheus, split_cells, table};
use crate::input::CELL_MARKS;
use crate::request::{Plan, is_same_name};

pub(crate) struct Kind {
    pub(crate) name: &'static str,
    /// From the start of the text. For a log, some line must also match its pattern.
    pub(crate) resembles: fn(&str) -> bool,
    pub(crate) form: Form,
    /// Adds what the maker's documentation says, given the start of the text.
    pub(crate) plan: fn(&mut Plan, &str),
}

#[derive(Clone, Copy)]
pub(crate) enum Form {
    Table(Header),
    Json,
    /// A pattern, and a text that every line with a request has.
    Log(&'static str, &'static str),
    Xml,
    Prometheus,
    Hdr,
    Fortio,
}

fn first_line(head: &str) -> &str {
    head.split(['\n', '\r'])
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with([';', '#']))
        .unwrap_or_default()
}

/// Whether one of the first lines is a header with these `names`.
fn has_columns(head: &str, names: &[&str]) -> bool {
    let has = |line: &str, name: &str| {
        line.split(CELL_MARKS).any(|cell| is_same_name(cell.trim_matches(['"', ' ']), name))
    };
    json::lines(head).take(10).any(|line| names.iter().all(|name| has(line, name)))
}

/// Whether the first line has a date at this place among its words, and three times from four places later.
fn is_of_aws(head: &str, date: usize) -> bool {
    let words: Vec<&str> = first_line(head).split(' ').take(date + 12).collect();
    let is_time = |word: &&str| *word == "-1" || word.contains('.') && word.parse::<f64>().is_ok();
    words.len() == date + 12
        && words[date].ends_with('Z')
        && dates::parse(words[date]).is_some()
        && words[date + 4..date + 7].iter().all(is_time)
}

const ALB: [&str; 22] = [
    "type",
    "time",
    "elb",
    "client",
    "target",
    "request_processing_time",
    "target_processing_time",
    "response_processing_time",
    "elb_status_code",
    "target_status_code",
    "received_bytes",
    "sent_bytes",
    "request",
    "user_agent",
    "ssl_cipher",
    "ssl_protocol",
    "target_group_arn",
    "trace_id",
    "domain_name",
    "chosen_cert_arn",
    "matched_rule_priority",
    "request_creation_time",
];
const ELB: [&str; 15] = [
    "time",
    "elb",
    "client",
    "backend",
    "request_processing_time",
    "backend_processing_time",
    "response_processing_time",
    "elb_status_code",
    "backend_status_code",
    "received_bytes",
    "sent_bytes",
    "request",
    "user_agent",
    "ssl_cipher",
    "ssl_protocol",
];
const SWF: [&str; 18] = [
    "job",
    "submit_time",
    "wait_time",
    "run_time",
    "processors",
    "cpu_time",
    "memory",
    "requested_processors",
    "requested_time",
    "requested_memory",
    "status",
    "user",
    "group",
    "executable",
    "queue",
    "partition",
    "preceding_job",
    "think_time",
];
const JMETER: [&str; 8] =
    ["timeStamp", "elapsed", "label", "responseCode", "responseMessage", "threadName", "dataType", "success"];

const HAPROXY: &str = r#"\[(?<time>[0-9]{2}/[A-Za-z]{3}/[0-9:.]+)\] (?<frontend>[^ ]+) (?<backend>[^ /]+)/(?<server>[^ ]+) (?<TR>-?[0-9]+)/(?<Tw>-?[0-9]+)/(?<Tc>-?[0-9]+)/(?<Tr>-?[0-9]+)/\+?(?<Ta>-?[0-9]+) (?<status>-?[0-9]+) (?:[^"]*"(?<method>[A-Z]+) (?<path>[^ "]*))?"#;
const HAPROXY_TCP: &str = r"\[(?<time>[0-9]{2}/[A-Za-z]{3}/[0-9:.]+)\] (?<frontend>[^ ]+) (?<backend>[^ /]+)/(?<server>[^ ]+) (?<Tw>-?[0-9]+)/(?<Tc>-?[0-9]+)/\+?(?<Tt>-?[0-9]+) \+?[0-9]+ ";

/// Istio and others put more fields between the flags and the bytes.
const ENVOY: &str = r#"\[(?<time>[0-9]{4}-[0-9T:.-]+Z)\] "(?<method>[^ "]+) (?<path>[^ ]+) [^"]*" (?<status>[0-9]+|-) (?<flags>[^ ]+) (?:(?:"[^"]*"|[^ "]+) )*?[0-9]+ [0-9]+ (?<duration>[0-9]+|-) (?<upstream_service_time>[0-9]+|-) ""#;

/// Before 3.4 a user comes before the group, and before 2.2 there are four times.
const GATLING: &str = r"(?:^|\t)REQUEST\t(?:[^\t]*\t)*?(?<name>[^\t]*)\t(?<start>[0-9]{13})\t(?:[0-9]{13}\t[0-9]{13}\t)?(?<end>[0-9]{13})\t(?<status>OK|KO)";

pub(crate) const KINDS: &[Kind] = &[
    Kind { name: "prometheus", resembles: prometheus::is_one, form: Form::Prometheus, plan: |_, _| {} },
    Kind { name: "hdrhistogram", resembles: hdr::is_one, form: Form::Hdr, plan: |_, _| {} },
    Kind {
        name: "fortio",
        resembles: |head| json::is_json(head) && fortio::is_one(head),
        form: Form::Fortio,
        plan: |_, _| {},
    },
    Kind {
        name: "k6",
        resembles: |head| has_columns(head, &["metric_name", "timestamp", "metric_value"]),
        form: Form::Table(Header::Found),
        plan: |plan, head| k6(plan, head, ["metric_name", "metric_value", "timestamp"]),
    },
    Kind {
        name: "k6",
        resembles: |head| {
            json::is_json(head)
                && ["\"metric\"", "\"Point\"", "\"data\"", "\"value\""].iter().all(|word| head.contains(word))
        },
        form: Form::Json,
        plan: |plan, head| {
            k6(plan, head, ["metric", "data.value", "data.time"]);
            plan.request.conditions.imply("type", &["Point"]);
        },
    },
    Kind {
        name: "jmeter",
        resembles: |head| has_columns(head, &["timeStamp", "elapsed", "label"]) || is_of_old_jmeter(head),
        form: Form::Table(Header::Found),
        plan: jmeter,
    },
    Kind {
        name: "jmeter",
        resembles: |head| {
            let row = split_cells(first_line(head), COMMA);
            let is_recent = |time: &str| {
                time.parse().map_or_else(
                    |_| dates::parse(time).is_some(),
                    |time| Unit::of_unix_time(time) == Some(Unit::MILLISECOND),
                )
            };
            row.len() >= 9
                && is_recent(&row[0])
                && row[1].parse::<u64>().is_ok()
                && matches!(row[7].as_str(), "true" | "false")
        },
        form: Form::Table(Header::Implied(COMMA, &JMETER)),
        plan: jmeter,
    },
    Kind {
        name: "jmeter",
        resembles: |head| head.trim_start().starts_with('<') && head.contains("<testResults"),
        form: Form::Xml,
        plan: |plan, head| {
            let is_old = head.contains("<sampleResult");
            plan.default_sizes(if is_old { "time" } else { "t" });
            plan.checked_column = Some(("sc", check_single_samples));
            plan.set_unit(Unit::MILLISECOND, &["t", "lt", "ct", "it", "time"]);
            (plan.usual_times, plan.sum_mark) =
                (Some(if is_old { "timeStamp" } else { "ts" }), Some(("rm", TRANSACTION)));
        },
    },
    Kind {
        name: "gatling",
        resembles: |head| head.contains("REQUEST\t"),
        form: Form::Log(GATLING, "REQUEST\t"),
        plan: |plan, _| plan.default_span("start", "end"),
    },
    Kind {
        name: "otlp",
        resembles: |head| {
            json::is_json(head)
                && [
                    "\"resourceSpans\"",
                    "\"resource_spans\"",
                    "\"scopeSpans\"",
                    "\"instrumentationLibrarySpans\"",
                ]
                .iter()
                .any(|key| head.contains(key))
        },
        form: Form::Json,
        plan: otlp,
    },
    Kind {
        name: "haproxy",
        resembles: |head| head.contains("] ") && head.contains("/20"),
        form: Form::Log(HAPROXY, " HTTP/"),
        plan: |plan, _| proxy(plan, "Tr", &["Tw", "Tc", "Tr", "Ta"]),
    },
    Kind {
        name: "haproxy",
        resembles: |head| head.contains("] ") && head.contains("/20"),
        form: Form::Log(HAPROXY_TCP, "/20"),
        plan: |plan, _| proxy(plan, "Tt", &["Tw", "Tc", "Tt"]),
    },
    Kind {
        name: "envoy",
        resembles: |head| head.contains("Z] \""),
        form: Form::Log(ENVOY, "Z] \""),
        plan: |plan, _| proxy(plan, "upstream_service_time", &["duration", "upstream_service_time"]),
    },
    Kind {
        name: "alb",
        resembles: |head| is_of_aws(head, 1),
        form: Form::Table(Header::Implied(SPACES, &ALB)),
        plan: |plan, _| {
            aws(plan, "target_processing_time");
            plan.default_end_times("time");
        },
    },
    Kind {
        name: "elb",
        resembles: |head| is_of_aws(head, 0),
        form: Form::Table(Header::Implied(SPACES, &ELB)),
        plan: |plan, _| aws(plan, "backend_processing_time"),
    },
    Kind {
        name: "w3c",
        resembles: |head| {
            head.split(['\n', '\r'])
                .take_while(|line| line.is_empty() || line.starts_with('#'))
                .any(|line| table::fields_line(line).is_some())
        },
        form: Form::Table(Header::FieldsLines),
        plan: w3c,
    },
    Kind {
        name: "swf",
        resembles: |head| {
            let numbers = first_line(head)
                .split_whitespace()
                .map(|word| word.parse::<f64>().ok())
                .collect::<Option<Vec<_>>>();
            numbers.is_some_and(|numbers| {
                numbers.len() == SWF.len() && (head.trim_start().starts_with(';') || numbers.contains(&-1.0))
            })
        },
        form: Form::Table(Header::Implied(SPACES, &SWF)),
        plan: |plan, _| {
            plan.default_sizes("run_time");
            plan.set_unit(
                Unit::SECOND,
                &["submit_time", "wait_time", "run_time", "cpu_time", "requested_time"],
            );
            (plan.usual_times, plan.is_minus_one_missing) = (Some("submit_time"), true);
        },
    },
];

#[test]
fn the_layouts_are_the_names_of_the_kinds() {
    let names = KINDS.chunk_by(|a, b| a.name == b.name).map(|same| same[0].name);
    assert!(names.chain(["table"]).eq(crate::layouts::layouts()));
}
