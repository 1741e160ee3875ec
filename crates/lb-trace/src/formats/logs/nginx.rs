//! What nginx's log lines do not label: the fields of the request, and the unit of the times.

use crate::cells::tries;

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

/// The `method`, the `path` or the `status` of a line in the common log format.
pub(crate) fn request_field<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let (request, rest) = line.split_once("] \"")?.1.split_once("\" ")?;
    let (method, target) = request.rsplit_once(" HTTP/")?.0.split_once(' ')?;
    let status = rest.split(' ').next().filter(|status| status.len() == 3)?;
    [("method", method), ("path", target), ("status", status)]
        .iter()
        .find(|field| field.0 == name)
        .map(|field| field.1)
}

/// Whether `time` is as nginx writes it in `line`: seconds with three decimals, after a request.
pub(super) fn is_nginx_time(line: &str, time: &str) -> bool {
    tries::is_time(time) && request_field(line, "status").is_some()
}
