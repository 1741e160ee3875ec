//! What a question takes from a file: a trace or a saved fit.

use std::sync::Arc;

use lb_trace::{Decimal, Reading, Request, Sizes, Source, Text, Trace, Unit};
use ph_core::Law;
use serde::{Deserialize, Serialize};

use super::{Distribution, SavedFit, Timed, Timestamps, family, timestamps};
use crate::cause::{Cause, LawError};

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
    /// The one that the file states.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unit: Option<String>,
    /// Given only for a decimal comma.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) decimal: Option<String>,
}

impl File {
    /// `name` is what the user called it, which may turn out to be a misspelt distribution.
    pub(super) fn load(
        name: &str,
        source: &Source,
        request: &Request,
        unit: Option<Unit>,
    ) -> Result<Self, Cause> {
        let text = match Text::open(source) {
            Err(lb_trace::Error::NotFound)
                if Timed::time(name).is_some_and(|time| time.value.is_finite()) =>
            {
                return Err(LawError::OnlyASize { size: name.replace(' ', "") }.into());
            }
            Err(lb_trace::Error::NotFound) if family::resembles_law(name) => {
                return Err(family::unknown(name).into());
            }
            text => text?,
        };
        if SavedFit::is_start_of_one(text.head()) {
            return Ok(Self::Fit(Arc::new(SavedFit::parse(&text.into_string(LONGEST_SAVED_FIT)?, unit)?)));
        }
        let Trace { mut sizes, times, .. } = text.into_trace(request)?;
        if let Some(Sizes { series, .. }) = &mut sizes
            && let (Some(stated), Some(unit)) = (series.unit, unit)
        {
            series.values.iter_mut().for_each(|size| *size = stated.convert(*size, unit));
        }
        let timestamps = match times {
            Some(times) if request.is_for_replay() => {
                Some(timestamps::replayed(times, sizes.as_ref().map(|sizes| &sizes.series.values[..]))?)
            }
            times => times.and_then(timestamps::noticed),
        };
        Ok(Self::Trace {
            sizes: sizes.map(|sizes| TraceSizes::new(sizes, unit)).transpose()?.map(Arc::new),
            timestamps,
        })
    }
}

impl TraceSizes {
    fn new(Sizes { series, reading, .. }: Sizes, unit: Option<Unit>) -> Result<Self, Cause> {
        let Reading { decimal, missing, skipped_lines, .. } = reading;
        let facts = TraceFacts {
            samples: series.values.len() as u64,
            zeros: series.values.iter().filter(|size| **size == 0.0).count() as u64,
            missing,
            skipped_lines,
            unit: series.unit.map(|stated| stated.to_string()),
            decimal: decimal.filter(|mark| *mark == Decimal::Comma).map(|mark| mark.name().to_owned()),
        };
        let distribution =
            Arc::new(Distribution::from(Law::resampling(series.values)?).with_unit(unit.or(series.unit)));
        Ok(Self { column: series.column, distribution, facts })
    }
}
