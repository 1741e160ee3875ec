//! Cleans up JSON as programs really write it, so that a strict parser accepts it.

use std::cell::Cell;
use std::io::{self, BufReader, Bytes, Read};

use crate::error::Error;
use crate::input::{COMMENT_MARKS, MAX_LINE, Stream};

/// Drops comments, turns Python's `NaN` and `Infinity` into JSON, and counts lines. It gives one byte at a time, so
/// that `line` is the one that the parser is on.
pub(super) struct Cleaned<'a> {
    bytes: Bytes<BufReader<Stream>>,
    line: &'a Cell<u64>,
    previous: u8,
    /// The length so far of the string that is open.
    string: Option<usize>,
    is_escaped: bool,
    pending: &'static [u8],
}

impl<'a> Cleaned<'a> {
    pub(super) fn new(text: Stream, line: &'a Cell<u64>) -> Self {
        let bytes = BufReader::new(text).bytes();
        Self { bytes, line, previous: 0, string: None, is_escaped: false, pending: b"" }
    }

    #[inline]
    fn next_raw(&mut self) -> io::Result<Option<u8>> {
        let Some(byte) = self.bytes.next().transpose()? else { return Ok(None) };
        if self.previous == b'\n' || (self.previous == b'\r' && byte != b'\n') {
            self.line.set(self.line.get() + 1);
        }
        self.previous = byte;
        Ok(Some(byte))
    }

    #[inline]
    fn next(&mut self) -> io::Result<Option<u8>> {
        if let Some(&byte) = self.pending.split_off_first() {
            return Ok(Some(byte));
        }
        let Some(byte) = self.next_raw()? else { return Ok(None) };
        match (self.string, byte) {
            (Some(MAX_LINE), _) => {
                let what = "the length of a string in bytes";
                return Err(io::Error::other(Error::past_limit(what, MAX_LINE)));
            }
            (Some(_), b'"') if !self.is_escaped => self.string = None,
            (Some(length), _) => {
                (self.string, self.is_escaped) = (Some(length + 1), byte == b'\\' && !self.is_escaped)
            }
            (None, b'"') => self.string = Some(0),
            (None, _) if COMMENT_MARKS.contains(&char::from(byte)) => {
                while self.next_raw()?.is_some_and(|byte| byte != b'\n' && byte != b'\r') {}
                return Ok(Some(b'\n'));
            }
            (None, b'N') if self.next_raw()? == Some(b'a') && self.next_raw()? == Some(b'N') => {
                self.pending = b"ull";
                return Ok(Some(b'n'));
            }
            // This number is valid JSON, after a sign too, and is far past the largest size.
            (None, b'I') if self.bytes.by_ref().take(7).map_while(Result::ok).eq(*b"nfinity") => {
                self.pending = b"e308";
                return Ok(Some(b'1'));
            }
            _ => {}
        }
        Ok(Some(byte))
    }
}

impl Read for Cleaned<'_> {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(slot) = buffer.first_mut() else { return Ok(0) };
        let Some(byte) = self.next()? else { return Ok(0) };
        *slot = byte;
        Ok(1)
    }
}
