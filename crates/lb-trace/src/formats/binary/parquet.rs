//! A Parquet file. Columns are named by their dotted paths, and those that hold lists are left out.

use std::sync::Arc;

use bytes::Bytes;
use jiff::Timestamp;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::{ParquetMetaDataReader, RowGroupMetaData};
use parquet::schema::types::ColumnDescriptor;

use super::clock_text;
use super::pages::Pages;
use crate::cells::{Value, trimmed};
use crate::collect::{MAX_VALUES, Rows};
use crate::error::Error;
use crate::input::Listener;
use crate::request::Plan;
use crate::trace::Trace;

pub(super) const KIND: &str = "Parquet file";
const ROWS_AT_ONCE: usize = 1024;
const NANOS_IN_A_DAY: i128 = 86_400_000_000_000;

/// The limit on the unpacked bytes of the columns that are read from one group of rows.
const LARGEST_GROUP: u64 = 1 << 30;

enum Stored {
    Number(f64),
    Text(String),
}

fn invalid(error: impl ToString) -> Error {
    Error::malformed(KIND, error)
}

pub(super) fn read(file: Vec<u8>, plan: &Plan, mut listener: Listener) -> Result<Trace, Error> {
    let file = Bytes::from(file);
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
    /// For each column of `rows`, its index in the file's schema.
    places: Vec<usize>,
    read: u64,
}

impl Table<'_> {
    /// Reads one group of rows, and calls `on_read` with the number of rows of the file that are done.
    fn take(&mut self, group: &RowGroupMetaData, mut on_read: impl FnMut(u64)) -> Result<(), Error> {
        let (mut left, mut readers, mut bytes) = (group.num_rows().max(0) as usize, Vec::new(), 0_u64);
        for (column, &place) in self.places.iter().enumerate().filter(|(column, _)| self.rows.reads(*column))
        {
            let chunk = group.column(place);
            bytes = bytes.saturating_add(chunk.uncompressed_size().unsigned_abs());
            if bytes > LARGEST_GROUP {
                let what = "the unpacked size of a group of rows in bytes";
                return Err(Error::PastLimit { what, limit: LARGEST_GROUP });
            }
            let pages = Pages::new(&self.file, chunk, left).map_err(invalid)?;
            let reader = get_column_reader(chunk.column_descr_ptr(), Box::new(pages));
            readers.push((column, chunk.column_descr(), reader));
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

    fn of_integer(number: i64, about: &ColumnDescriptor) -> Self {
        let nanos_in = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        let ticks = i128::from(number);
        let date = |nanos_per_tick: i128| date_text(ticks * nanos_per_tick);
        match (about.logical_type_ref(), about.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => Self::Text(date(nanos_in(&kind.unit))),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Text(date(1_000_000)),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Text(date(1000)),
            (_, ConvertedType::DATE) => Self::Text(date(NANOS_IN_A_DAY).replace("T00:00:00Z", "")),
            (Some(LogicalType::Time(kind)), _) => Self::Text(clock_text(ticks * nanos_in(&kind.unit), 9)),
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

fn date_text(nanos: i128) -> String {
    Timestamp::from_nanosecond(nanos).map_or("a date out of range".to_owned(), |date| date.to_string())
}

/// The next `count` values of a column.
fn batch(reader: &mut ColumnReader, about: &ColumnDescriptor, count: usize) -> Result<Vec<Stored>, Error> {
    use ColumnReader::*;
    let (integer, bytes) =
        (|number| Stored::of_integer(number, about), |data: &[u8]| Stored::of_bytes(data, about));
    // Going through its shortest digits keeps the f32 0.1 from becoming 0.10000000149.
    let widened = |number: &f32| Stored::Number(number.to_string().parse().unwrap_or(f64::NAN));
    let part = (about.max_def_level(), count);
    match reader {
        BoolColumnReader(reader) => values(reader, part, |truth| Stored::Text(truth.to_string())),
        Int32ColumnReader(reader) => values(reader, part, |number| integer(i64::from(*number))),
        Int64ColumnReader(reader) => values(reader, part, |number| integer(*number)),
        Int96ColumnReader(reader) => values(reader, part, |at| Stored::Text(date_text(at.to_nanos().into()))),
        FloatColumnReader(reader) => values(reader, part, widened),
        DoubleColumnReader(reader) => values(reader, part, |number| Stored::Number(*number)),
        ByteArrayColumnReader(reader) => values(reader, part, |array| bytes(array.data())),
        FixedLenByteArrayColumnReader(reader) => values(reader, part, |array| bytes(array.data())),
    }
}

/// Reads `count` rows. A row has a value only if its definition level is `full_level`, and is empty otherwise.
fn values<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    (full_level, count): (i16, usize),
    stored: impl Fn(&T::T) -> Stored,
) -> Result<Vec<Stored>, Error> {
    let (mut levels, mut present) = (Vec::new(), Vec::new());
    if reader.read_records(count, Some(&mut levels), None, &mut present).map_err(invalid)?.0 < count {
        return Err(invalid("a column has too few values"));
    }
    let mut present = present.iter().map(stored);
    let value =
        |row: usize| levels.get(row).is_none_or(|level| *level == full_level).then(|| present.next())?;
    Ok((0..count).map(value).map(|value| value.unwrap_or(Stored::Text(String::new()))).collect())
}
