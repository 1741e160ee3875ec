//! The pattern in which jobs arrive.

use std::sync::Arc;

use ph_core::Modulation;

use super::{Feature, Jobs, files};
use crate::cause::{Blame, Cause, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Named, Reader, Scenario};
use crate::sources::{Distribution, File, Gaps, Timestamps, family};

#[derive(Clone, Debug)]
pub(crate) enum Arrivals {
    /// Independent gaps of this shape.
    Renewal(Named<Arc<Distribution>>),
    Modulated(Named<Modulation>),
    /// The times of a trace, in a loop.
    Replay {
        path: String,
        gaps: Gaps,
        has_own_sizes: bool,
        times: lb_sim::Arrivals,
        warnings: Vec<String>,
    },
}

impl Arrivals {
    pub(crate) fn read(reader: &mut Reader) -> Result<Self, Error> {
        if let Some(text) = reader.peek(Flag::Arrivals).filter(|text| family::is_modulation(text)) {
            reader.accept([Flag::Arrivals]);
            reader.refuse(Flag::TimeColumn, "a trace to replay")?;
            let unit = Jobs::peek(reader)?.unit();
            let value =
                family::modulation(text, unit).map_err(|cause| reader.blame(&[Flag::Arrivals], cause))?;
            return Ok(Self::Modulated(Named { name: family::tidied(text), value }));
        }
        if reader.is_exact() {
            return reader.shape(Flag::Arrivals).map(Self::Renewal);
        }
        let (log, is_given) = (files::log(reader)?, reader.text(Flag::Arrivals).is_some());
        // Naming the times in the trace of the jobs, or asking for its rate, is enough to replay it.
        let is_implied = !is_given && (files::names_times(reader) || files::wants_own_rate(reader));
        let flag = if is_implied { Flag::Jobs } else { Flag::Arrivals };
        let (path, file) = match (&log, files::path(reader, flag)) {
            (Some(_), Some(_)) if is_given => {
                return Err(reader.blame(&[Flag::Log, Flag::Arrivals], Cause::Conflict));
            }
            (Some(log), _) if !is_given && reader.peek(Flag::Jobs).is_none() => {
                (&*log.paths, Arc::clone(&log.jobs))
            }
            (Some(_), _) => return reader.shape(Flag::Arrivals).map(Self::Renewal),
            (None, Some(path)) => (path, files::open(reader, flag, path)?),
            (None, None) => {
                reader.refuse(Flag::TimeColumn, "a trace to replay")?;
                return reader.shape(Flag::Arrivals).map(Self::Renewal);
            }
        };
        match &*file {
            File::Trace { sizes, timestamps: Some(Timestamps { gaps, replay: Some(times), warnings }) } => {
                Ok(Self::Replay {
                    path: path.to_owned(),
                    gaps: gaps.clone(),
                    has_own_sizes: sizes.is_some(),
                    times: times.clone(),
                    warnings: warnings.clone(),
                })
            }
            File::Trace { .. } => Err(reader.missing(&[Flag::TimeColumn])),
            File::Fit(saved) => {
                Ok(Self::Renewal(Named { name: path.to_owned(), value: Arc::clone(&saved.sizes) }))
            }
        }
    }

    pub(crate) fn poisson() -> Option<Self> {
        Reader::new(&Scenario::new(), "").shape(Flag::Arrivals).map(Self::Renewal).ok()
    }

    /// The feature that `--arrivals` asks for, unless they are Poisson. It opens no file.
    pub(crate) fn read_feature(reader: &mut Reader) -> Result<Option<Feature>, Error> {
        if reader.peek(Flag::Arrivals).is_some_and(family::is_modulation) {
            return Ok(Some(Feature::Modulation));
        }
        let is_poisson = files::path(reader, Flag::Arrivals).is_none()
            && reader.shape(Flag::Arrivals)?.value.is_exponential();
        Ok((!is_poisson).then_some(Feature::Arrivals))
    }

    pub(super) fn feature(&self) -> Option<Feature> {
        let feature = if let Self::Modulated(_) = self { Feature::Modulation } else { Feature::Arrivals };
        (!self.is_poisson()).then_some(feature)
    }

    pub(super) fn is_poisson(&self) -> bool {
        matches!(self, Self::Renewal(gaps) if gaps.value.is_exponential())
    }

    pub(crate) fn is_default(&self) -> bool {
        matches!(self, Self::Renewal(gaps) if Some(gaps.name.as_str()) == Flag::Arrivals.default_value())
    }

    pub(super) fn to_simulated(&self) -> Result<lb_sim::Arrivals, Fault> {
        match self {
            Self::Renewal(gaps) => {
                gaps.value.to_law().map(lb_sim::Arrivals::renewal).blame(&[Flag::Arrivals])
            }
            Self::Modulated(modulation) => Ok(lb_sim::Arrivals::modulated(modulation.value.clone())),
            Self::Replay { times, .. } => Ok(times.clone()),
        }
    }
}
