//! A file or standard input as UTF-8 text: unpacked, decoded and of bounded size.

use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::Error;

const MAX_BYTES: u64 = 8 << 30;

/// The encoding and the kind of a file are found from this many bytes at its start.
const HEAD: u64 = 1 << 16;

const GZIP: &[u8] = b"\x1f\x8b";
const NOT_TEXT: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet"),
    (b"PAR1\x15", "in Parquet format"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd"),
    (b"\xfd7zXZ", "packed with xz"),
    (b"BZh91AY", "packed with bzip2"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
    (GZIP, "gzipped twice"),
];

pub(crate) type Stream = Box<dyn Read>;

/// Where the bytes of a file are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// Standard input, which can be read only once.
    StandardInput,
    /// A file.
    Path(PathBuf),
    /// The contents themselves.
    Memory(Arc<[u8]>),
}

impl Source {
    /// Standard input for `-`, and otherwise the file at that path.
    pub fn named(name: &str) -> Self {
        if name == "-" { Self::StandardInput } else { Self::Path(name.into()) }
    }

    /// Whether both are paths that lead to one file.
    pub fn is_same_file(&self, other: &Self) -> bool {
        let (Self::Path(first), Self::Path(second)) = (self, other) else { return false };
        first.canonicalize().is_ok_and(|first| second.canonicalize().is_ok_and(|second| first == second))
    }

    /// Its bytes as they are stored.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, or standard input is a terminal.
    pub fn bytes(&self) -> io::Result<Box<dyn Read>> {
        Ok(match self {
            Self::StandardInput if io::stdin().is_terminal() => {
                return Err(io::Error::other("standard input is a terminal, so pipe the sizes in"));
            }
            Self::StandardInput => Box::new(io::stdin()),
            Self::Path(path) => Box::new(File::open(path)?),
            Self::Memory(contents) => Box::new(Cursor::new(Arc::clone(contents))),
        })
    }
}

/// The start of the text, and all of it.
pub(crate) fn open(source: &Source) -> Result<(String, Stream), Error> {
    let (mut head, mut bytes) = peek(source.bytes()?)?;
    if head.starts_with(GZIP) {
        (head, bytes) = peek(Box::new(MultiGzDecoder::new(bytes)))?;
    }
    if let Some((_, kind)) = NOT_TEXT.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(Error::NotText { kind });
    }
    let bounded = Bounded { bytes, left: MAX_BYTES };
    let (head, text) =
        peek(Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding(&head))).build(bounded)))?;
    if head.contains(&0) {
        return Err(Error::NotText { kind: "not text" });
    }
    Ok((String::from_utf8_lossy(&head).into_owned(), text))
}

fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// A wrong guess at a code page can garble a name but not a number, whose digits are ASCII in all.
fn encoding(head: &[u8]) -> &'static Encoding {
    let is_mostly_zero =
        |first: usize| 4 * head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count() > head.len();
    match Encoding::for_bom(head) {
        Some((marked, _)) => marked,
        None if is_mostly_zero(1) => UTF_16LE,
        None if is_mostly_zero(0) => UTF_16BE,
        // The head may end within a character.
        None if str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none()) => UTF_8,
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(head, false);
            detector.guess(None, Utf8Detection::Deny)
        }
    }
}

struct Bounded {
    bytes: Stream,
    left: u64,
}

impl Read for Bounded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        let too_large =
            || io::Error::other(Error::PastLimit { what: "the unpacked size in bytes", limit: MAX_BYTES });
        self.left = self.left.checked_sub(count as u64).ok_or_else(too_large)?;
        Ok(count)
    }
}
