//! The access logs of proxies and web servers. The size is the server's own time where the log has it, since the
//! total includes queueing in the proxy.

use std::collections::BTreeSet;

use super::{Kind, first_line};
use crate::cells::{Unit, dates};
use crate::error::Error;
use crate::formats::{Format, Header, SPACES, table};
use crate::input::LINE_ENDS;
use crate::request::{Plan, VisitColumns};

/// `$middle` follows the status. An optional part there would make matching half as fast.
macro_rules! haproxy_http_line {
    ($middle:literal) => {
        concat!(
            r"\[(?<time>[0-9]{2}/[A-Za-z]{3}/[0-9:.]+)\] (?<frontend>[^ ]+) (?<backend>[^ /]+)/(?<server>[^ ]+) (?<TR>-?[0-9]+)/(?<Tw>-?[0-9]+)/(?<Tc>-?[0-9]+)/(?<Tr>-?[0-9]+)/(?<Td>)\+?(?<Ta>-?[0-9]+) (?<status>-?[0-9]+) ",
            $middle,
            r#"(?:[^"]*"(?<method>[A-Z]+) (?<path>[^ "]*))?"#
        )
    };
}

const HAPROXY_TCP_LINE: &str = r"\[(?<time>[0-9]{2}/[A-Za-z]{3}/[0-9:.]+)\] (?<frontend>[^ ]+) (?<backend>[^ /]+)/(?<server>[^ ]+) (?<Tw>-?[0-9]+)/(?<Tc>-?[0-9]+)/(?<Td>)\+?(?<Tt>-?[0-9]+) \+?[0-9]+ (?<termination_state>[A-Za-z-]{2})?";

/// Allows for the extra fields that Istio and others put between the flags and the byte counts.
macro_rules! envoy_line {
    () => {
        r#"\[(?<time>[0-9]{4}-[0-9T:.-]+Z)\] "(?<method>[^ "]+) (?<path>[^ ]+) [^"]*" (?<status>[0-9]+|-) (?<flags>[^ ]+) (?:(?:"[^"]*"|[^ "]+) )*?[0-9]+ [0-9]+ (?<duration>[0-9]+|-) (?<upstream_service_time>[0-9]+|-)(?<body_time>) "(?:[^"]*" "[^"]*" "[^"]*" "[^"]*" "(?<upstream_host>[^"]*)")?"#
    };
}

const CLUSTER: &str = "upstream_cluster";
const MOST_CALLS_PER_REQUEST: usize = 4;

/// AWS writes no header, so these stand in for it.
const ALB_HEADER: &str = "type time elb client target request_processing_time \
    target_processing_time response_processing_time elb_status_code target_status_code received_bytes \
    sent_bytes request user_agent ssl_cipher ssl_protocol target_group_arn trace_id domain_name \
    chosen_cert_arn matched_rule_priority request_creation_time";
const ELB_HEADER: &str = "time elb client backend request_processing_time \
    backend_processing_time response_processing_time elb_status_code backend_status_code received_bytes \
    sent_bytes request user_agent ssl_cipher ssl_protocol";
const AWS_DURATIONS: &[&str] = &[
    "request_processing_time",
    "target_processing_time",
    "backend_processing_time",
    "response_processing_time",
];

const HAPROXY_VISITS: VisitColumns = VisitColumns {
    server: Some("server"),
    pool: Some("backend"),
    end: None,
    before: Some(["TR", "Tw", "Tc"]),
    path: None,
    proxy: Some("haproxy"),
};

pub(super) const HAPROXY_HTTP: Kind = Kind {
    layout: "haproxy",
    format: Format::Log {
        pattern: haproxy_http_line!("[^ ]+ [^ ]+ [^ ]+ (?<termination_state>[A-Za-z-]{4}) "),
        sign: " HTTP/",
    },
    resembles: |head| head.contains("] ") && head.contains("/20"),
    plan: |plan, _| {
        plan_proxy(plan, "Tr", Unit::MILLISECOND, &["Tw", "Tc", "Tr", "Td", "Ta"]);
        plan.remainder = Some(("Td", &["Ta", "TR", "Tw", "Tc", "Tr"]));
        plan.header_timer = Some(["Tr", "Ta"]);
        plan.visits = HAPROXY_VISITS;
    },
};

/// A format of the user's own, which starts as the usual one does.
pub(super) const HAPROXY_CUSTOM: Kind =
    Kind { format: Format::Log { pattern: haproxy_http_line!(""), sign: " HTTP/" }, ..HAPROXY_HTTP };

pub(super) const HAPROXY_TCP: Kind = Kind {
    format: Format::Log { pattern: HAPROXY_TCP_LINE, sign: "/20" },
    plan: |plan, _| {
        plan_proxy(plan, "Td", Unit::MILLISECOND, &["Tw", "Tc", "Td", "Tt"]);
        plan.remainder = Some(("Td", &["Tt", "Tw", "Tc"]));
        plan.visits = HAPROXY_VISITS;
    },
    ..HAPROXY_HTTP
};

pub(super) const ENVOY: Kind = Kind {
    layout: "envoy",
    format: Format::Log { pattern: envoy_line!(), sign: "Z] \"" },
    resembles: |head| head.contains("Z] \""),
    plan: |plan, _| {
        plan_proxy(
            plan,
            "upstream_service_time",
            Unit::MILLISECOND,
            &["duration", "upstream_service_time", "body_time"],
        );
        plan.remainder = Some(("body_time", &["duration", "upstream_service_time"]));
        plan.header_timer = Some(["upstream_service_time", "duration"]);
        (plan.visits.server, plan.visits.pool, plan.visits.proxy) =
            (Some("upstream_host"), Some(CLUSTER), Some("envoy"));
    },
};

/// Its pattern is slower than Envoy's own, since it reads on to the cluster.
pub(super) const ISTIO: Kind = Kind {
    format: Format::Log {
        pattern: concat!(
            envoy_line!(),
            r"(?:.*? (?<upstream_cluster>(?:in|out)bound\|[^ ]*|PassthroughCluster))?"
        ),
        sign: "Z] \"",
    },
    resembles: |head| head.contains("Z] \"") && head.contains("bound|"),
    plan: |plan, head| {
        (ENVOY.plan)(plan, head);
        keep_inbound(plan, head);
    },
    ..ENVOY
};

pub(super) const ALB: Kind = Kind {
    layout: "alb",
    format: Format::Table(Header::Implied(SPACES, ALB_HEADER)),
    resembles: |head| is_aws_log(head, 1),
    plan: |plan, _| {
        plan_proxy(plan, "target_processing_time", Unit::SECOND, AWS_DURATIONS);
        plan.default_end_times("time");
        (plan.visits.server, plan.visits.pool, plan.visits.path) =
            (Some("target"), Some("target_group_arn"), Some("request"));
    },
};

pub(super) const ELB: Kind = Kind {
    layout: "elb",
    format: Format::Table(Header::Implied(SPACES, ELB_HEADER)),
    resembles: |head| is_aws_log(head, 0),
    plan: |plan, _| {
        plan_proxy(plan, "backend_processing_time", Unit::SECOND, AWS_DURATIONS);
        plan.checked_column = Some(("request", check_not_tcp));
        (plan.visits.server, plan.visits.path) = (Some("backend"), Some("request"));
    },
};

pub(super) const W3C: Kind =
    Kind { layout: "w3c", format: Format::Table(Header::FieldsLines), resembles: is_w3c_log, plan: plan_w3c };

/// These proxies write -1 for a step that a request never reached.
fn plan_proxy(plan: &mut Plan, server_time: &str, unit: Unit, durations: &'static [&'static str]) {
    plan.default_sizes(server_time);
    plan.set_unit(unit, durations);
    (plan.usual_times, plan.is_minus_one_missing) = (Some("time"), true);
}

/// A sidecar of Istio logs the calls that its service makes beside the requests that it serves. A gateway's only inbound
/// requests are a few probes, and a user with conditions has chosen already, so those get just a warning.
pub(in crate::recognise) fn keep_inbound(plan: &mut Plan, head: &str) {
    let inbound = head.matches("inbound|").count();
    let calls = head.matches("outbound|").count() + head.matches(" PassthroughCluster").count();
    plan.checked_column = Some((CLUSTER, check_one_direction));
    if (1..=MOST_CALLS_PER_REQUEST * inbound).contains(&calls) && plan.request.conditions.is_empty() {
        plan.request.conditions.imply(CLUSTER, &["inbound|*"]);
        plan.warning = Some(
            "this log mixes inbound requests with outbound calls, and only the inbound ones were read; a condition on \
             upstream_cluster chooses others",
        );
    }
}

fn check_one_direction(clusters: &BTreeSet<String>) -> Result<Option<String>, Error> {
    let inbound = clusters.iter().filter(|cluster| cluster.starts_with("inbound|")).count();
    let warning = "these sizes mix inbound requests with outbound calls; the condition upstream_cluster=inbound* or =outbound* keeps one kind";
    Ok((1..clusters.len()).contains(&inbound).then(|| warning.to_owned()))
}

/// A TCP listener logs `- - -` as the request, and the time to connect as that of the backend.
fn check_not_tcp(requests: &BTreeSet<String>) -> Result<Option<String>, Error> {
    let what = "time of a request: its backend_processing_time is only that to connect";
    match (requests.contains("- - -"), requests.len()) {
        (false, _) => Ok(None),
        (true, 1) => Err(Error::NotInLayout { kind: "the log of a TCP listener", what }),
        (true, _) => Ok(Some("some rows are of a TCP listener, and have only a time to connect; the condition request=*HTTP* leaves them out".to_owned())),
    }
}

/// Whether the first line has a date as its word number `date`, from 0, and three durations four words later.
fn is_aws_log(head: &str, date: usize) -> bool {
    let words: Vec<&str> = first_line(head).split(' ').take(date + 12).collect();
    let is_duration = |word: &&str| *word == "-1" || word.contains('.') && word.parse::<f64>().is_ok();
    words.len() == date + 12
        && words[date].ends_with('Z')
        && dates::parse(words[date]).is_some()
        && words[date + 4..date + 7].iter().all(is_duration)
}

fn is_w3c_log(head: &str) -> bool {
    let mut directives = head.split(LINE_ENDS).take_while(|line| line.is_empty() || line.starts_with('#'));
    directives.any(|line| table::fields_line(line).is_some())
}

/// IIS logs milliseconds, and CloudFront and Tomcat seconds. For other servers the unit is left open.
fn plan_w3c(plan: &mut Plan, head: &str) {
    if head.contains("time-taken") {
        plan.default_sizes("time-taken");
    }
    if head.contains("#Software: Microsoft") {
        plan.set_unit(Unit::MILLISECOND, &["time-taken"]);
    } else if head.contains("x-edge-location") || head.contains("#Software: Apache Tomcat") {
        plan.set_unit(Unit::SECOND, &["time-taken", "time-to-first-byte"]);
    }
}
