//! Opens the output of a sweep where it stopped, if it is that sweep's.

use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::grid::VERSION;
use super::output::{LINES_LEFT, Layout};
use super::{FORMAT, Sweep, SweepOutput};
use crate::cause::Cause;
use crate::output::csv;

/// Longer than any row, so that a file of another kind is not read whole.
const LONGEST_LINE: u64 = 1 << 30;

const CSV_START: &[u8] = b"sweep,point,";

pub(super) fn open(
    sweep: &Sweep,
    layout: Layout,
    path: &Path,
    keeps_rows: bool,
) -> Result<SweepOutput, String> {
    if path.exists() && !path.is_file() {
        return Err("it is not a regular file".to_owned());
    }
    let unusable =
        |error: io::Error| format!("it cannot be opened for reading and writing: {}", error.kind());
    // Not for appending, since Windows would then refuse to cut off a half-written point.
    let mut file =
        File::options().read(true).write(true).create(true).truncate(false).open(path).map_err(unusable)?;
    // Some network file systems have no locks.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err("another sweep is writing to it".to_owned());
    }
    let mut output = SweepOutput::empty(layout, file.try_clone().map_err(unusable)?, keeps_rows);
    let whole = read(sweep, &mut output, BufReader::new(&file))?;
    // The output's copy of the handle shares this position.
    file.set_len(whole).and_then(|()| file.seek(SeekFrom::Start(whole))).map_err(unusable)?;
    if whole == 0 {
        file.write_all(output.layout.header().as_bytes()).map_err(unusable)?;
    }
    Ok(output)
}

/// Gives the length of the header and the whole points.
fn read(sweep: &Sweep, output: &mut SweepOutput, mut file: impl BufRead) -> Result<u64, String> {
    let (header, mut points) = (output.layout.header(), sweep.points().peekable());
    let (mut read, mut whole, mut records) = (0, 0, Vec::new());
    for number in 1.. {
        let mut line = Vec::new();
        read += file
            .by_ref()
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line)
            .map_err(|error| error.to_string())? as u64;
        let is_header = number == 1 && !header.is_empty();
        let start = match (points.peek(), &output.layout) {
            _ if is_header => header.clone(),
            (Some(point), Layout::JsonLines) => format!(r#"{{"sweep":"{}","point":{point},"#, sweep.name()),
            (Some(point), _) => format!("{},{point},", sweep.name()),
            // No line starts like this.
            (None, _) => "\n\n".to_owned(),
        };
        let is_expected = line.starts_with(start.as_bytes());
        if !line.ends_with(b"\n") {
            // A machine that goes down may leave zeros where the last bytes should be.
            let torn = &line[..line.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)];
            let is_torn =
                start.as_bytes().starts_with(torn) && (whole > 0 || line.is_empty() || !torn.is_empty());
            return if is_expected || is_torn { Ok(whole) } else { Err(refusal(sweep, &line, number)) };
        }
        if let (true, Layout::Csv { columns, .. }) = (is_header, &mut output.layout) {
            // Another release may have had other columns, and the rows below show whose sweep it is.
            let has_rows = file.fill_buf().is_ok_and(|rest| rest.starts_with(FORMAT.as_bytes()));
            let is_ours = is_expected || (has_rows && line.starts_with(CSV_START));
            *columns = csv::cells(&line).filter(|_| is_ours).ok_or_else(|| refusal(sweep, &line, number))?;
            whole = read;
            continue;
        }
        let record = output
            .layout
            .record(&line)
            .filter(|_| is_expected)
            .ok_or_else(|| refusal(sweep, &line, number))?;
        let is_last = record.get(LINES_LEFT).is_none_or(|left| left == 0);
        records.push(record);
        if is_last {
            output.recall(std::mem::take(&mut records));
            points.next();
            whole = read;
        }
    }
    Ok(whole)
}

fn refusal(sweep: &Sweep, line: &[u8], number: u64) -> String {
    let start = String::from_utf8_lossy(&line[..line.len().min(100)]);
    let version = start.split_once(FORMAT).and_then(|(_, rest)| rest.split('-').next()?.parse().ok());
    let holds = match version {
        Some(found) if found > VERSION => return Cause::NewerFormat { found, known: VERSION }.to_string(),
        _ if start.contains(sweep.name()) => {
            format!("line {number} is not the next row: it is of another shard or format, or was edited")
        }
        Some(_) => "it holds the rows of another sweep, or of other traces".to_owned(),
        None if line.starts_with(CSV_START) => {
            "it holds the CSV of another sweep, or is not in the format asked for".to_owned()
        }
        None => format!("line {number} is not the output of a sweep"),
    };
    format!("{holds}, so it is left as it is; give another file")
}
