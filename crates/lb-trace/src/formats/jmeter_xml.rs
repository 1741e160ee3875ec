//! The XML results of JMeter. Each sample with none inside it is a row, and its attributes are the columns.

use std::cell::Cell;
use std::collections::HashMap;
use std::io::{self, BufReader};
use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::cells::Value;
use crate::collect::Rows;
use crate::error::Error;
use crate::input::{Inspected, MAX_LINE, Stream};
use crate::request::Plan;
use crate::trace::Trace;

const SAMPLES: [&str; 3] = ["httpSample", "sample", "sampleResult"];
const MAX_DEPTH: usize = 127;

/// A sample that is not closed yet.
struct OpenSample {
    depth: usize,
    cells: Vec<(usize, String)>,
    line: u64,
    has_parts: bool,
}

struct Samples<'a> {
    rows: Rows<'a>,
    columns: HashMap<String, usize>,
    open: Vec<OpenSample>,
}

pub(crate) fn read(text: Stream, plan: &Plan) -> Result<Trace, Error> {
    // The parser holds a whole tag or text in memory, so each may take only so many bytes.
    let room = Cell::new(MAX_LINE);
    let use_room = |count| {
        let too_long = || Error::past_limit("the length of a tag or text in bytes", MAX_LINE);
        room.get().checked_sub(count).map(|left| room.set(left)).ok_or_else(too_long)
    };
    let mut reader = Reader::from_reader(BufReader::new(Inspected(text, use_room)));
    let mut samples = Samples { rows: Rows::new(plan, false), columns: HashMap::new(), open: Vec::new() };
    let (mut buffer, mut depth, mut line) = (Vec::new(), 0, 1);
    loop {
        room.set(MAX_LINE);
        match reader.read_event_into(&mut buffer).map_err(|error| to_error(error, line))? {
            Event::Start(_) if depth == MAX_DEPTH => {
                return Err(Error::past_limit("the nesting", MAX_DEPTH));
            }
            Event::Start(element) => {
                depth += 1;
                samples.start(&element, depth, line)?;
            }
            Event::Empty(element) => {
                samples.start(&element, depth + 1, line)?;
                samples.end(depth + 1)?;
            }
            Event::End(_) => {
                samples.end(depth)?;
                depth = depth.saturating_sub(1);
            }
            Event::Eof => break,
            _ => {}
        }
        line += memchr::memchr_iter(b'\n', &buffer).count() as u64;
        buffer.clear();
    }
    // A test that is still running, or was killed, leaves its file open.
    let cut_off =
        (depth > 0).then(|| "the file ends before its last element does, so it may be cut off".to_owned());
    Ok(samples.rows.finish()?.with_notes(0, &[cut_off]))
}

impl Samples<'_> {
    fn start(&mut self, element: &BytesStart, depth: usize, line: u64) -> Result<(), Error> {
        if !SAMPLES.contains(&element.name().as_ref()) {
            return Ok(());
        }
        let mut cells = Vec::new();
        for attribute in element.attributes().with_checks(false).take(100) {
            let attribute = attribute.map_err(|error| to_error(error.into(), line))?;
            let name = attribute.key.as_ref();
            let column = match self.columns.get(name) {
                Some(&column) => column,
                None => *self.columns.entry(name.to_owned()).or_insert(self.rows.add(name)?),
            };
            if self.rows.reads(column) {
                let value = attribute.normalized_value(XmlVersion::Explicit1_1);
                let value = value.map_err(|error| to_error(error, line))?;
                cells.push((column, value.chars().take(1000).collect()));
            }
        }
        self.open.last_mut().into_iter().for_each(|outer| outer.has_parts = true);
        self.open.push(OpenSample { depth, cells, line, has_parts: false });
        Ok(())
    }

    fn end(&mut self, depth: usize) -> Result<(), Error> {
        let Some(sample) = self.open.pop_if(|sample| sample.depth == depth) else { return Ok(()) };
        if sample.has_parts {
            self.rows.leave_out_sum();
            return Ok(());
        }
        let row: Vec<_> =
            sample.cells.iter().map(|(column, text)| (*column, Value::Text(text.trim()))).collect();
        self.rows.push(&row, sample.line)
    }
}

fn to_error(error: quick_xml::Error, line: u64) -> Error {
    match error {
        quick_xml::Error::Io(cause) => Arc::try_unwrap(cause)
            .map_or_else(|shared| Error::Unreadable(io::Error::other(shared)), Error::from),
        other => Error::malformed("XML file", format!("near line {line}, {other}")),
    }
}
