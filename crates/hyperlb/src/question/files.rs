//! The files that `--jobs` and `--arrivals` name.

use std::sync::Arc;

use lb_trace::{Decimal, Request, Wanted};

use crate::flags::Flag;
use crate::settings::{Error, Reader, is_word};
use crate::sources::{File, family};

/// The path that `flag` holds, unless it holds a distribution.
pub(super) fn path<'a>(reader: &Reader<'a>, flag: Flag) -> Option<&'a str> {
    reader.peek(flag).filter(|text| !family::is_law(text))
}

/// Whether `--arrival-rate` asks for the rate of a trace.
pub(super) fn wants_own_rate(reader: &Reader) -> bool {
    reader.peek(Flag::ArrivalRate).is_some_and(|rate| is_word(rate, "trace"))
}

/// Opens the file of `flag`, and gives the decimal mark that was asked for in it. A file that holds both
/// the sizes and the times is read once, for both.
pub(super) fn open(
    reader: &mut Reader,
    flag: Flag,
    name: &str,
) -> Result<(Arc<File>, Option<Decimal>), Error> {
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

    let (mut options, mut decimal) = (Vec::new(), None);
    if sizes != Wanted::Nothing {
        options.extend([Flag::Column, Flag::Decimal]);
        if reader.text(Flag::Decimal).is_some() {
            decimal = Some(reader.choice(Flag::Decimal, &[Decimal::Point, Decimal::Comma])?.value);
        }
    }
    if times != Wanted::Nothing {
        options.push(Flag::TimeColumn);
    }
    let request = Request::default().with_sizes(sizes).with_times(times).with_decimal(decimal);
    let file = store.file(as_jobs.unwrap_or(name), &request, super::times::asked_unit(reader)?);
    let file = file.map_err(|cause| reader.blame(&[&options[..], &[flag]].concat(), cause))?;
    if let File::Fit(_) = *file {
        options.into_iter().try_for_each(|option| reader.refuse(option, "a trace, not a saved fit"))?;
    }
    Ok((file, decimal))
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
