//! Tells a listener which share of a file has been read.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use super::Stream;

pub(crate) type Listener = Box<dyn FnMut(f64)>;

/// Counts the bytes of a file as they are stored, since the size of a packed text is not known in advance.
#[derive(Clone)]
pub(crate) struct Meter {
    read: Rc<Cell<u64>>,
    /// `None` for a pipe.
    size: Option<u64>,
}

impl Meter {
    pub(crate) fn new(size: Option<u64>) -> Self {
        Self { read: Rc::default(), size }
    }

    pub(crate) fn counting(&self, stored: Stream) -> Stream {
        let read = Rc::clone(&self.read);
        Box::new(Tapped { stream: stored, on_read: move |bytes| read.set(read.get() + bytes) })
    }

    /// `text` is what the counted bytes are unpacked and decoded to.
    pub(crate) fn reporting(self, text: Stream, mut listener: Listener) -> Stream {
        let Some(size) = self.size else { return text };
        let on_read = move |_| listener((self.read.get() as f64 / size as f64).min(1.0));
        Box::new(Tapped { stream: text, on_read })
    }
}

struct Tapped<F> {
    stream: Stream,
    on_read: F,
}

impl<F: FnMut(u64)> Read for Tapped<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        (self.on_read)(count as u64);
        Ok(count)
    }
}
