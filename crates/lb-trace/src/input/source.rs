//! A file or standard input as UTF-8 text: unpacked, decoded and of bounded size.

use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::Arc;

use bzip2::read::MultiBzDecoder;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::{Meter, Stream, peek};
use crate::error::Error;

const MAX_BYTES: u64 = 8 << 30;

/// The encoding and the kind of a file are found from this many bytes at its start.
pub(crate) const HEAD: u64 = 1 << 16;

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const NOT_TEXT: [(&[u8], &str); 7] = [
    (b"\xd0\xcf\x11\xe0", "a spreadsheet in the old xls format, or one with a password"),
    (b"\xfd7zXZ", "packed with xz"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
    (b"\0\0\0\0\x063.", "in the binary format of Gatling 3.12 and later"),
    (GZIP, "packed twice"),
    (ZSTD, "packed twice"),
];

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

    /// The number of those bytes, if it is known before they are read.
    pub(crate) fn size(&self) -> Option<u64> {
        let size = match self {
            Self::StandardInput => None,
            Self::Path(path) => path.metadata().ok().filter(Metadata::is_file).map(|file| file.len()),
            Self::Memory(contents) => Some(contents.len() as u64),
        };
        size.filter(|size| *size > 0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BinaryFormat {
    Workbook,
    Parquet,
}

impl BinaryFormat {
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        let signatures = [(&b"PK\x03\x04"[..], Self::Workbook), (b"PAR1\x15", Self::Parquet)];
        signatures.into_iter().find(|(signature, _)| head.starts_with(signature)).map(|(_, format)| format)
    }
}

pub(crate) enum Opened {
    /// The start of the text, and all of it.
    Text(String, Stream),
    Binary(BinaryFormat, Stream),
}

pub(crate) fn open(source: &Source, meter: &Meter) -> Result<Opened, Error> {
    let (head, bytes) = peek(meter.counting(source.bytes()?), HEAD)?;
    let is_bzip2 = head.starts_with(b"BZh") && head.get(4..10) == Some(b"1AY&SY");
    let (head, bytes) = match () {
        () if head.starts_with(GZIP) => peek(Box::new(MultiGzDecoder::new(bytes)), HEAD)?,
        () if head.starts_with(ZSTD) => peek(Box::new(Zstd::new(BufReader::new(bytes))), HEAD)?,
        () if is_bzip2 => peek(Box::new(MultiBzDecoder::new(bytes)), HEAD)?,
        () => (head, bytes),
    };
    if let Some(format) = BinaryFormat::of(&head) {
        return Ok(Opened::Binary(format, bytes));
    }
    if let Some((_, kind)) = NOT_TEXT.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(Error::NotText { kind });
    }
    let bounded = Bounded { bytes, left: MAX_BYTES };
    let decoded = DecodeReaderBytesBuilder::new().encoding(Some(encoding(&head))).build(bounded);
    let (head, text) = peek(Box::new(decoded), HEAD)?;
    if head.contains(&0) {
        return Err(Error::NotText { kind: "not text" });
    }
    Ok(Opened::Text(String::from_utf8_lossy(&head).into_owned(), text))
}

/// Unpacks all frames of zstd, as when packed files have been joined.
pub(crate) struct Zstd<R> {
    packed: R,
    frame: FrameDecoder,
}

impl<R: BufRead> Zstd<R> {
    pub(crate) fn new(packed: R) -> Self {
        Self { packed, frame: FrameDecoder::new() }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                self.frame
                    .decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(io::Error::other)?;
            } else if self.packed.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                self.frame.reset(&mut self.packed).map_err(io::Error::other)?;
            }
        }
        self.frame.read(buffer)
    }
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
            let guess = detector.guess(None, Utf8Detection::Deny);
            // A lone sign such as µ or ° and the letter after it can pass for one Chinese character.
            let has_no_words =
                !head.array_windows().any(|[first, second]| !first.is_ascii() && !second.is_ascii());
            let has_only_signs = head.iter().all(|byte| byte.is_ascii() || b"\xa0\xb0\xb5".contains(byte));
            if has_no_words && (has_only_signs || !guess.is_single_byte()) { WINDOWS_1252 } else { guess }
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
