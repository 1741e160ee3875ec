//! Turns a file into text and lines, whatever its packing, encoding and line ends.

mod progress;
mod records;
mod source;

use std::io::{self, Cursor, Read};

pub(crate) use self::progress::{Listener, Meter};
pub(crate) use self::records::{MAX_LINE, Record, Records, closing_quote, remove_colours};
pub use self::source::Source;
pub(crate) use self::source::{BinaryFormat, HEAD, Opened, Zstd, open};
use crate::error::Error;

pub(crate) type Stream = Box<dyn Read>;

/// The first `bytes` of a stream, and all of it.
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
