//! The job sizes of a scenario.

use std::sync::Arc;

use ph_core::{Law, PhaseType};
use serde_json::json;

use crate::file::{self, File};
use crate::fit::Fitted;
use crate::law::{self, Parsed};
use crate::reader::Reader;
use crate::{Error, Flag};

const SIZE_FLAGS: [Flag; 4] = [Flag::Jobs, Flag::Column, Flag::Decimal, Flag::Phases];

/// The jobs as a phase-type law, which is fitted if they are not one.
pub(crate) fn read(reader: &mut Reader) -> Result<PhaseType, Error> {
    match read_as_given(reader)? {
        Parsed::PhaseType(law) => {
            reader.refuse(Flag::Phases, "--jobs that are not phase-type already")?;
            Ok(law)
        }
        Parsed::Other(sizes) => {
            let fitted = read_fit(reader, &sizes)?;
            reader.record("fit", json!(fitted.quality));
            Ok(fitted.fit.law().clone())
        }
    }
}

/// The jobs as they are given, to draw from.
pub(crate) fn read_unfitted(reader: &mut Reader) -> Result<Law, Error> {
    read_as_given(reader)?.into_law().map_err(|cause| reader.blame(&[Flag::Jobs], cause))
}

pub(crate) fn read_fit(reader: &mut Reader, sizes: &Law) -> Result<Arc<Fitted>, Error> {
    let phases = reader.count(Flag::Phases, ph_core::fit::MAX_ORDER as u64)?;
    let key = reader.given(&SIZE_FLAGS).command_line();
    reader
        .shared()
        .fits
        .get(key, || Fitted::new(sizes, phases))
        .map_err(|cause| reader.blame(&SIZE_FLAGS, cause))
}

pub(crate) fn read_as_given(reader: &mut Reader) -> Result<Parsed, Error> {
    let jobs = match reader.text(Flag::Jobs).filter(|text| !law::is_law(text)) {
        Some(path) => read_file(reader, path)?,
        None => {
            refuse_trace_flags(reader)?;
            reader.law(Flag::Jobs, "exp")?
        }
    };
    reader.record("jobs_mean", jobs.mean());
    // An infinite SCV becomes null.
    reader.record("jobs_scv", jobs.scv());
    Ok(jobs)
}

fn refuse_trace_flags(reader: &Reader) -> Result<(), Error> {
    [Flag::Column, Flag::Decimal].into_iter().try_for_each(|flag| reader.refuse(flag, "a trace as --jobs"))
}

fn read_file(reader: &mut Reader, path: &str) -> Result<Parsed, Error> {
    reader.record(Flag::Jobs.key(), path);
    match &*file::of_jobs(reader, path)? {
        File::Trace { sizes: Some(sizes), .. } => {
            reader.record(Flag::Column.key(), sizes.column.clone());
            reader.record("trace", json!(sizes.facts));
            Ok(Parsed::Other(sizes.law.clone()))
        }
        File::Trace { .. } => Err(reader.missing(&[Flag::Column])),
        File::Fit(saved) => {
            refuse_trace_flags(reader)?;
            reader.record("fitted_to", saved.source());
            reader.record("fit", json!(saved.quality));
            saved.law.phase_type().map(Parsed::PhaseType).map_err(|cause| reader.blame(&[Flag::Jobs], cause))
        }
    }
}
