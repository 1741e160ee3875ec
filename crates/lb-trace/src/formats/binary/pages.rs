//! The pages of a Parquet column. The library unpacks zstd only through a C library, so that is done here.

use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use crate::input::Zstd;

pub(super) struct Pages {
    stored: SerializedPageReader<Bytes>,
    /// The bytes that may still be unpacked, if the pages are packed with zstd.
    room: Option<u64>,
}

impl Pages {
    pub(super) fn new(file: &Arc<Bytes>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        let is_zstd = matches!(chunk.compression(), Compression::ZSTD(_));
        let room = is_zstd.then_some(chunk.uncompressed_size().unsigned_abs());
        let codec = if is_zstd { Compression::UNCOMPRESSED } else { chunk.compression() };
        let chunk = chunk.clone().into_builder().set_compression(codec).build()?;
        Ok(Self { stored: SerializedPageReader::new(Arc::clone(file), &chunk, rows, None)?, room })
    }

    /// Unpacks a page of zstd in place, apart from its first `plain` bytes, which are stored as they are.
    fn unpack(&mut self, bytes: &mut Bytes, plain: usize) -> Result<()> {
        let Some(room) = self.room.as_mut().filter(|_| plain < bytes.len()) else { return Ok(()) };
        let mut unpacked = bytes[..plain].to_vec();
        let size = Zstd::new(&bytes[plain..]).take(*room + 1).read_to_end(&mut unpacked)?;
        let too_large = || ParquetError::General("a column is larger than it says".to_owned());
        *room = room.checked_sub(size as u64).ok_or_else(too_large)?;
        *bytes = unpacked.into();
        Ok(())
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.stored.get_next_page()?;
        match &mut page {
            Some(Page::DictionaryPage { buf, num_values, .. }) => {
                self.unpack(buf, 0)?;
                // The library allocates for the stated number of values before it reads any.
                if *num_values as usize > buf.len().min(1 << 25) {
                    return Err(ParquetError::General("a dictionary has too many values".to_owned()));
                }
            }
            Some(Page::DataPage { buf, .. }) => self.unpack(buf, 0)?,
            Some(Page::DataPageV2 {
                buf, is_compressed, def_levels_byte_len, rep_levels_byte_len, ..
            }) if *is_compressed => {
                self.unpack(buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)?;
            }
            _ => {}
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.stored.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
