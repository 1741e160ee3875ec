//! What a question takes from a file: a trace or a saved fit.

use std::sync::Arc;

use lb_trace::{Decimal, Reading, Request, Source, Text, Trace};
use ph_core::Law;
use serde::{Deserialize, Serialize};

use super::{Distribution, SavedFit, Timestamps, family, timestamps};
use crate::cause::Cause;

const LONGEST_SAVED_FIT: u64 = 16 << 20;

#[derive(Debug)]
pub(crate) enum File {
    Trace { sizes: Option<Arc<TraceSizes>>, timestamps: Option<Timestamps> },
    Fit(Arc<SavedFit>),
}

#[derive(Debug)]
pub(crate) struct TraceSizes {
    pub(crate) column: String,
    pub(crate) distribution: Arc<Distribution>,
    pub(crate) facts: TraceFacts,
}

/// How the sizes were read, as an answer repeats it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TraceFacts {
    pub(crate) samples: u64,
    pub(crate) zeros: u64,
    pub(crate) missing: u64,
    pub(crate) skipped_lines: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unit: Option<String>,
    /// Given only for a decimal comma.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) decimal: Option<String>,
}

impl File {
    /// `name` is what the user called it, which may turn out to be a misspelt distribution.
    pub(super) fn load(name: &str, source: &Source, request: &Request) -> Result<Self, Cause> {
        let text = match Text::open(source) {
            Err(lb_trace::Error::NotFound) if family::resembles_law(name) => {
                return Err(family::unknown(name).into());
            }
            text => text?,
        };
        if SavedFit::is_start_of_one(text.head()) {
            return Ok(Self::Fit(Arc::new(SavedFit::parse(&text.into_string(LONGEST_SAVED_FIT)?)?)));
        }
        let Trace { sizes, times, .. } = text.into_trace(request)?;
        let timestamps = match times {
            Some(times) if request.is_for_replay() => {
                Some(timestamps::replayed(times, sizes.as_ref().map(|sizes| &sizes.series.values[..]))?)
            }
            times => times.and_then(timestamps::noticed),
        };
        Ok(Self::Trace { sizes: sizes.map(TraceSizes::new).transpose()?.map(Arc::new), timestamps })
    }
}

impl TraceSizes {
    fn new(lb_trace::Sizes { series, reading, .. }: lb_trace::Sizes) -> Result<Self, Cause> {
        let Reading { unit, decimal, missing, skipped_lines, .. } = reading;
        let facts = TraceFacts {
            samples: series.values.len() as u64,
            zeros: series.values.iter().filter(|size| **size == 0.0).count() as u64,
            missing,
            skipped_lines,
            unit: unit.map(str::to_owned),
            decimal: decimal.filter(|mark| *mark == Decimal::Comma).map(|mark| mark.name().to_owned()),
        };
        let distribution = Arc::new(Law::resampling(series.values)?.into());
        Ok(Self { column: series.column, distribution, facts })
    }
}
