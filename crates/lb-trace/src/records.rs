//! The lines of a text, whatever ends them. Those that share a quoted cell are one record.

use std::io::{BufRead, BufReader};

use crate::Error;
use crate::source::Stream;

pub(crate) const MAX_LINE: usize = 16 << 20;
const MAX_LINES: u64 = 1_000_000_000;
const MOST_LINES_IN_A_CELL: u64 = 1000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(crate) line: u64,
    pub(crate) text: String,
}

impl Record {
    /// What follows the mark of a comment. A spreadsheet's errors, such as `#N/A`, are none.
    pub(crate) fn comment(&self) -> Option<&str> {
        const ERRORS: [&str; 7] = ["N/A", "NV", "VALUE!", "DIV/0!", "REF!", "NUM!", "NAME?"];
        let text = self.text.trim_ascii_start();
        let comment = text.strip_prefix('#').or_else(|| text.strip_prefix("//"))?;
        (!ERRORS.iter().any(|error| comment.starts_with(error))).then_some(comment)
    }

    /// Whether it is only delimiters, or a rule such as `---+---`.
    pub(crate) fn is_blank(&self) -> bool {
        let holds_only =
            |marks: &str| self.text.chars().all(|letter| letter.is_whitespace() || marks.contains(letter));
        holds_only(",;|\u{1a}")
            || (holds_only("-=+|:") && (self.text.contains("---") || self.text.contains("===")))
    }
}

pub(crate) struct Records {
    text: BufReader<Stream>,
    lines: u64,
    is_after_return: bool,
}

impl Records {
    pub(crate) fn new(text: Stream) -> Self {
        Self { text: BufReader::with_capacity(1 << 16, text), lines: 0, is_after_return: false }
    }

    /// Overwrites `record` with the next that is not blank, if there is one.
    pub(crate) fn read(&mut self, record: &mut Record) -> Result<bool, Error> {
        loop {
            record.text.clear();
            record.line = self.lines + 1;
            if !self.append_line(&mut record.text)? {
                return Ok(false);
            }
            let mut is_open =
                record.text.contains('"') && record.comment().is_none() && ends_in_quote(&record.text, false);
            while is_open {
                record.text.push('\n');
                let start = record.text.len();
                if self.lines - record.line >= MOST_LINES_IN_A_CELL || !self.append_line(&mut record.text)? {
                    return Err(Error::OpenQuote { line: record.line });
                }
                is_open = ends_in_quote(&record.text[start..], true);
            }
            if !record.is_blank() {
                return Ok(true);
            }
        }
    }

    fn append_line(&mut self, text: &mut String) -> Result<bool, Error> {
        let mut bytes = std::mem::take(text).into_bytes();
        let start = bytes.len();
        let has_line = loop {
            let buffer = self.text.fill_buf()?;
            if std::mem::take(&mut self.is_after_return) && buffer.starts_with(b"\n") {
                self.text.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            bytes.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            if bytes.len() > MAX_LINE {
                return Err(Error::PastLimit {
                    what: "the length of a line in bytes",
                    limit: MAX_LINE as u64,
                });
            }
            self.is_after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.text.consume(used);
            if end.is_some() || used == 0 {
                break end.is_some() || bytes.len() > start;
            }
        };
        self.lines += 1;
        if self.lines > MAX_LINES {
            return Err(Error::PastLimit { what: "the number of lines", limit: MAX_LINES });
        }
        *text = String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
        Ok(has_line)
    }
}

/// The delimiter is not known yet, so a quote opens a cell after any of them.
fn ends_in_quote(line: &str, mut is_open: bool) -> bool {
    let mut may_open = true;
    for byte in line.bytes() {
        match byte {
            // The second of a doubled quote opens the cell again.
            b'"' if is_open || may_open => (is_open, may_open) = (!is_open, true),
            _ => may_open = b",;|\t ".contains(&byte),
        }
    }
    is_open
}
