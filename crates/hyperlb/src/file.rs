//! What a scenario takes from a file.

use std::sync::Arc;

use ph_core::Law;
use serde::Serialize;

use crate::fit::FitAnswer;
use crate::reader::Reader;
use crate::timestamps::{self, Timestamps};
use crate::trace::{self, Contents, Decimal, Reading, Request, Series, Source, Trace, Wanted};
use crate::{Cause, Error, Flag, LawError, TraceError, law};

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
        Some(_) if is_this_file => Wanted::named_or(reader.text(column), Wanted::TheOnly),
        Some(_) => Wanted::Nothing,
        None => Wanted::named_or(reader.text(column), Wanted::IfPresent),
    };
    let sizes = wanted(Flag::Jobs, as_jobs.is_some(), Flag::Column);
    let times = wanted(Flag::Arrivals, as_arrivals.is_some(), Flag::TimeColumn);
    let columns = [(Flag::Column, &sizes), (Flag::Decimal, &sizes), (Flag::TimeColumn, &times)];
    let used = columns.into_iter().filter(|(_, wanted)| **wanted != Wanted::Nothing).map(|(flag, _)| flag);
    let flags: Vec<Flag> = used.chain([flag]).collect();
    let decimal = if sizes == Wanted::Nothing { None } else { read_decimal(reader)? };
    let request = Request { path: as_jobs.unwrap_or(name).to_owned(), sizes, times, decimal };
    let file = shared.files.get(request.clone(), || load(&source, &request));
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

fn load(source: &Source, request: &Request) -> Result<File, Cause> {
    match trace::read(source, request) {
        Ok(Contents::SavedFit(text)) => Ok(File::Fit(Box::new(FitAnswer::from_saved(&text)?))),
        Ok(Contents::Trace(Trace { mut sizes, times })) => {
            let timestamps = match times {
                Some((times, is_sure)) if request.is_for_replay() => {
                    Some(timestamps::replayed(times, is_sure, sizes.as_mut())?)
                }
                times => times.and_then(|(times, _)| timestamps::noticed(times)),
            };
            Ok(File::Trace { sizes: sizes.map(resampled).transpose()?.map(Box::new), timestamps })
        }
        Err(TraceError::NotFound) if law::resembles_law(&request.path) => {
            Err(LawError::UnknownFamily { name: law::family_name(&request.path) }.into())
        }
        Err(error) => Err(error.into()),
    }
}

fn resampled((series, reading): (Series, Reading)) -> Result<Sizes, Cause> {
    let Reading { unit, decimal, missing, skipped_lines } = reading;
    let (samples, zeros) = (series.values.len(), series.values.iter().filter(|size| **size == 0.0).count());
    let decimal = decimal.filter(|decimal| *decimal == Decimal::Comma).map(Decimal::name);
    let facts = Facts { samples, zeros, missing, skipped_lines, unit, decimal };
    Ok(Sizes { column: series.column, law: Law::resampling(series.values)?, facts })
}
