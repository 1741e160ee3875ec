//! What a scenario takes from a file.

use std::sync::Arc;

use ph_core::Law;
use serde::Serialize;

use crate::fit::FitAnswer;
use crate::reader::Reader;
use crate::trace::{self, Contents, Decimal, Reading, Request, Series, Trace, Wanted};
use crate::{Cause, Error, Flag, LawError, TraceError, law};

#[derive(Debug)]
pub(crate) enum File {
    Trace { sizes: Option<Sizes> },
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

/// The file of `--jobs`.
pub(crate) fn of_jobs(reader: &mut Reader, path: &str) -> Result<Arc<File>, Error> {
    let sizes = Wanted::named_or(reader.text(Flag::Column), Wanted::TheOnly);
    let request =
        Request { path: path.to_owned(), sizes, times: Wanted::Nothing, decimal: read_decimal(reader)? };
    let file = reader.shared().files.get(request.clone(), || load(&request));
    file.map_err(|cause| reader.blame(&[Flag::Jobs, Flag::Column, Flag::Decimal], cause))
}

fn read_decimal(reader: &mut Reader) -> Result<Option<Decimal>, Error> {
    let word =
        reader.text(Flag::Decimal).map(|_| reader.word(Flag::Decimal, &["point", "comma"])).transpose()?;
    Ok(word.map(|word| if word == "point" { Decimal::Point } else { Decimal::Comma }))
}

fn load(request: &Request) -> Result<File, Cause> {
    match trace::read(request) {
        Ok(Contents::SavedFit(text)) => Ok(File::Fit(Box::new(FitAnswer::from_saved(&text)?))),
        Ok(Contents::Trace(Trace { sizes, .. })) => {
            Ok(File::Trace { sizes: sizes.map(resampled).transpose()? })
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
