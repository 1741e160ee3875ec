//! What a scenario takes from a file.

use std::sync::Arc;

use lb_trace::{Decimal, Reading, Request, Source, Text, Trace, Wanted};
use ph_core::Law;
use serde::Serialize;

use crate::fit::{FIT_FORMAT, FitAnswer};
use crate::reader::Reader;
use crate::timestamps::{self, Timestamps};
use crate::{Cause, Error, Flag, LawError, law};

#[derive(Debug)]
pub(crate) enum File {
    Trace { sizes: Option<Box<Sizes>>, timestamps: Option<Timestamps> },
    Fit(Box<FitAnswer>),
}

#[derive(Debug)]
pub(crate) struct Sizes {
    pub(crate) column: String,
    pub(crate) law: Law,
    pub(crate) facts: Facts,
}

/// How the sizes were read, for the model of an answer.
#[derive(Debug, Serialize)]
pub(crate) struct Facts {
    samples: usize,
    zeros: usize,
    missing: u64,
    skipped_lines: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    decimal: Option<&'static str>,
}

/// The path that `flag` holds, unless it holds a distribution.
pub(crate) fn path<'a>(reader: &Reader<'a>, flag: Flag) -> Option<&'a str> {
    reader.peek(flag).filter(|text| !law::is_law(text))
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
    let file = shared.files.get((name.to_owned(), request.clone()), || load(name, &source, &request));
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

fn load(name: &str, source: &Source, request: &Request) -> Result<File, Cause> {
    const LONGEST_SAVED_FIT: u64 = 16 << 20;
    let text = match Text::open(source) {
        Err(lb_trace::Error::NotFound) if law::resembles_law(name) => {
            return Err(LawError::UnknownFamily { name: law::family_name(name) }.into());
        }
        text => text?,
    };
    if text.head().trim_start().starts_with('{') && text.head().contains(&format!("\"{FIT_FORMAT}\"")) {
        return Ok(File::Fit(Box::new(FitAnswer::from_saved(&text.into_string(LONGEST_SAVED_FIT)?)?)));
    }
    let Trace { sizes, times, .. } = text.into_trace(request)?;
    let timestamps = match times {
        Some(times) if request.is_for_replay() => {
            Some(timestamps::replayed(times, sizes.as_ref().map(|sizes| &sizes.series.values[..]))?)
        }
        times => times.and_then(timestamps::noticed),
    };
    Ok(File::Trace { sizes: sizes.map(resampled).transpose()?.map(Box::new), timestamps })
}

fn resampled(lb_trace::Sizes { series, reading, .. }: lb_trace::Sizes) -> Result<Sizes, Cause> {
    let Reading { unit, decimal, missing, skipped_lines, .. } = reading;
    let (samples, zeros) = (series.values.len(), series.values.iter().filter(|size| **size == 0.0).count());
    let decimal = decimal.filter(|decimal| *decimal == Decimal::Comma).map(Decimal::name);
    let facts = Facts { samples, zeros, missing, skipped_lines, unit, decimal };
    Ok(Sizes { column: series.column, law: Law::resampling(series.values)?, facts })
}
