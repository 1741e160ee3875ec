//! The job sizes of a scenario, as a phase-type law.

use std::path::Path;

use ph_core::PhaseType;
use ph_core::fit::Fit;
use serde_json::json;

use crate::reader::Reader;
use crate::{Error, Flag, law, trace};

const POOR_VARIANCE: f64 = 0.03;
const POOR_GAP: f64 = 0.15;

pub(crate) fn read(reader: &mut Reader) -> Result<PhaseType, Error> {
    let jobs = match reader.text(Flag::Jobs).filter(|text| !law::is_law(text)) {
        Some(path) => fit_trace(reader, path)?,
        None => {
            reader.refuse(Flag::Column, "--jobs FILE")?;
            reader.parsed(Flag::Jobs, "exp", law::parse_phase_type)?
        }
    };
    reader.record("jobs_mean", jobs.mean());
    reader.record("jobs_scv", jobs.scv());
    Ok(jobs)
}

fn fit_trace(reader: &mut Reader, path: &str) -> Result<PhaseType, Error> {
    let (flags, column) = ([Flag::Jobs, Flag::Column], reader.text(Flag::Column));
    let trace = trace::read(Path::new(path), column).map_err(|cause| reader.blame(&flags, cause))?;
    let fit = Fit::new(&trace.sizes).map_err(|cause| reader.blame(&flags, cause))?;
    reader.record(Flag::Jobs.key(), path);
    reader.record(Flag::Column.key(), trace.column);
    // Waits grow with the second moment, so that is the share by which they are off.
    let is_poor = ((1.0 + fit.law().scv()) / (1.0 + fit.sample_scv()) - 1.0).abs() > POOR_VARIANCE
        || fit.largest_gap() > POOR_GAP;
    let quality = json!({
        "samples": trace.sizes.len(),
        "phases": fit.law().order(),
        "sample_scv": fit.sample_scv(),
        "largest_gap": fit.largest_gap(),
        "poor": is_poor,
    });
    reader.record("fit", quality);
    Ok(fit.law().clone())
}
