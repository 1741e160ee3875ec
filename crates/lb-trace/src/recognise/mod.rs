//! Which way to read a text: by a pattern, as a known kind, by keys within its lines, as JSON or as a table.

mod kinds;

use self::kinds::{Form, KINDS, Kind};
use crate::cells::{dates, number};
use crate::error::Error;
use crate::formats::{
    Header, Keys, Pattern, SPACES, fortio, hdr, jmeter_xml, json, logs, numeric_keys, prometheus,
    split_cells, table,
};
use crate::input::{CELL_MARKS, HEAD_BYTES, MAX_LINE, Records, Stream, peek, read_string, remove_colours};
use crate::request::{Plan, Request, Wanted, column_number, is_same_name, last_part};
use crate::trace::Trace;

/// A key that is not at the start of a log is looked for in this many bytes.
const FURTHEST_KEY: u64 = 4 << 20;

pub(crate) fn read(mut head: String, text: Stream, request: &Request) -> Result<Trace, Error> {
    // The head may end within a line, which would then look like another kind.
    if let Some(end) =
        head.rfind(['\n', '\r']).filter(|end| head.len() as u64 >= HEAD_BYTES && head.len() - end < 4096)
    {
        head.truncate(end);
    }
    remove_colours(&mut head);
    let head = head.as_str();
    let mut plan = Plan::new(request);
    if let Some(pattern) = &request.pattern {
        return read_by_pattern(text, plan, pattern);
    }
    if let Some(kind) = kind_of(head, request)? {
        plan.layout = kind.name;
        (kind.plan)(&mut plan, head);
        return read_as(kind.form, head, text, &plan);
    }
    let (has_key, text) =
        if !plan.is_plain_table() { look_for_key(head, text, request)? } else { (false, text) };
    if has_key && let Some(keys) = Keys::new(&mut plan, head) {
        return logs::read(text, &plan, keys);
    }
    if json::is_json(head) {
        return read_as(Form::Json, head, text, &plan);
    }
    let trace = read_as(Form::Table(Header::Found), head, text, &plan);
    if !plan.is_plain_table() { explain_log(trace, head, &plan) } else { trace }
}

fn read_as(form: Form, head: &str, text: Stream, plan: &Plan) -> Result<Trace, Error> {
    match form {
        Form::Table(header) => {
            let mut records = Records::new(text);
            table::read(|record| records.read(record), plan, header)
        }
        Form::Json => json::read(head, text, plan),
        Form::Log(pattern, sign) => logs::read(text, plan, Pattern::of_kind(plan.layout, pattern, sign)),
        Form::Xml => jmeter_xml::read(text, plan),
        Form::Prometheus => prometheus::read(text, plan),
        Form::Hdr => hdr::read(text, plan),
        Form::Fortio => fortio::read(&read_string(text, MAX_LINE as u64)?, plan),
    }
}

fn read_by_pattern(text: Stream, mut plan: Plan, pattern: &str) -> Result<Trace, Error> {
    let pattern = Pattern::new(pattern)?;
    if plan.lacks_sizes() && !pattern.has_group("size") && plan.request.sizes == Wanted::TheOnly {
        return Err(Error::BadPattern {
            problem: "needs a group named size, as in (?<size>[0-9.]+)".to_owned(),
        });
    }
    if pattern.has_group("size") {
        plan.default_sizes("size");
    }
    (plan.layout, plan.usual_times) = ("pattern", Some("time"));
    logs::read(text, &plan, pattern)
}

/// Whether some line at the start matches `pattern`. A log is still a table to those who ask for a column by its
/// number, and has its other keys.
fn is_log_of(pattern: &Pattern, head: &str, request: &Request) -> bool {
    let is_other =
        |name: &str| !pattern.has_group(name) && (column_number(name).is_some() || head.contains(name));
    let mut asked = request.sizes.name().into_iter().chain(request.span.iter().flatten().map(String::as_str));
    (request.layout.is_some() || !asked.any(is_other)) && json::lines(head).any(|line| pattern.is_match(line))
}

fn kind_of(head: &str, request: &Request) -> Result<Option<&'static Kind>, Error> {
    let is_it = |kind: &&Kind| match kind.form {
        _ if !(kind.resembles)(head) => false,
        Form::Log(pattern, sign) => is_log_of(&Pattern::of_kind(kind.name, pattern, sign), head, request),
        _ => true,
    };
    let Some(asked) = request.layout.as_deref() else { return Ok(KINDS.iter().find(is_it)) };
    let named = || KINDS.iter().filter(|kind| kind.name == asked);
    let suits = |kind: &&Kind| matches!(kind.form, Form::Json) == json::is_json(head);
    match named().find(is_it).or(named().find(suits)).or(named().next()) {
        None if asked != "table" => Err(Error::UnknownLayout),
        kind => Ok(kind),
    }
}

/// Whether the column that is asked for is a key within lines, rather than in a header or in plain JSON.
fn look_for_key(head: &str, text: Stream, request: &Request) -> Result<(bool, Stream), Error> {
    let Some(name) = request.names().next().filter(|name| column_number(name).is_none()) else {
        return Ok((false, text));
    };
    let is_name = |cell: &str| is_same_name(cell.trim_matches([' ', '"', '#']), name);
    let is_header = |(place, line): (usize, &str)| {
        line.split(CELL_MARKS).any(is_name)
            || place == 0 && line.split(' ').any(is_name) && !Keys::is_in(line, name)
    };
    let is_known_otherwise = if json::is_json(head) {
        let is_object = |line: &str| line.starts_with('{') && line.ends_with('}');
        let has_other_lines = json::lines(head).next().is_some_and(is_object)
            && json::lines(head).any(|line| !line.starts_with('{'));
        !has_other_lines
            && (head
                .to_lowercase()
                .contains(&format!("\"{}\"", name.rsplit('.').next().unwrap_or(name).to_lowercase()))
                || head.contains(&format!("\"{name}\"")))
    } else {
        head.split(['\n', '\r']).take(100).enumerate().any(is_header)
    };
    if is_known_otherwise {
        return Ok((false, text));
    }
    let (start, text) = peek(text, FURTHEST_KEY)?;
    let last_part = name.rsplit('.').next().unwrap_or(name);
    let mut start = String::from_utf8_lossy(&start).into_owned();
    remove_colours(&mut start);
    let is_there = json::lines(&start).any(|line| line.contains(last_part) && Keys::is_in(line, name));
    // In plain JSON a key may come late, and is still better read as a path.
    let is_path = json::is_json(head)
        && !head.contains(&format!("\"{last_part}\""))
        && start.contains(&format!("\"{last_part}\":"));
    Ok((is_there && !is_path, text))
}

/// A log that was read as a table gets an error about itself, and not about its cells.
fn explain_log(trace: Result<Trace, Error>, head: &str, plan: &Plan) -> Result<Trace, Error> {
    let is_by_place = |name: &str| column_number(name).is_some();
    let is_doubtful = match &trace {
        Ok(trace) => {
            plan.lacks_sizes() && trace.sizes.as_ref().is_some_and(|sizes| is_by_place(&sizes.series.column))
        }
        Err(Error::Unreadable(_) | Error::PastLimit { .. }) => false,
        Err(Error::UnknownColumn { columns, .. }) => {
            columns.iter().all(|name| is_by_place(name)) || !plan.lacks_sizes()
        }
        Err(Error::Empty) => true,
        Err(_) => plan.lacks_sizes(),
    };
    if !is_doubtful {
        return trace;
    }
    // A table with no header may have such text in a cell, but then it has a delimiter of its own.
    let is_prose = trace.is_err() || json::lines(head).take(20).all(|line| !line.contains(CELL_MARKS));
    let keys = numeric_keys(json::lines(head));
    let has_header = matches!(&trace, Err(Error::UnknownColumn { columns, .. } | Error::SeveralColumns { columns, .. }) if !columns.iter().all(|name| is_by_place(name)));
    if is_prose && !keys.is_empty() && !has_header {
        return Err(Error::UnchosenKey { keys });
    }
    let is_common_format = |line: &str| {
        let cells = split_cells(line, SPACES);
        let has_date = cells.get(3).is_some_and(|date| date.starts_with('[') && dates::parse(date).is_some());
        has_date && cells.len() >= 8 && cells[8..].iter().all(|cell| number::parse(cell).is_none())
    };
    if json::lines(head).next().is_some() && json::lines(head).take(20).all(is_common_format) {
        return Err(Error::NoDurations);
    }
    trace
}
