//! What nginx's log lines do not label: the fields of the request, the unit of the times, and retries.

use std::sync::LazyLock;

use regex::Regex;

use crate::cells::number;

/// The usual keys of `$request_time` and of the three times of an upstream.
pub(super) const TIMES: &[&str] = &[
    "rt",
    "urt",
    "uct",
    "uht",
    "request_time",
    "upstream_response_time",
    "upstream_connect_time",
    "upstream_header_time",
];

static REQUEST: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"\] "(?<method>[A-Z]+) (?<path>[^ "?]+)[^ "]* HTTP/[0-9.]+" (?<status>[0-9]{3}) "#)
        .expect("it is valid")
});

/// The `method`, the `path` or the `status` of a line in the common log format.
pub(super) fn request_field<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let group = REQUEST.capture_names().position(|group| group == Some(name))?;
    Some(REQUEST.captures(line)?.get(group)?.as_str())
}

/// Whether `time` is as nginx writes it in `line`: seconds with three decimals, after a request.
pub(super) fn is_nginx_time(line: &str, time: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    time.split_once('.').is_some_and(|(whole, rest)| is_digits(whole) && is_digits(rest) && rest.len() == 3)
        && REQUEST.is_match(line)
}

/// The last time in a `value` such as `0.5, 0.2` or `0.5 : 0.2`, in which nginx lists each server that it tried.
pub(super) fn last_try(value: &str) -> Option<&str> {
    let lasts =
        [value.rsplit_once(", "), value.rsplit_once(" : ")].into_iter().flatten().map(|(_, last)| last);
    lasts.min_by_key(|last| last.len()).filter(|last| number::parse(last).is_some() || *last == "-")
}
