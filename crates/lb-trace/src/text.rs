//! A file that has been opened.

use crate::error::Error;
use crate::input::{Listener, Meter, Opened, Source, open, read_all, read_string};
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

    /// Has [`Self::into_trace`] tell `listener`, as it goes, about which share of the file it has read. Nothing is told
    /// of text from a pipe, whose length is unknown.
    #[must_use]
    pub fn with_progress(self, listener: impl FnMut(f64) + 'static) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// Its first 64 kB, by which a caller can recognise a kind of file of its own. It is empty unless the file is text.
    pub fn head(&self) -> &str {
        if let Opened::Text(head, _) = &self.opened { head } else { "" }
    }

    /// Reads it as the kind of file that it is.
    ///
    /// # Errors
    ///
    /// If what `request` asks for is missing, ambiguous, malformed or no job sizes, or the file is past a limit.
    pub fn into_trace(self, request: &Request) -> Result<Trace, Error> {
        if request.counts.is_some() && request.is_for_replay() {
            return Err(Error::NotInLayout { kind: "a table of counts", what: "single arrivals to replay" });
        }
        match self.opened {
            Opened::Text(head, all) => {
                crate::recognise::read(head, self.meter.reporting(all, self.listener), request)
            }
            Opened::Binary(_, _)
                if request.pattern.is_some()
                    || request.layout.as_ref().is_some_and(|name| name != "table") =>
            {
                Err(Error::NotInLayout {
                    kind: "a workbook or a Parquet file",
                    what: "other layout than table, and no lines for a pattern",
                })
            }
            Opened::Binary(format, all) => {
                format.read(read_all(all, format.most_bytes())?, &Plan::new(request), self.listener)
            }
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
