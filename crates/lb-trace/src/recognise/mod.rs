//! Chooses how to read a text: by a pattern, as a known kind of file, by keys within its lines, as JSON or as a table.

mod key_search;
mod keyed_visits;
mod kinds;
mod misread_log;
mod reports;

use self::kinds::{KINDS, Kind, keep_inbound};
use crate::error::Error;
use crate::formats::{Format, Header, Keys, Pattern, json, logs};
use crate::input::{HEAD_BYTES, LINE_ENDS, Stream, content_lines, remove_colours};
use crate::request::{Plan, Request, Wanted, column_number};
use crate::trace::Trace;

pub(crate) fn read(mut head: String, mut text: Stream, request: &Request) -> Result<Trace, Error> {
    drop_partial_line(&mut head);
    remove_colours(&mut head);
    let mut plan = Plan::new(request);
    if let Some(pattern) = &request.pattern {
        return read_by_pattern(text, plan, pattern);
    }
    if let Some(kind) = kind_of(&head, request)? {
        plan.layout = kind.layout;
        (kind.plan)(&mut plan, &head);
        return kind.format.read(&head, text, &plan);
    }
    if let Some(refusal) = reports::refusal(&head).filter(|_| !plan.is_plain_table()) {
        return Err(refusal);
    }
    if request.servers != Wanted::Nothing {
        keyed_visits::plan(&mut plan, &head);
    }
    if request.servers == Wanted::TheOnly && plan.visits.server.is_none() && !head.trim().is_empty() {
        return Err(Error::NoServers);
    }
    if !plan.is_plain_table() && key_search::finds_key(&head, &mut text, &plan.request)? {
        let keys = Keys::new(&mut plan, &head);
        return logs::read(text, &plan, keys);
    }
    if json::is_json(&head) {
        if json::has_string(&head, "upstream_cluster") {
            keep_inbound(&mut plan, &head);
        }
        return json::read(&head, text, &plan);
    }
    plan.status_column = misread_log::status_column(&head);
    let outcome = Format::Table(Header::Found).read(&head, text, &plan);
    misread_log::refusal(&outcome, &head, &plan).map_or(outcome, Err)
}

/// The head of a long file ends within a line, and that piece could look like another kind of file.
fn drop_partial_line(head: &mut String) {
    let is_cut = head.len() as u64 >= HEAD_BYTES;
    if is_cut && let Some(end) = head.rfind(LINE_ENDS).filter(|end| head.len() - end < 4096) {
        head.truncate(end);
    }
}

fn read_by_pattern(text: Stream, mut plan: Plan, pattern: &str) -> Result<Trace, Error> {
    let pattern = Pattern::new(pattern)?;
    if pattern.has_group("size") {
        plan.default_sizes("size");
    } else if plan.lacks_sizes() && plan.request.sizes == Wanted::TheOnly {
        let problem = "needs a group named size, as in (?<size>[0-9.]+)".to_owned();
        return Err(Error::BadPattern { problem });
    }
    (plan.layout, plan.usual_times) = ("pattern", Some("time"));
    plan.visits.server = Some("server").filter(|name| pattern.has_group(name));
    logs::read(text, &plan, pattern)
}

/// The kind that the head resembles or, if a layout is named, the best of that layout's kinds.
fn kind_of(head: &str, request: &Request) -> Result<Option<&'static Kind>, Error> {
    let is_it = |kind: &&Kind| match kind.format {
        _ if !(kind.resembles)(head) => false,
        Format::Log { pattern, sign } => {
            is_log_of(&Pattern::of_kind(kind.layout, pattern, sign), head, request)
        }
        _ => true,
    };
    let Some(asked) = request.layout.as_deref() else { return Ok(KINDS.iter().find(is_it)) };
    let named = || KINDS.iter().filter(|kind| kind.layout == asked);
    let suits = |kind: &&Kind| matches!(kind.format, Format::Json) == json::is_json(head);
    match named().find(is_it).or(named().find(suits)).or(named().next()) {
        None if asked != "table" => Err(Error::UnknownLayout),
        kind => Ok(kind),
    }
}

/// Whether a line of the head matches `pattern`. Unless the layout is named, the pattern is passed over if the sizes
/// are in a numbered column or after a key that it does not capture.
fn is_log_of(pattern: &Pattern, head: &str, request: &Request) -> bool {
    let is_elsewhere =
        |name: &str| !pattern.has_group(name) && (column_number(name).is_some() || head.contains(name));
    let mut asked = request.sizes.name().into_iter().chain(request.span.iter().flatten().map(String::as_str));
    (request.layout.is_some() || !asked.any(is_elsewhere))
        && content_lines(head).any(|line| pattern.regex.is_match(line))
}
