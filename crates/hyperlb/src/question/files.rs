//! The files that `--jobs`, `--arrivals` and `--log` name.

use std::sync::Arc;

use lb_trace::{Decimal, Request, Wanted};

use crate::flags::Flag;
use crate::settings::{Error, Reader, is_word};
use crate::sources::{File, Learnt, LogRequest, family};

/// The flags that say where the sizes of a trace are, and those that say which of its lines are rows.
pub(super) const SIZE_OPTIONS: [Flag; 5] =
    [Flag::Column, Flag::Decimal, Flag::CountColumn, Flag::StartColumn, Flag::EndColumn];
pub(super) const ROW_OPTIONS: [Flag; 3] = [Flag::Where, Flag::Pattern, Flag::Layout];
pub(super) const LOG_OPTIONS: [Flag; 3] = [Flag::ServerColumn, Flag::Since, Flag::Until];

/// What `--log` shows, if it is given.
pub(crate) fn log(reader: &mut Reader) -> Result<Option<Arc<Learnt>>, Error> {
    let Some(paths) = reader.text(Flag::Log) else {
        return LOG_OPTIONS.into_iter().try_for_each(|flag| reader.refuse(flag, "--log")).map(|()| None);
    };
    reader.refuse(Flag::CountColumn, "--jobs, since a log has a row for each request")?;
    let [sizes, times, servers] = [Flag::Column, Flag::TimeColumn, Flag::ServerColumn]
        .map(|flag| reader.text(flag).map_or(Wanted::TheOnly, |name| Wanted::Named(name.to_owned())));
    let unit = super::times::asked_unit(reader)?;
    let rows =
        Request::default().with_sizes(sizes).with_times(times).with_servers(servers).with_bare_unit(unit);
    let rows = with_row_options(with_size_options(rows, true, reader)?, reader)?;
    let [since, until] = [Flag::Since, Flag::Until].map(|flag| reader.text(flag).map(str::to_owned));
    let learnt = reader.store().log(&LogRequest { paths: paths.to_owned(), rows, unit, since, until });
    learnt.map(Some).map_err(|cause| reader.blame(&reading_flags(), cause))
}

/// `--log`, and the flags that say how to read it.
pub(crate) fn reading_flags() -> Vec<Flag> {
    [&SIZE_OPTIONS[..], &ROW_OPTIONS, &LOG_OPTIONS, &[Flag::Log, Flag::TimeColumn, Flag::By]].concat()
}

/// The path that `flag` holds, unless it holds a distribution.
pub(super) fn path<'a>(reader: &Reader<'a>, flag: Flag) -> Option<&'a str> {
    reader.peek(flag).filter(|text| !family::is_law(text) && !family::is_modulation(text))
}

/// Whether `--arrival-rate` asks for the rate of a trace.
pub(super) fn wants_own_rate(reader: &Reader) -> bool {
    reader.peek(Flag::ArrivalRate).is_some_and(|rate| is_word(rate, "trace"))
}

/// Whether the flags name the times of arrivals, as they are or as those of the ends.
pub(super) fn names_times(reader: &Reader) -> bool {
    reader.peek(Flag::TimeColumn).is_some()
        || reader.peek(Flag::EndColumn).is_some() && reader.peek(Flag::StartColumn).is_none()
}

/// Opens the file of `flag`. A file that holds both the sizes and the times is read once, for both.
pub(super) fn open(reader: &mut Reader, flag: Flag, name: &str) -> Result<Arc<File>, Error> {
    let store = reader.store();
    let source = store.source(name);
    let name_in =
        |flag| path(reader, flag).filter(|other| *other == name || source.is_same_file(&store.source(other)));
    let (as_jobs, as_arrivals) = (name_in(Flag::Jobs), name_in(Flag::Arrivals));
    let sizes = wanted(reader, Flag::Jobs, as_jobs.is_some(), Flag::Column);
    let times = match wanted(reader, Flag::Arrivals, as_arrivals.is_some(), Flag::TimeColumn) {
        Wanted::IfPresent if wants_own_rate(reader) => Wanted::TheOnly,
        times => times,
    };

    let (has_sizes, has_times) = (sizes != Wanted::Nothing, times != Wanted::Nothing);
    let mut request = Request::default().with_sizes(sizes).with_times(times);
    let mut options = Vec::from_iter(has_times.then_some(Flag::TimeColumn));
    if has_sizes {
        request = with_size_options(request, has_times, reader)?.with_servers(Wanted::IfPresent);
        options.extend(SIZE_OPTIONS.into_iter().chain([Flag::By]));
    }
    // With the sizes in a trace of their own, these are about that.
    if has_sizes || path(reader, Flag::Jobs).is_none() {
        request = with_row_options(request, reader)?;
        options.extend(ROW_OPTIONS);
    }
    let unit = super::times::asked_unit(reader)?;
    let file = store.file(as_jobs.unwrap_or(name), &request.with_bare_unit(unit), unit);
    let file = file.map_err(|cause| reader.blame(&[&options[..], &[flag]].concat(), cause))?;
    if let File::Fit(_) = *file {
        options.into_iter().try_for_each(|option| reader.refuse(option, "a trace, not a saved fit"))?;
    }
    Ok(file)
}

fn with_size_options(mut request: Request, has_times: bool, reader: &mut Reader) -> Result<Request, Error> {
    if reader.text(Flag::Decimal).is_some() {
        request = request
            .with_decimal(Some(reader.choice(Flag::Decimal, &[Decimal::Point, Decimal::Comma])?.value));
    }
    if let Some(classes) = reader.peek(Flag::By) {
        request = request.with_classes(classes);
    }
    if let Some(counts) = reader.text(Flag::CountColumn) {
        request = request.with_counts(counts);
    }
    match (reader.text(Flag::StartColumn), reader.text(Flag::EndColumn)) {
        (Some(start), Some(end)) => {
            reader.refuse(Flag::Column, "no --start-column, since each says where the sizes are")?;
            Ok(request.with_span(start, end))
        }
        (Some(_), None) => reader.refuse(Flag::StartColumn, "--end-column").map(|()| request),
        (None, Some(_)) if !has_times => {
            reader.refuse(Flag::EndColumn, "--start-column, or no --arrivals").map(|()| request)
        }
        (None, Some(end)) => {
            reader.refuse(Flag::TimeColumn, "no --end-column, since each says when jobs arrive")?;
            Ok(request.with_end_times(end))
        }
        (None, None) => Ok(request),
    }
}

fn with_row_options(mut request: Request, reader: &mut Reader) -> Result<Request, Error> {
    if let Some(conditions) = reader.text(Flag::Where) {
        let conditions =
            conditions.parse().map_err(|error: lb_trace::Error| reader.blame(&[Flag::Where], error))?;
        request = request.with_conditions(conditions);
    }
    if let Some(pattern) = reader.text(Flag::Pattern) {
        reader.refuse(Flag::Layout, "no --pattern, since each says how to read the file")?;
        request = request.with_pattern(pattern);
    }
    Ok(match reader.text(Flag::Layout) {
        Some(layout) => request.with_layout(&layout.trim().to_lowercase()),
        None => request,
    })
}

/// What to take from a file for `flag`: its `column` if the flag names this file, nothing if it names
/// something else, and whatever is there if it is not set.
fn wanted(reader: &mut Reader, flag: Flag, names_this_file: bool, column: Flag) -> Wanted {
    let unnamed = match reader.peek(flag) {
        Some(_) if names_this_file => Wanted::TheOnly,
        Some(_) => return Wanted::Nothing,
        None => Wanted::IfPresent,
    };
    reader.text(column).map_or(unnamed, |name| Wanted::Named(name.to_owned()))
}
