//! Unpacks a file, tells text from binary formats, and decodes text to UTF-8.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::read::MultiBzDecoder;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::GzDecoder;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::{Inspected, Meter, Source, Stream, peek};
use crate::error::Error;

const MAX_BYTES: u64 = 8 << 30;

/// The encoding and the kind of a file are found from this many bytes at its start.
pub(crate) const HEAD_BYTES: u64 = 1 << 16;

/// No encoding or format that is known here starts with so many zero bytes.
const SHORTEST_HOLE: usize = 16;

const BINARY: [(&[u8], BinaryFormat); 2] =
    [(b"PK\x03\x04", BinaryFormat::Workbook), (b"PAR1\x15", BinaryFormat::Parquet)];
const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
/// The first bytes of files that cannot be read, and what to call each in the message.
const UNSUPPORTED: [(&[u8], &str); 7] = [
    (b"\xd0\xcf\x11\xe0", "a spreadsheet in the old xls format, or one with a password"),
    (b"\xfd7zXZ", "packed with xz"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
    (b"\0\0\0\0\x063.", "in the binary format of Gatling 3.12 and later"),
    (GZIP, "packed twice"),
    (ZSTD, "packed twice"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BinaryFormat {
    Workbook,
    Parquet,
}

pub(crate) enum Opened {
    /// The first [`HEAD_BYTES`] of the text, and a stream of the whole text.
    Text(String, Stream),
    Binary(BinaryFormat, Stream),
}

pub(crate) fn open(source: &Source, meter: &Meter) -> Result<Opened, Error> {
    let mut bytes = without_hole(unpacked(meter.counting(source.bytes()?))?)?;
    let head = peek(&mut bytes, HEAD_BYTES)?;
    if let Some(&(_, format)) = BINARY.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Ok(Opened::Binary(format, bytes));
    }
    if let Some((_, kind)) = UNSUPPORTED.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(Error::NotText { kind });
    }
    let decoded = DecodeReaderBytesBuilder::new().encoding(Some(guess_encoding(&head))).build(bounded(bytes));
    let mut text: Stream = Box::new(decoded);
    let head = peek(&mut text, HEAD_BYTES)?;
    if head.contains(&0) {
        return Err(Error::NotText { kind: "not text" });
    }
    Ok(Opened::Text(String::from_utf8_lossy(&head).into_owned(), text))
}

fn unpacked(mut bytes: Stream) -> io::Result<Stream> {
    Ok(match peek(&mut bytes, HEAD_BYTES)? {
        head if head.starts_with(GZIP) => Box::new(Gzip(Some(GzDecoder::new(BufReader::new(bytes))))),
        head if head.starts_with(ZSTD) => Box::new(Zstd::new(BufReader::new(bytes))),
        head if head.starts_with(b"BZh") && head.get(4..10) == Some(b"1AY&SY") => {
            Box::new(MultiBzDecoder::new(bytes))
        }
        _ => bytes,
    })
}

/// A log that is emptied while its program goes on writing, as by logrotate's `copytruncate`, starts with zero bytes.
fn without_hole(mut bytes: Stream) -> io::Result<Stream> {
    if peek(&mut bytes, SHORTEST_HOLE as u64)? != [0; SHORTEST_HOLE] {
        return Ok(bytes);
    }
    let mut bytes = BufReader::with_capacity(1 << 16, bounded(bytes));
    Ok(if has_more_than_zeros(&mut bytes)? { Box::new(bytes) } else { Box::new(&[0; SHORTEST_HOLE][..]) })
}

/// Skips zero bytes, and tells whether anything follows them.
fn has_more_than_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffer = bytes.fill_buf()?;
        match buffer.iter().take_while(|byte| **byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}

/// Unpacks all members of gzip, as when packed files have been joined. Tapes and some uploads pad those with zero bytes.
struct Gzip(Option<GzDecoder<BufReader<Stream>>>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            match member.read(buffer)? {
                0 if !buffer.is_empty() => {
                    let has_more = has_more_than_zeros(member.get_mut())?;
                    self.0 = self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
                }
                count => return Ok(count),
            }
        }
        Ok(0)
    }
}

fn bounded(bytes: Stream) -> impl Read {
    let mut left = MAX_BYTES;
    Inspected(bytes, move |count| {
        let too_large = || Error::PastLimit { what: "the unpacked size in bytes", limit: MAX_BYTES };
        left = left.checked_sub(count as u64).ok_or_else(too_large)?;
        Ok(())
    })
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
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.packed, one_block).map_err(io::Error::other)?;
            } else if !has_more_than_zeros(&mut self.packed)? {
                return Ok(0);
            } else {
                self.frame.reset(&mut self.packed).map_err(io::Error::other)?;
            }
        }
        self.frame.read(buffer)
    }
}

/// Guesses the encoding. A wrong code page can garble a name but not a number, since all have ASCII digits.
fn guess_encoding(head: &[u8]) -> &'static Encoding {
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
