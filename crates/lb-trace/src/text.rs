//! A file that has been opened as text.

use std::io::Read;

use crate::source::{self, Stream};
use crate::{Error, Request, Source, Trace, json, table};

/// The text of a file, unpacked and decoded as it is read.
pub struct Text {
    head: String,
    all: Stream,
}

impl Text {
    /// Opens `source`, and finds its packing and its encoding.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or is not text.
    pub fn open(source: &Source) -> Result<Self, Error> {
        let (head, all) = source::open(source)?;
        Ok(Self { head, all })
    }

    /// Its first 64 kB, by which a caller can recognise a kind of file of its own.
    pub fn head(&self) -> &str {
        &self.head
    }

    /// Reads it as a list of numbers, a table, JSON or JSON Lines.
    ///
    /// # Errors
    ///
    /// If what `request` asks for is missing, ambiguous or malformed, or the file is past a limit.
    pub fn into_trace(self, request: &Request) -> Result<Trace, Error> {
        if json::is_json(&self.head) {
            json::read(&self.head, self.all, request)
        } else {
            table::read(self.all, request)
        }
    }

    /// Reads all of a small file.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or is longer than `most_bytes`.
    pub fn into_string(self, most_bytes: u64) -> Result<String, Error> {
        let mut text = String::new();
        self.all.take(most_bytes.saturating_add(1)).read_to_string(&mut text)?;
        if text.len() as u64 > most_bytes {
            return Err(Error::PastLimit { what: "its size in bytes", limit: most_bytes });
        }
        Ok(text)
    }
}
