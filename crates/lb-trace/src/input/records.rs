//! The lines of a text, whatever ends them. Those that share a quoted cell are one record.

use std::io::{BufRead, BufReader};
use std::sync::LazyLock;

use regex::Regex;

use super::Stream;
use crate::cells::number;
use crate::error::Error;

pub(crate) const MAX_LINE: usize = 16 << 20;
const MARKS: &[u8] = b",;|\t";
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
        let text = self.text.trim_ascii_start();
        let comment = text.strip_prefix('#').or_else(|| text.strip_prefix("//"))?;
        let first_cell = text.split([',', ';', '\t', '|', ' ']).next().unwrap_or_default();
        (!number::is_spreadsheet_error(first_cell)).then_some(comment)
    }

    /// Whether it is only delimiters, a rule such as `---+---`, or a fence of Markdown.
    pub(crate) fn is_blank(&self) -> bool {
        let holds_only =
            |marks: &str| self.text.chars().all(|letter| letter.is_whitespace() || marks.contains(letter));
        holds_only(",;|\u{1a}")
            || self.text.starts_with("```")
            || (holds_only("-=+|:") && (self.text.contains("---") || self.text.contains("===")))
    }
}

pub(crate) struct Records {
    text: BufReader<Stream>,
    lines: u64,
    is_after_return: bool,
    /// A line that was looked at ahead of its turn.
    ahead: Option<Record>,
    /// Those of the record before.
    tabs: Option<usize>,
}

impl Records {
    pub(crate) fn new(text: Stream) -> Self {
        Self {
            text: BufReader::with_capacity(1 << 16, text),
            lines: 0,
            is_after_return: false,
            ahead: None,
            tabs: None,
        }
    }

    /// Overwrites `record` with the next line, whatever its quotes, if there is one.
    pub(crate) fn read_line(&mut self, record: &mut Record) -> Result<bool, Error> {
        if let Some(ahead) = self.ahead.take() {
            *record = ahead;
            return Ok(true);
        }
        record.text.clear();
        record.line = self.lines + 1;
        let has_line = self.append_line(&mut record.text)?;
        remove_colours(&mut record.text);
        Ok(has_line)
    }

    /// Overwrites `record` with the next that is not blank, if there is one.
    pub(crate) fn read(&mut self, record: &mut Record) -> Result<bool, Error> {
        while self.read_line(record)? {
            let is_open =
                record.text.contains('"') && record.comment().is_none() && ends_in_quote(&record.text, 0);
            if is_open && !self.is_whole_row_of_tabs(record)? {
                self.complete(record)?;
            }
            if !record.is_blank() {
                self.tabs = Some(count_tabs(&record.text));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tab-separated files seldom quote, so among lines of as many tabs a quotation mark is just a letter.
    fn is_whole_row_of_tabs(&mut self, record: &Record) -> Result<bool, Error> {
        let (tabs, mut next) = (count_tabs(&record.text), Record::default());
        if tabs == 0 || self.tabs.is_some_and(|before| before != tabs) {
            return Ok(false);
        }
        let has_next = self.read_line(&mut next)?;
        let is_alike = next.text.is_empty() || count_tabs(&next.text) == tabs;
        self.ahead = has_next.then_some(next);
        Ok(is_alike)
    }

    /// Adds the further lines of its open cell.
    fn complete(&mut self, record: &mut Record) -> Result<(), Error> {
        let (unclosed, mut next) = (Error::OpenQuote { line: record.line }, Record::default());
        while self.read_line(&mut next)? && next.line - record.line <= MOST_LINES_IN_A_CELL {
            record.text.extend(["\n", &next.text]);
            if record.text.len() > MAX_LINE {
                break;
            }
            let Some(closing) = closing_quote(next.text.as_bytes(), 0, false) else { continue };
            // If more text follows, two stray marks have met, and the rows between them would be lost.
            if next.text[closing + 1..]
                .trim_start_matches(' ')
                .bytes()
                .next()
                .is_some_and(|byte| !MARKS.contains(&byte))
            {
                break;
            }
            if !ends_in_quote(&next.text, closing + 1) {
                return Ok(());
            }
        }
        Err(unclosed)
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
                return Err(Error::past_limit("the length of a line in bytes", MAX_LINE));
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

/// Output that was meant for a terminal has codes around its words.
pub(crate) fn remove_colours(text: &mut String) {
    static COLOUR: LazyLock<Regex> = LazyLock::new(|| Regex::new("\x1b\\[[0-9;]*m").expect("it is valid"));
    if memchr::memchr(0x1b, text.as_bytes()).is_some() {
        *text = COLOUR.replace_all(text, "").into_owned();
    }
}

fn count_tabs(text: &str) -> usize {
    memchr::memchr_iter(b'\t', text.as_bytes()).count()
}

/// The delimiter is not known yet, so a quote opens a cell after any of them. After a space it is part of a log
/// line, which does not go on in the next.
fn ends_in_quote(line: &str, mut from: usize) -> bool {
    let bytes = line.as_bytes();
    while let Some(quote) = memchr::memchr(b'"', &bytes[from..]).map(|offset| from + offset) {
        let before = line[..quote].trim_end_matches(' ');
        let starts_cell = before.bytes().next_back().is_none_or(|byte| MARKS.contains(&byte));
        from = quote + 1;
        if starts_cell || before.len() < quote {
            let Some(closing) = closing_quote(bytes, from, !starts_cell) else { return starts_cell };
            from = closing + 1;
        }
    }
    false
}

/// The end of a quoted cell whose text starts at `from`. A quote within it is doubled, or follows a backslash.
///
/// A backslash may also end a Windows path. Unless the text `is_log`, it counts only where the cell cannot end.
pub(crate) fn closing_quote(bytes: &[u8], from: usize, is_log: bool) -> Option<usize> {
    let (mut next, mut escapes) = (from, is_log);
    while let Some(quote) = memchr::memchr(b'"', &bytes[next..]).map(|offset| next + offset) {
        let follows_backslash =
            bytes[next..quote].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 1;
        let after = bytes.get(quote + 1);
        if follows_backslash
            && (escapes || after.is_some_and(|after| *after != b'"' && !MARKS.contains(after)))
        {
            (next, escapes) = (quote + 1, true);
        } else if after == Some(&b'"') {
            next = quote + 2;
        } else {
            return Some(quote);
        }
    }
    let may_be_escaped = !is_log && memchr::memmem::find(&bytes[from..], b"\\\"\"").is_some();
    may_be_escaped.then(|| closing_quote(bytes, from, true)).flatten()
}
