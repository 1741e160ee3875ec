//! What a question takes from a file: a trace or a saved fit.

use std::sync::Arc;

use lb_numerics::Steps;
use lb_trace::{Request, Series, Sizes, Source, Text, Trace, Unit};

use super::trace::{ReadSizes, TraceSizes};
use super::{SavedFit, Timed, Timestamps, family, log, timestamps};
use crate::cause::{Cause, LawError};

const LONGEST_SAVED_FIT: u64 = 16 << 20;

#[derive(Debug)]
pub(crate) enum File {
    Trace { sizes: Option<Arc<TraceSizes>>, timestamps: Option<Timestamps> },
    Fit(Arc<SavedFit>),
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
        let Trace { sizes, times, visits, warnings, .. } = read(text, request)?;
        Self::of_series(
            sizes,
            times,
            request.is_for_replay(),
            unit,
            warnings,
            visits.as_ref().and_then(log::queueing),
        )
    }

    pub(super) fn of_series(
        sizes: Option<Sizes>,
        times: Option<Series>,
        is_for_replay: bool,
        unit: Option<Unit>,
        warnings: Vec<String>,
        queueing: Option<f64>,
    ) -> Result<Self, Cause> {
        let replayed = times.as_ref().filter(|_| is_for_replay).map(|times| &times.values[..]);
        let mut sizes = sizes.map(|sizes| ReadSizes::new(sizes, unit, replayed));
        let timestamps = match times {
            Some(times) if is_for_replay => {
                Some(timestamps::replayed(times, sizes.as_mut().map(ReadSizes::take_values), warnings)?)
            }
            times => times.and_then(timestamps::noticed),
        };
        // A replay has made the law of its sizes already.
        let law = timestamps.as_ref().and_then(|timestamps| timestamps.replay.as_ref()?.own_sizes().cloned());
        Ok(Self::Trace {
            sizes: sizes.map(|sizes| sizes.finish(law, queueing)).transpose()?.map(Arc::new),
            timestamps,
        })
    }
}

pub(super) fn read(text: Text, request: &Request) -> Result<Trace, lb_trace::Error> {
    let mut steps = Steps::new("reading");
    text.with_progress(move |share| steps.reach(share)).into_trace(request)
}
