//! Turns a file into text and lines, whatever its packing, encoding and line ends.

mod decode;
mod progress;
mod records;
mod source;

use std::io::{self, Cursor, Read};

pub(crate) use self::decode::{BinaryFormat, HEAD_BYTES, Opened, Zstd, open};
pub(crate) use self::progress::{Listener, Meter};
pub(crate) use self::records::{CELL_MARKS, MAX_LINE, Record, Records, closing_quote, remove_colours};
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

/// The first `bytes` of a stream, and a stream that still starts with them.
pub(crate) fn peek(mut stream: Stream, bytes: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(bytes).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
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
