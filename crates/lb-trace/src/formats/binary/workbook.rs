//! An xlsx workbook. Its rows are written out as text, so that titles, headers and totals are found as in any table.

use std::fmt::Write;
use std::io::{self, Cursor, Read};

use calamine::{Cell, DataRef, Reader, Xlsx, XlsxError};

use super::clock_text;
use crate::error::Error;
use crate::formats::table::{self, Header};
use crate::input::{Listener, MAX_LINE, Record};
use crate::request::Plan;
use crate::trace::{Sizes, Trace};

pub(super) const KIND: &str = "xlsx workbook";
pub(super) const MOST_UNPACKED: u64 = 512 << 20;

/// The limit on the unpacked bytes of the parts that are held in memory, which are all but the sheets.
const MOST_HELD: u64 = 128 << 20;

const MOST_COLUMNS: u32 = 16_384;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Takes the first sheet that has what is asked for.
pub(super) fn read(bytes: Vec<u8>, plan: &Plan, mut listener: Listener) -> Result<Trace, Error> {
    check_size(&bytes)?;
    let mut workbook = Workbook::new(Cursor::new(&bytes)).map_err(invalid)?;
    let (sheets, mut first_error) = (workbook.sheet_names(), None);
    for (place, sheet) in sheets.iter().enumerate().take(1000) {
        match read_sheet(&mut workbook, sheet, plan, &mut listener) {
            Err(Error::Empty) => {}
            Err(error @ Error::UnknownColumn { .. }) => _ = first_error.get_or_insert(error),
            Err(error) => return Err(error),
            Ok(trace) => {
                let has_cells = |sheet: &&String| {
                    let cells = workbook.worksheet_cells_reader(sheet);
                    cells.and_then(|mut cells| cells.next_cell()).is_ok_and(|cell| cell.is_some())
                };
                let others = sheets.iter().skip(place + 1).take(1000).filter(has_cells).count() + place;
                let warning =
                    format!("only the sheet {} was read, and not the other {others}", lb_text::quoted(sheet));
                return Ok(trace.with_notes(0, &[(others > 0).then_some(warning)]));
            }
        }
    }
    Err(first_error.unwrap_or(Error::Empty))
}

fn invalid(error: impl ToString) -> Error {
    Error::malformed(KIND, error)
}

/// Refuses an archive that unpacks to too much. Its stated sizes may be false, so each part is unpacked.
fn check_size(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(invalid)?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        return Err(Error::NotText { kind: "a zip archive, or a spreadsheet other than xlsx" });
    }
    let (mut room_for_sheets, mut room_for_others) = (MOST_UNPACKED, MOST_HELD);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(invalid)?;
        let (room, what, limit) = match part.name_raw().starts_with(b"xl/worksheets/") {
            true => (&mut room_for_sheets, "the unpacked size of its sheets in bytes", MOST_UNPACKED),
            false => (&mut room_for_others, "the unpacked size of its texts and styles in bytes", MOST_HELD),
        };
        let size = match part.size() {
            stated if stated > *room => stated,
            _ => io::copy(&mut part.take(*room + 1), &mut io::sink()).map_err(invalid)?,
        };
        *room = room.checked_sub(size).ok_or(Error::PastLimit { what, limit })?;
    }
    Ok(())
}

fn read_sheet(
    workbook: &mut Workbook,
    sheet: &str,
    plan: &Plan,
    listener: &mut Listener,
) -> Result<Trace, Error> {
    let mut cells = match workbook.worksheet_cells_reader(sheet) {
        Err(XlsxError::NotAWorksheet(_)) => return Err(Error::Empty),
        cells => cells.map_err(invalid)?,
    };
    // A sheet need not state its size, and then no progress is reported.
    let last_row = cells.dimensions().end.0;
    let mut next_cell = || loop {
        match cells.next_cell().map_err(invalid)? {
            Some(cell) if matches!(cell.get_value(), DataRef::Empty) => {}
            Some(cell) if cell.get_position().1 >= MOST_COLUMNS => {
                return Err(invalid("it has too many columns"));
            }
            cell => return Ok(cell),
        }
    };
    let (mut ahead, mut width, mut is_first) = (next_cell()?, 0, true);
    let mut next = |record: &mut Record| {
        record.text.clear();
        if std::mem::take(&mut is_first) {
            record.text.push_str("sep=\t");
            return Ok(true);
        }
        let Some((row, _)) = ahead.as_ref().map(Cell::get_position) else { return Ok(false) };
        let mut column = 0;
        record.line = u64::from(row) + 1;
        if (1..=last_row).contains(&row) {
            listener(f64::from(row) / f64::from(last_row));
        }
        while let Some(cell) = ahead.take_if(|cell| cell.get_position().0 == row) {
            record.text.extend((column..cell.get_position().1).map(|_| '\t'));
            column = column.max(cell.get_position().1);
            write_cell(&mut record.text, cell.get_value());
            if record.text.len() > MAX_LINE {
                return Err(Error::past_limit("the length of a row in bytes", MAX_LINE));
            }
            ahead = next_cell()?;
        }
        // Empty cells at the end of a row are not stored.
        width = column.max(width).min(1000);
        record.text.extend((column..width).map(|_| '\t'));
        Ok(true)
    };
    let mut trace = table::read(&mut next, plan, Header::Found)?;
    // The line `sep=` that told the table its delimiter is not a line of the sheet.
    if let Some(Sizes { reading, .. }) = &mut trace.sizes {
        reading.skipped_lines = reading.skipped_lines.saturating_sub(1);
    }
    Ok(trace)
}

fn write_cell(text: &mut String, value: &DataRef) {
    let escaped = |words: &str| words.replace(['\t', '\n', '\r'], " ").replace('"', "\"\"");
    let _ = match value {
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => write!(text, "{}", number_text(*number)),
        DataRef::String(words) | DataRef::DateTimeIso(words) | DataRef::DurationIso(words) => {
            write!(text, "\"{}\"", escaped(words))
        }
        DataRef::SharedString(words) => write!(text, "\"{}\"", escaped(words)),
        DataRef::Bool(truth) => write!(text, "{truth}"),
        // A time of day and a duration look alike, so both are written as a clock.
        DataRef::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            write!(text, "{}", clock_text(i128::from((time.as_f64() * 86_400e6).round() as i64), 6))
        }
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, 0) => write!(text, "{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, milli) => {
                write!(text, "{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
            }
        },
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::Empty => Ok(()),
    };
}

/// Writes a number, with a fourth decimal where it has three, since `1.234` could pass for thousands.
fn number_text(number: f64) -> String {
    let is_moderate = number.abs() < 1e21 && number.abs() > 1e-9 || number == 0.0;
    let text = if is_moderate { number.to_string() } else { format!("{number:e}") };
    let has_three = text.split_once('.').is_some_and(|(_, rest)| rest.len() == 3 && !rest.contains('e'));
    if has_three { text + "0" } else { text }
}
