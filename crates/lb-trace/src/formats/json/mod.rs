//! A trace as JSON or JSON Lines.

mod cleaned;
mod service;
mod walk;

use std::cell::Cell;
use std::io;

use serde::de::{DeserializeSeed, IgnoredAny};

use self::cleaned::Cleaned;
pub(crate) use self::service::SERVICE;
use self::walk::{Place, Walk};
use crate::error::Error;
use crate::input::{Stream, content_lines};
use crate::request::Plan;
use crate::trace::Trace;

/// The limit on nesting that is built into `serde_json`.
const MAX_DEPTH: u64 = 127;

/// Whether `text` has `word` in quotes, as a key or as a value.
pub(crate) fn has_string(text: &str, word: &str) -> bool {
    text.contains(&format!("\"{word}\""))
}

pub(crate) fn is_json(head: &str) -> bool {
    let first = content_lines(head).next().unwrap_or_default();
    // A header such as `[ms]` and a log's `[2024-03-31 …]` start like an array.
    let parse = || serde_json::from_str::<IgnoredAny>(&first.replace("NaN", "0").replace("Infinity", "0"));
    let starts_well = || parse().err().is_none_or(|error| error.is_eof());
    let may_be_broken = || first.contains(['{', ',']) && !first.contains("] ");
    first.starts_with('{') || (first.starts_with('[') && (starts_well() || may_be_broken()))
}

pub(crate) fn read(head: &str, text: Stream, plan: &Plan) -> Result<Trace, Error> {
    let line = Cell::new(1);
    let mut walk = Walk::new(plan, &line)?;
    let mut parser = serde_json::Deserializer::from_reader(Cleaned::new(text, &line));
    let has_array_rows =
        content_lines(head).take(2).filter(|line| line.starts_with('[') && line.ends_with(']')).count() == 2;
    // `end` consumes no value, and fails if another follows, as in JSON Lines.
    while let Err(more) = parser.end() {
        let top = Place::top(&mut walk, has_array_rows);
        if let Err(error) = if more.is_io() { Err(more) } else { top.deserialize(&mut parser) } {
            return Err(walk.failure.unwrap_or_else(|| to_error(error, line.get())));
        }
    }
    walk.finish()
}

fn to_error(error: serde_json::Error, line: u64) -> Error {
    if error.is_io() {
        return io::Error::from(error).into();
    }
    let message = error.to_string();
    match message.split(" at line ").next().unwrap_or_default() {
        "recursion limit exceeded" => Error::PastLimit { what: "the nesting", limit: MAX_DEPTH },
        _ if error.is_eof() => Error::BadJson { line, problem: "the file ends within a value".to_owned() },
        problem => Error::BadJson { line, problem: problem.to_owned() },
    }
}
