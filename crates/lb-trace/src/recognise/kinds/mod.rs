//! The kinds of file that are recognised with no flag. Each is a format, plus what its maker's manual says about
//! it: which field is the size, in what unit, and which rows are not requests.

mod access_logs;
mod load_tests;
mod otlp;
mod swf;

pub(super) use self::access_logs::keep_inbound;
use crate::formats::{Format, fortio, hdr, prometheus, vegeta};
use crate::input::LINE_ENDS;
use crate::request::Plan;

/// A kind of file. One layout may be several kinds, such as JMeter's CSV and its XML.
pub(super) struct Kind {
    pub(super) layout: &'static str,
    pub(super) format: Format,
    /// Whether the head of a file looks like this kind. For a log, some line must also match its pattern.
    pub(super) resembles: fn(&str) -> bool,
    /// Adds the defaults of this kind to a plan, given the head of the file.
    pub(super) plan: fn(&mut Plan, &str),
}

/// A file is of the first kind that it resembles.
pub(super) const KINDS: &[Kind] = &[
    Kind {
        layout: "prometheus",
        format: Format::Prometheus,
        resembles: prometheus::resembles,
        plan: |_, _| {},
    },
    Kind { layout: "hdrhistogram", format: Format::Hdr, resembles: hdr::resembles, plan: |_, _| {} },
    Kind { layout: "fortio", format: Format::Fortio, resembles: fortio::resembles, plan: |_, _| {} },
    Kind { layout: "vegeta", format: Format::Vegeta, resembles: vegeta::resembles, plan: |_, _| {} },
    load_tests::K6_CSV,
    load_tests::K6_JSON,
    load_tests::JMETER_CSV,
    load_tests::JMETER_CSV_WITHOUT_HEADER,
    load_tests::JMETER_XML,
    load_tests::GATLING,
    otlp::OTLP,
    access_logs::HAPROXY_HTTP,
    access_logs::HAPROXY_CUSTOM,
    access_logs::HAPROXY_TCP,
    access_logs::ISTIO,
    access_logs::ENVOY,
    access_logs::ALB,
    access_logs::ELB,
    access_logs::W3C,
    swf::SWF,
];

/// The first line that is neither empty nor a comment.
fn first_line(head: &str) -> &str {
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with([';', '#']);
    head.split(LINE_ENDS).map(str::trim).find(is_content).unwrap_or_default()
}

#[test]
fn the_layouts_are_the_names_of_the_kinds() {
    let names = KINDS.chunk_by(|a, b| a.layout == b.layout).map(|same| same[0].layout);
    assert!(names.chain(["table"]).eq(crate::layouts::layouts()));
}
