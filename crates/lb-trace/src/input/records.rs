//! Splits a text into lines, whatever ends them, and joins the lines of a quoted cell into one record.

use std::io::{BufRead, BufReader};
use std::sync::LazyLock;

use regex::Regex;

use super::Stream;
use crate::cells::number;
use crate::error::Error;

pub(crate) const MAX_LINE: usize = 16 << 20;
const MAX_LINES: u64 = 1_000_000_000;
const MOST_LINES_IN_A_CELL: u64 = 1000;

pub(crate) const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// What starts a comment or a Markdown fence, in JSON and in the head of a file of unknown kind.
pub(crate) const COMMENT_MARKS: [char; 3] = ['#', '/', '`'];

/// The characters that may separate the cells of a table, apart from spaces.
pub(crate) const CELL_MARKS: [char; 4] = [',', ';', '\t', '|'];

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(crate) line: u64,
    pub(crate) text: String,
}

impl Record {
    /// The text after `#` or `//`, if this is a comment. A spreadsheet's error, such as `#N/A`, is not one.
    pub(crate) fn comment(&self) -> Option<&str> {
        let text = self.text.trim_ascii_start();
        let comment = text.strip_prefix('#').or_else(|| text.strip_prefix("//"))?;
        let first_cell = text.split([',', ';', '\t', '|', ' ']).next().unwrap_or_default();
        (!number::is_spreadsheet_error(first_cell)).then_some(comment)
    }

    /// Whether the record holds only delimiters, a rule such as `---+---`, or a Markdown fence.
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
    /// A line that was read in advance, and is given out next.
    ahead: Option<Record>,
    /// The number of tabs in the previous record.
    previous_tabs: Option<usize>,
}

impl Records {
    pub(crate) fn new(text: Stream) -> Self {
        let text = BufReader::with_capacity(1 << 16, text);
        Self { text, lines: 0, is_after_return: false, ahead: None, previous_tabs: None }
    }

    /// Overwrites `record` with the next line, ignoring quotes. Gives `false` at the end of the text.
    pub(crate) fn read_line(&mut self, record: &mut Record) -> Result<bool, Error> {
        if let Some(ahead) = self.ahead.take() {
            *record = ahead;
            return Ok(true);
        }
        record.line = self.lines + 1;
        let has_line = self.next_line(&mut record.text)?;
        remove_colours(&mut record.text);
        Ok(has_line)
    }

    /// Overwrites `record` with the next record that is not blank. Gives `false` at the end of the text.
    pub(crate) fn read(&mut self, record: &mut Record) -> Result<bool, Error> {
        while self.read_line(record)? {
            let is_open =
                record.text.contains('"') && record.comment().is_none() && ends_in_quote(&record.text, 0);
            if is_open && !self.is_whole_row_of_tabs(record)? {
                self.join_quoted_lines(record)?;
            }
            if !record.is_blank() {
                self.previous_tabs = Some(count_tabs(&record.text));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `record` has as many tabs as its neighbours. Tab-separated files seldom quote, so an open quote in
    /// such a row is an ordinary character.
    fn is_whole_row_of_tabs(&mut self, record: &Record) -> Result<bool, Error> {
        let (tabs, mut next) = (count_tabs(&record.text), Record::default());
        if tabs == 0 || self.previous_tabs.is_some_and(|before| before != tabs) {
            return Ok(false);
        }
        let has_next = self.read_line(&mut next)?;
        let is_alike = next.text.is_empty() || count_tabs(&next.text) == tabs;
        self.ahead = has_next.then_some(next);
        Ok(is_alike)
    }

    /// Appends lines to `record` until its quoted cell is closed.
    fn join_quoted_lines(&mut self, record: &mut Record) -> Result<(), Error> {
        let (unclosed, mut next) = (Error::OpenQuote { line: record.line }, Record::default());
        while self.read_line(&mut next)? && next.line - record.line <= MOST_LINES_IN_A_CELL {
            record.text.extend(["\n", &next.text]);
            if record.text.len() > MAX_LINE {
                break;
            }
            let Some(closing) = closing_quote(next.text.as_bytes(), 0, false) else { continue };
            // Text right after the closing quote shows two stray quotes, and the rows between them would be lost.
            let after = next.text[closing + 1..].trim_start_matches(' ');
            if !after.is_empty() && !after.starts_with(CELL_MARKS) {
                break;
            }
            if !ends_in_quote(&next.text, closing + 1) {
                return Ok(());
            }
        }
        Err(unclosed)
    }

    fn next_line(&mut self, text: &mut String) -> Result<bool, Error> {
        let mut bytes = std::mem::take(text).into_bytes();
        bytes.clear();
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
                break end.is_some() || !bytes.is_empty();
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

/// The trimmed lines of `text` that are neither empty nor comments.
pub(crate) fn content_lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(LINE_ENDS).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(COMMENT_MARKS))
}

/// Removes the ANSI colour codes of output that was meant for a terminal.
pub(crate) fn remove_colours(text: &mut String) {
    static COLOUR: LazyLock<Regex> = LazyLock::new(|| Regex::new("\x1b\\[[0-9;]*m").expect("it is valid"));
    if memchr::memchr(0x1b, text.as_bytes()).is_some() {
        *text = COLOUR.replace_all(text, "").into_owned();
    }
}

fn count_tabs(text: &str) -> usize {
    memchr::memchr_iter(b'\t', text.as_bytes()).count()
}

/// Whether `line` ends inside a quoted cell. The delimiter is not known yet, so a quote opens a cell after any
/// of [`CELL_MARKS`]. A quote after a space belongs to a log line, which never continues on the next.
fn ends_in_quote(line: &str, mut from: usize) -> bool {
    let bytes = line.as_bytes();
    while let Some(quote) = memchr::memchr(b'"', &bytes[from..]).map(|offset| from + offset) {
        let before = line[..quote].trim_end_matches(' ');
        let starts_cell = before.is_empty() || before.ends_with(CELL_MARKS);
        from = quote + 1;
        if starts_cell || before.len() < quote {
            let Some(closing) = closing_quote(bytes, from, !starts_cell) else { return starts_cell };
            from = closing + 1;
        }
    }
    false
}

/// The index of the quote that closes the cell whose text starts at `from`. An inner quote is doubled or follows
/// a backslash. A backslash may also end a Windows path, so unless the text `is_log`, it escapes only a quote
/// that could not end the cell.
pub(crate) fn closing_quote(bytes: &[u8], from: usize, is_log: bool) -> Option<usize> {
    let (mut next, mut escapes) = (from, is_log);
    while let Some(quote) = memchr::memchr(b'"', &bytes[next..]).map(|offset| next + offset) {
        let follows_backslash =
            bytes[next..quote].iter().rev().take_while(|byte| **byte == b'\\').count() % 2 == 1;
        let after = bytes.get(quote + 1);
        let goes_on = after.is_some_and(|&after| after != b'"' && !CELL_MARKS.contains(&char::from(after)));
        if follows_backslash && (escapes || goes_on) {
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
