//! The job sizes of a scenario.

use std::sync::Arc;

use ph_core::{Law, PhaseType};
use serde_json::json;

use crate::reader::Reader;
use crate::sources::{Distribution, File, Fitted};
use crate::{Error, Flag, file};

/// The flags that decide a fit. A replay leaves out the sizes that have no time.
pub(crate) const SIZE_FLAGS: [Flag; 6] =
    [Flag::Jobs, Flag::Column, Flag::Decimal, Flag::Phases, Flag::TimeColumn, Flag::Arrivals];

/// The jobs as a phase-type law, which is fitted if they are not one.
pub(crate) fn read(reader: &mut Reader) -> Result<PhaseType, Error> {
    let sizes = read_as_given(reader)?;
    if let Some(law) = sizes.as_phase_type() {
        reader.refuse(Flag::Phases, "--jobs that are not phase-type already")?;
        return Ok(law.clone());
    }
    let fitted = read_fit(reader, &sizes)?;
    reader.record("fit", json!(fitted.quality));
    Ok(fitted.fit.law().clone())
}

/// The jobs as they are given, to draw from.
pub(crate) fn read_unfitted(reader: &mut Reader) -> Result<Law, Error> {
    read_as_given(reader)?.to_law().map_err(|cause| reader.blame(&[Flag::Jobs], cause))
}

pub(crate) fn read_fit(reader: &mut Reader, sizes: &Distribution) -> Result<Arc<Fitted>, Error> {
    let phases = reader.count(Flag::Phases, ph_core::fit::MAX_PHASES as u64)?;
    sizes.fit(phases).map_err(|cause| reader.blame(&SIZE_FLAGS, cause))
}

pub(crate) fn read_as_given(reader: &mut Reader) -> Result<Arc<Distribution>, Error> {
    // A trace that is replayed brings its own sizes, unless others are given.
    let flag = if reader.text(Flag::Jobs).is_some() { Flag::Jobs } else { Flag::Arrivals };
    let jobs = match file::path(reader, flag).map(|path| read_file(reader, flag, path)).transpose()?.flatten()
    {
        Some(jobs) => jobs,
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
    if file::path(reader, Flag::Arrivals).is_none() {
        reader.refuse(Flag::TimeColumn, "a trace as --jobs or --arrivals")?;
    }
    [Flag::Column, Flag::Decimal].into_iter().try_for_each(|flag| reader.refuse(flag, "a trace as --jobs"))
}

/// `None` if the file of `flag` holds no sizes.
fn read_file(reader: &mut Reader, flag: Flag, path: &str) -> Result<Option<Arc<Distribution>>, Error> {
    match &*file::open(reader, flag, path)? {
        File::Trace { sizes: Some(sizes), timestamps } => {
            reader.record(Flag::Jobs.key(), path);
            reader.record(Flag::Column.key(), sizes.column.clone());
            reader.record("trace", json!(sizes.facts));
            if let Some(timestamps) = timestamps {
                reader.record("timestamps", json!(timestamps.gaps));
            }
            Ok(Some(sizes.distribution.clone()))
        }
        File::Fit(saved) if flag == Flag::Jobs => {
            reader.record(Flag::Jobs.key(), path);
            reader.record("fitted_to", json!(saved.source));
            reader.record("fit", json!(saved.quality));
            Ok(Some(saved.sizes.clone()))
        }
        _ => Ok(None),
    }
}
