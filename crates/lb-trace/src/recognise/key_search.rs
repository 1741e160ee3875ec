//! Tells whether a name that was asked for is a key within the lines of a log, as in `rt=0.12`.

use super::misread_log;
use crate::error::Error;
use crate::formats::{Keys, json, logs};
use crate::input::{CELL_MARKS, LINE_ENDS, Stream, content_lines, peek, remove_colours};
use crate::request::{Request, Wanted, column_number, is_same_name, last_part};

/// A key is looked for in this many bytes, since the first lines of a log may not be requests.
const FURTHEST_KEY: u64 = 4 << 20;

/// Whether the first name in `request` is such a key, rather than a column of a table or a path in plain JSON.
pub(super) fn finds_key(head: &str, text: &mut Stream, request: &Request) -> Result<bool, Error> {
    let Some(name) = request.names().next().filter(|name| column_number(name).is_none()) else {
        return Ok(request.names().next().is_none()
            && request.sizes == Wanted::Nothing
            && is_keyed_access_log(head));
    };
    let (is_json, key) = (json::is_json(head), last_part(name));
    let is_column = if is_json { is_in_plain_json(head, name) } else { is_in_header(head, name) };
    if is_column {
        return Ok(false);
    }
    let mut start = String::from_utf8_lossy(&peek(text, FURTHEST_KEY)?).into_owned();
    remove_colours(&mut start);
    // A key of plain JSON may first appear after the head, and is still better read as a path.
    let is_late_path = is_json && !json::has_string(head, key) && start.contains(&format!("\"{key}\":"));
    let has_key = |line: &&str| line.contains(key) && Keys::is_in(line, name);
    // The slow log of MySQL has its keys in comments. A table may have one there by chance, but not again and again.
    let is_in_comments = || start.split(LINE_ENDS).filter(has_key).nth(1).is_some();
    Ok(!is_late_path && (content_lines(&start).any(|line| has_key(&line)) || is_in_comments()))
}

/// Whether the lines are in the common log format, with keys after it. Their times then need no name.
fn is_keyed_access_log(head: &str) -> bool {
    misread_log::status_column(head).is_some() && !logs::numeric_keys(content_lines(head)).is_empty()
}

/// Whether the JSON in `head` has the key `name`, and is not a log that mixes objects with other lines.
fn is_in_plain_json(head: &str, name: &str) -> bool {
    let starts_with_object =
        content_lines(head).next().is_some_and(|line| line.starts_with('{') && line.ends_with('}'));
    let is_mixed = starts_with_object && content_lines(head).any(|line| !line.starts_with('{'));
    let has_last_part = json::has_string(&head.to_lowercase(), &last_part(name).to_lowercase());
    !is_mixed && (has_last_part || json::has_string(head, name))
}

/// Whether `name` is a whole cell in one of the first lines. Spaces separate cells only in the very first.
fn is_in_header(head: &str, name: &str) -> bool {
    let is_name = |cell: &str| is_same_name(cell.trim_matches([' ', '"', '#']), name);
    let first = head.split(LINE_ENDS).next().unwrap_or_default();
    head.split(LINE_ENDS).take(100).any(|line| line.split(CELL_MARKS).any(is_name))
        || first.split(' ').any(is_name) && !Keys::is_in(first, name)
}
