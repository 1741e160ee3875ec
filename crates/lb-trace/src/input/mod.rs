//! Turns a file into text and lines, whatever its packing, encoding and line ends.

mod decode;
mod progress;
mod records;
mod source;

use std::io::{self, Cursor, Read};

pub(crate) use self::decode::{BinaryFormat, HEAD_BYTES, Opened, Zstd, open};
pub(crate) use self::progress::{Listener, Meter};
pub(crate) use self::records::{
    CELL_MARKS, COMMENT_MARKS, LINE_ENDS, MAX_LINE, Record, Records, closing_quote, content_lines,
    remove_colours,
};
pub use self::source::Source;
use crate::error::Error;

pub(crate) type Stream = Box<dyn Read>;

/// A stream, and a function that is told the number of bytes after each read and may fail that read.
pub(crate) struct Inspected<F>(pub(crate) Stream, pub(crate) F);

impl<F: FnMut(usize) -> Result<(), Error>> Read for Inspected<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        (self.1)(count).map_err(io::Error::other)?;
        Ok(count)
    }
}

/// The first `bytes` of `stream`, which will still give them when it is read.
pub(crate) fn peek(stream: &mut Stream, bytes: u64) -> io::Result<Vec<u8>> {
    let (mut head, mut rest) = (Vec::new(), std::mem::replace(stream, Box::new(io::empty())));
    rest.by_ref().take(bytes).read_to_end(&mut head)?;
    *stream = Box::new(Cursor::new(head.clone()).chain(rest));
    Ok(head)
}

pub(crate) fn read_all(stream: Stream, most_bytes: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    stream.take(most_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > most_bytes {
        return Err(Error::PastLimit { what: "its size in bytes", limit: most_bytes });
    }
    Ok(bytes)
}

pub(crate) fn read_string(text: Stream, most_bytes: u64) -> Result<String, Error> {
    Ok(String::from_utf8_lossy(&read_all(text, most_bytes)?).into_owned())
}
