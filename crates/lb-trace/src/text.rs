//! A file that has been opened.

use crate::error::Error;
use crate::formats::binary;
use crate::input::{Listener, Meter, Opened, Source, open, read_string};
use crate::recognise;
use crate::request::{Plan, Request};
use crate::trace::Trace;

/// The contents of a file, unpacked and decoded as they are read.
pub struct Text {
    opened: Opened,
    meter: Meter,
    listener: Listener,
}

impl Text {
    /// Opens `source`, and finds its packing and its encoding.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or is neither text, a workbook nor a Parquet file.
    pub fn open(source: &Source) -> Result<Self, Error> {
        let meter = Meter::new(source.size());
        Ok(Self { opened: open(source, &meter)?, meter, listener: Box::new(|_| {}) })
    }

    /// Makes [`Self::into_trace`] call `listener` with the share of the file that it has read so far. It is not
    /// called for text from a pipe, whose length is unknown.
    #[must_use]
    pub fn with_progress(self, listener: impl FnMut(f64) + 'static) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// The first 64 kB of the text, by which a caller can recognise formats of its own. Empty for a binary file.
    pub fn head(&self) -> &str {
        if let Opened::Text(head, _) = &self.opened { head } else { "" }
    }

    /// Recognises the kind of file, and reads what `request` asks for.
    ///
    /// # Errors
    ///
    /// If that is missing, ambiguous, malformed or not job sizes, or the file is past a limit.
    pub fn into_trace(self, request: &Request) -> Result<Trace, Error> {
        if request.counts.is_some() && request.is_for_replay() {
            return Err(Error::NotInLayout { kind: "a table of counts", what: "single arrivals to replay" });
        }
        match self.opened {
            Opened::Text(head, all) => {
                recognise::read(head, self.meter.reporting(all, self.listener), request)
            }
            Opened::Binary(format, all) => binary::read(format, all, &Plan::new(request), self.listener),
        }
    }

    /// Reads all of a small file.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or is longer than `most_bytes`.
    pub fn into_string(self, most_bytes: u64) -> Result<String, Error> {
        match self.opened {
            Opened::Text(_, all) => read_string(all, most_bytes),
            Opened::Binary(..) => Err(Error::NotText { kind: "not text" }),
        }
    }
}
