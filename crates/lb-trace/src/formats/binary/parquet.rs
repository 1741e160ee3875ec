//! A Parquet file. Its columns are those that have one value to a row, by their dotted paths.

use std::sync::Arc;

use bytes::Bytes;
use jiff::Timestamp;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaDataReader, RowGroupMetaData};
use parquet::schema::types::ColumnDescriptor;

use super::pages::{LARGEST_CHUNK, Pages};
use crate::cells::{Value, trimmed};
use crate::collect::{MAX_VALUES, Rows};
use crate::error::Error;
use crate::input::{BinaryFormat, Listener};
use crate::request::Plan;
use crate::trace::Trace;

const ROWS_AT_ONCE: usize = 1024;

enum Stored {
    Missing,
    Number(f64),
    Text(String),
}

fn invalid(error: ParquetError) -> Error {
    BinaryFormat::Parquet.malformed(error)
}

pub(super) fn read(file: Bytes, plan: &Plan, mut listener: Listener) -> Result<Trace, Error> {
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&file).map_err(invalid)?;
    let groups = metadata.row_groups();
    let all_rows =
        groups.iter().fold(0_u64, |rows, group| rows.saturating_add(group.num_rows().unsigned_abs()));
    if all_rows > MAX_VALUES as u64 {
        return Err(Error::past_limit("the number of rows", MAX_VALUES));
    }
    let mut table = Table { file: Arc::new(file), rows: Rows::new(plan, false), places: Vec::new(), read: 0 };
    for (place, column) in metadata.file_metadata().schema_descr().columns().iter().enumerate() {
        if column.max_rep_level() == 0 {
            table.rows.add(&column.path().string())?;
            table.places.push(place);
        }
    }
    table.rows.check_names()?;
    groups.iter().try_for_each(|group| table.take(group, |read| listener(read as f64 / all_rows as f64)))?;
    table.rows.finish()
}

struct Table<'a> {
    file: Arc<Bytes>,
    rows: Rows<'a>,
    /// The place of each column in the file.
    places: Vec<usize>,
    read: u64,
}

impl Table<'_> {
    /// `on_read` is told the rows of all groups so far.
    fn take(&mut self, group: &RowGroupMetaData, mut on_read: impl FnMut(u64)) -> Result<(), Error> {
        let (mut left, mut readers, mut bytes) = (group.num_rows().max(0) as usize, Vec::new(), 0_u64);
        for (column, &place) in self.places.iter().enumerate().filter(|(column, _)| self.rows.reads(*column))
        {
            let chunk = group.column(place);
            bytes = bytes.saturating_add(chunk.uncompressed_size().unsigned_abs());
            if bytes > LARGEST_CHUNK {
                return Err(Error::PastLimit {
                    what: "the unpacked size of a group of rows in bytes",
                    limit: LARGEST_CHUNK,
                });
            }
            let pages = Pages::new(&self.file, chunk, left).map_err(invalid)?;
            readers.push((
                column,
                chunk.column_descr(),
                get_column_reader(chunk.column_descr_ptr(), Box::new(pages)),
            ));
        }
        while left > 0 {
            let count = left.min(ROWS_AT_ONCE);
            let batches =
                readers.iter_mut().map(|(column, about, reader)| Ok((*column, batch(reader, about, count)?)));
            let batches: Vec<(usize, Vec<Stored>)> = batches.collect::<Result<_, Error>>()?;
            for place in 0..count {
                let row: Vec<_> =
                    batches.iter().map(|(column, values)| (*column, values[place].value())).collect();
                self.read += 1;
                self.rows.push(&row, self.read)?;
            }
            readers.retain(|(column, ..)| self.rows.reads(*column));
            left -= count;
            on_read(self.read);
        }
        Ok(())
    }
}

impl Stored {
    fn value(&self) -> Value<'_> {
        match self {
            Self::Number(number) if !number.is_nan() => Value::Number(*number),
            Self::Text(text) => Value::Text(trimmed(text)),
            _ => Value::Text(""),
        }
    }

    fn of_date(nanos: i128) -> Self {
        Timestamp::from_nanosecond(nanos)
            .map_or(Self::Text("a date out of range".to_owned()), |date| Self::Text(date.to_string()))
    }

    fn of_integer(number: i64, about: &ColumnDescriptor) -> Self {
        let nanos_in = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (about.logical_type_ref(), about.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => {
                Self::of_date(i128::from(number) * nanos_in(&kind.unit))
            }
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::of_date(i128::from(number) * 1_000_000),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::of_date(i128::from(number) * 1000),
            (_, ConvertedType::DATE) => match Self::of_date(i128::from(number) * 86_400_000_000_000) {
                Self::Text(date) => Self::Text(date.replace("T00:00:00Z", "")),
                other => other,
            },
            (Some(LogicalType::Time(kind)), _) => {
                let nanos = i128::from(number) * nanos_in(&kind.unit);
                let seconds = nanos / 1_000_000_000;
                Self::Text(format!(
                    "{:02}:{:02}:{:02}.{:09}",
                    seconds / 3600,
                    seconds / 60 % 60,
                    seconds % 60,
                    nanos % 1_000_000_000
                ))
            }
            (_, ConvertedType::DECIMAL) => Self::Number(number as f64 / 10_f64.powi(about.type_scale())),
            (_, ConvertedType::UINT_32) => Self::Number(f64::from(number as u32)),
            // As text, a time in nanoseconds keeps all its digits.
            _ if number.unsigned_abs() > 1 << 53 => Self::Text(number.to_string()),
            _ => Self::Number(number as f64),
        }
    }

    fn of_bytes(bytes: &[u8], about: &ColumnDescriptor) -> Self {
        if about.converted_type() != ConvertedType::DECIMAL {
            return Self::Text(String::from_utf8_lossy(&bytes[..bytes.len().min(1000)]).into_owned());
        }
        let sign = -i128::from(bytes.first().is_some_and(|first| *first >= 0x80));
        let whole = bytes.iter().fold(sign, |whole, byte| whole << 8 | i128::from(*byte));
        Self::Number(whole as f64 / 10_f64.powi(about.type_scale()))
    }
}

/// The next `count` values of a column.
fn batch(reader: &mut ColumnReader, about: &ColumnDescriptor, count: usize) -> Result<Vec<Stored>, Error> {
    fn values<T: DataType>(
        reader: &mut ColumnReaderImpl<T>,
        (about, count): (&ColumnDescriptor, usize),
        stored: impl Fn(&T::T) -> Stored,
    ) -> Result<Vec<Stored>, Error> {
        let (mut levels, mut present) = (Vec::new(), Vec::new());
        if reader.read_records(count, Some(&mut levels), None, &mut present).map_err(invalid)?.0 < count {
            return Err(BinaryFormat::Parquet.malformed("a column has too few values"));
        }
        let mut present = present.iter().map(stored);
        let is_there = |row: usize| levels.get(row).is_none_or(|level| *level == about.max_def_level());
        Ok((0..count)
            .map(|row| is_there(row).then(|| present.next()).flatten().unwrap_or(Stored::Missing))
            .collect())
    }
    let part = (about, count);
    match reader {
        ColumnReader::BoolColumnReader(reader) => {
            values(reader, part, |truth| Stored::Text(truth.to_string()))
        }
        ColumnReader::Int32ColumnReader(reader) => {
            values(reader, part, |number| Stored::of_integer((*number).into(), about))
        }
        ColumnReader::Int64ColumnReader(reader) => {
            values(reader, part, |number| Stored::of_integer(*number, about))
        }
        ColumnReader::Int96ColumnReader(reader) => {
            values(reader, part, |time| Stored::of_date(time.to_nanos().into()))
        }
        // The shortest digits are those that were meant.
        ColumnReader::FloatColumnReader(reader) => {
            values(reader, part, |number| Stored::Number(number.to_string().parse().unwrap_or(f64::NAN)))
        }
        ColumnReader::DoubleColumnReader(reader) => values(reader, part, |number| Stored::Number(*number)),
        ColumnReader::ByteArrayColumnReader(reader) => {
            values(reader, part, |bytes| Stored::of_bytes(bytes.data(), about))
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            values(reader, part, |bytes| Stored::of_bytes(bytes.data(), about))
        }
    }
}
