//! What a scenario takes from a file.

use std::sync::Arc;

use lb_trace::{Decimal, Request, Wanted};

use crate::reader::Reader;
use crate::sources::{File, family};
use crate::{Error, Flag};

/// The path that `flag` holds, unless it holds a distribution.
pub(crate) fn path<'a>(reader: &Reader<'a>, flag: Flag) -> Option<&'a str> {
    reader.peek(flag).filter(|text| !family::is_law(text))
}

/// The file of `--jobs` or of `--arrivals`. One that serves both is read once, for all that is wanted of it.
pub(crate) fn open(reader: &mut Reader, flag: Flag, name: &str) -> Result<Arc<File>, Error> {
    let shared = reader.shared();
    let source = shared.source(name);
    let name_in = |flag| {
        path(reader, flag).filter(|other| *other == name || source.is_same_file(&shared.source(other)))
    };
    let (as_jobs, as_arrivals) = (name_in(Flag::Jobs), name_in(Flag::Arrivals));
    let mut wanted = |flag, is_this_file: bool, column| match reader.peek(flag) {
        Some(_) if is_this_file => {
            reader.text(column).map_or(Wanted::TheOnly, |name| Wanted::Named(name.to_owned()))
        }
        Some(_) => Wanted::Nothing,
        None => reader.text(column).map_or(Wanted::IfPresent, |name| Wanted::Named(name.to_owned())),
    };
    let sizes = wanted(Flag::Jobs, as_jobs.is_some(), Flag::Column);
    let times = wanted(Flag::Arrivals, as_arrivals.is_some(), Flag::TimeColumn);
    let columns = [(Flag::Column, &sizes), (Flag::Decimal, &sizes), (Flag::TimeColumn, &times)];
    let used = columns.into_iter().filter(|(_, wanted)| **wanted != Wanted::Nothing).map(|(flag, _)| flag);
    let flags: Vec<Flag> = used.chain([flag]).collect();
    let decimal = if sizes == Wanted::Nothing { None } else { read_decimal(reader)? };
    let request = Request::default().with_sizes(sizes).with_times(times).with_decimal(decimal);
    let name = as_jobs.unwrap_or(name);
    let file = shared.file(name, &request);
    let file = file.map_err(|cause| reader.blame(&flags, cause))?;
    if let File::Fit(_) = *file {
        flags
            .iter()
            .filter(|column| **column != flag)
            .try_for_each(|&column| reader.refuse(column, "a trace, not a saved fit"))?;
    }
    Ok(file)
}

fn read_decimal(reader: &mut Reader) -> Result<Option<Decimal>, Error> {
    let word =
        reader.text(Flag::Decimal).map(|_| reader.word(Flag::Decimal, &["point", "comma"])).transpose()?;
    Ok(word.map(|word| if word == "point" { Decimal::Point } else { Decimal::Comma }))
}
