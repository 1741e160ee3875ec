//! An xlsx workbook. Its rows are written out as text, so that titles, headers and totals are found as in any table.

use std::fmt::Write;
use std::io::{self, Cursor, Read};

use calamine::{Cell, DataRef, Reader, Xlsx, XlsxError};

use crate::error::Error;
use crate::formats::table::{self, Header};
use crate::input::{BinaryFormat, Listener, MAX_LINE, Record};
use crate::request::Plan;
use crate::trace::Trace;

pub(super) const MOST_UNPACKED: u64 = 512 << 20;

/// Of all parts but the sheets, which are not held in memory.
const MOST_HELD: u64 = 128 << 20;

const MOST_COLUMNS: u32 = 16_384;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Takes the first sheet that has what is asked for.
pub(super) fn read(bytes: &[u8], plan: &Plan, mut listener: Listener) -> Result<Trace, Error> {
    check_size(bytes)?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(invalid)?;
    let (sheets, mut first_error) = (workbook.sheet_names(), None);
    for (place, sheet) in sheets.iter().enumerate().take(1000) {
        match read_sheet(&mut workbook, sheet, plan, &mut listener) {
            Err(Error::Empty) => {}
            Err(error @ Error::UnknownColumn { .. }) => _ = first_error.get_or_insert(error),
            Err(error) => return Err(error),
            Ok(trace) => {
                let has_cells = |sheet: &&String| {
                    workbook
                        .worksheet_cells_reader(sheet)
                        .and_then(|mut cells| cells.next_cell())
                        .is_ok_and(|cell| cell.is_some())
                };
                let others = sheets.iter().skip(place + 1).take(1000).filter(has_cells).count() + place;
                let warning =
                    format!("only the sheet {} was read, and not the other {others}", lb_text::quoted(sheet));
                return Ok(trace.with_notes(0, [(others > 0).then_some(warning)]));
            }
        }
    }
    Err(first_error.unwrap_or(Error::Empty))
}

fn invalid(error: XlsxError) -> Error {
    BinaryFormat::Workbook.malformed(error)
}

/// The sizes that an archive states may be false, so each part is unpacked to see.
fn check_size(bytes: &[u8]) -> Result<(), Error> {
    let malformed = |error: &dyn ToString| BinaryFormat::Workbook.malformed(error.to_string());
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| malformed(&error))?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        return Err(Error::NotText { kind: "a zip archive, or a spreadsheet other than xlsx" });
    }
    let mut room = [MOST_HELD, MOST_UNPACKED];
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| malformed(&error))?;
        let is_sheet = part.name_raw().starts_with(b"xl/worksheets/");
        let (room, stated) = (&mut room[usize::from(is_sheet)], part.size());
        let size =
            if stated > *room { Ok(stated) } else { io::copy(&mut part.take(*room + 1), &mut io::sink()) };
        let (what, limit) = match is_sheet {
            true => ("the unpacked size of its sheets in bytes", MOST_UNPACKED),
            false => ("the unpacked size of its texts and styles in bytes", MOST_HELD),
        };
        *room = room
            .checked_sub(size.map_err(|error| malformed(&error))?)
            .ok_or(Error::PastLimit { what, limit })?;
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
    // A sheet need not state its size.
    let last_row = cells.dimensions().end.0;
    let mut next_cell = || loop {
        match cells.next_cell().map_err(invalid)? {
            Some(cell) if matches!(cell.get_value(), DataRef::Empty) => {}
            Some(cell) if cell.get_position().1 >= MOST_COLUMNS => {
                return Err(BinaryFormat::Workbook.malformed("it has too many columns"));
            }
            cell => return Ok(cell),
        }
    };
    let (mut ahead, mut width, mut is_first) = (next_cell()?, 0, true);
    let next = |record: &mut Record| {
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
    let mut trace = table::read(next, plan, Header::Found)?;
    trace
        .sizes
        .iter_mut()
        .for_each(|sizes| sizes.reading.skipped_lines = sizes.reading.skipped_lines.saturating_sub(1));
    Ok(trace)
}

fn write_cell(text: &mut String, value: &DataRef) {
    let as_text = |words: &str| words.replace(['\t', '\n', '\r'], " ").replace('"', "\"\"");
    let _ = match value {
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => write!(text, "{}", plain(*number)),
        DataRef::String(words) | DataRef::DateTimeIso(words) | DataRef::DurationIso(words) => {
            write!(text, "\"{}\"", as_text(words))
        }
        DataRef::SharedString(words) => write!(text, "\"{}\"", as_text(words)),
        DataRef::Bool(truth) => write!(text, "{truth}"),
        // A time of day and a duration look alike, so both are written as a clock.
        DataRef::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            let micros = (time.as_f64() * 86_400e6).round() as i64;
            let seconds = micros / 1_000_000;
            write!(
                text,
                "{:02}:{:02}:{:02}.{:06}",
                seconds / 3600,
                seconds / 60 % 60,
                seconds % 60,
                micros % 1_000_000
            )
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

/// Never with just three decimals, which could pass for thousands.
fn plain(number: f64) -> String {
    let text = if number.abs() < 1e21 && number.abs() > 1e-9 || number == 0.0 {
        number.to_string()
    } else {
        format!("{number:e}")
    };
    if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3 && !decimals.contains('e')) {
        text + "0"
    } else {
        text
    }
}
