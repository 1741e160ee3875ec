//! The job sizes of a scenario.

use std::path::Path;

use ph_core::fit::Fit;
use ph_core::{Law, PhaseType};
use serde_json::json;

use crate::reader::Reader;
use crate::{Cause, Error, Flag, law, trace};

const TRACE_FLAGS: [Flag; 2] = [Flag::Jobs, Flag::Column];
const POOR_VARIANCE: f64 = 0.03;
const POOR_GAP: f64 = 0.15;

/// The jobs as a phase-type law, which is fitted if they are a trace.
pub(crate) fn read(reader: &mut Reader) -> Result<PhaseType, Error> {
    let jobs = match read_trace(reader)? {
        Some(sizes) => fit(reader, &sizes)?,
        None => reader.parsed(Flag::Jobs, "exp", law::parse_phase_type)?,
    };
    record_moments(reader, jobs.mean(), jobs.scv());
    Ok(jobs)
}

/// The jobs as they are given, to draw from.
pub(crate) fn read_unfitted(reader: &mut Reader) -> Result<Law, Error> {
    let jobs = match read_trace(reader)? {
        Some(sizes) => Law::resampling(&sizes).map_err(|cause| reader.blame(&TRACE_FLAGS, cause))?,
        None => reader.parsed(Flag::Jobs, "exp", |text| Ok::<_, Cause>(law::parse(text)?.into_law()?))?,
    };
    record_moments(reader, jobs.mean(), jobs.scv());
    Ok(jobs)
}

/// An infinite SCV becomes null.
fn record_moments(reader: &mut Reader, mean: f64, scv: f64) {
    reader.record("jobs_mean", mean);
    reader.record("jobs_scv", scv);
}

/// The sizes in the file, if the jobs are one.
fn read_trace(reader: &mut Reader) -> Result<Option<Vec<f64>>, Error> {
    let Some(path) = reader.text(Flag::Jobs).filter(|text| !law::is_law(text)) else {
        return reader.refuse(Flag::Column, "--jobs FILE").map(|()| None);
    };
    let trace = trace::read(Path::new(path), reader.text(Flag::Column))
        .map_err(|cause| reader.blame(&TRACE_FLAGS, cause))?;
    reader.record(Flag::Jobs.key(), path);
    reader.record(Flag::Column.key(), trace.column);
    Ok(Some(trace.sizes))
}

fn fit(reader: &mut Reader, sizes: &[f64]) -> Result<PhaseType, Error> {
    let fit = Fit::new(sizes).map_err(|cause| reader.blame(&TRACE_FLAGS, cause))?;
    // Waits grow with the second moment, so that is the share by which they are off.
    let is_poor = ((1.0 + fit.law().scv()) / (1.0 + fit.sample_scv()) - 1.0).abs() > POOR_VARIANCE
        || fit.largest_gap() > POOR_GAP;
    let quality = json!({
        "samples": sizes.len(),
        "phases": fit.law().order(),
        "sample_scv": fit.sample_scv(),
        "largest_gap": fit.largest_gap(),
        "poor": is_poor,
    });
    reader.record("fit", quality);
    Ok(fit.law().clone())
}
