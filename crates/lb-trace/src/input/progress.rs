//! Tells a listener which share of a file has been read.

use std::cell::Cell;
use std::rc::Rc;

use super::{Inspected, Stream};

pub(crate) type Listener = Box<dyn FnMut(f64)>;

/// Counts the bytes of a file as they are stored, since the size of a packed text is not known in advance.
pub(crate) struct Meter {
    read: Rc<Cell<u64>>,
    /// The stored size of the file, which is unknown for a pipe.
    size: Option<u64>,
}

impl Meter {
    pub(crate) fn new(size: Option<u64>) -> Self {
        Self { read: Rc::default(), size }
    }

    pub(crate) fn counting(&self, stored: Stream) -> Stream {
        let read = Rc::clone(&self.read);
        Box::new(Inspected(stored, move |bytes| {
            read.set(read.get() + bytes as u64);
            Ok(())
        }))
    }

    /// Calls `listener` after each read of `text`, which is what the counted bytes are decoded to.
    pub(crate) fn reporting(self, text: Stream, mut listener: Listener) -> Stream {
        let Some(size) = self.size else { return text };
        Box::new(Inspected(text, move |_| {
            listener((self.read.get() as f64 / size as f64).min(1.0));
            Ok(())
        }))
    }
}
