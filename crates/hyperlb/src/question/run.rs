//! How long to simulate, and from which seed.

use lb_sim::Run;

use super::{Clock, TIMELINE_FLAGS, times};
use crate::cause::Cause;
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};
use crate::sources::numbers::whole_number;

pub(crate) const RUN_FLAGS: &[Flag] =
    &[Flag::Precision, Flag::Horizon, Flag::Replications, Flag::Warmup, Flag::Seed, Flag::Event, Flag::Step];

/// The precision of a rough run, which takes a sixteenth of the jobs that the default does.
const ROUGH_PRECISION: f64 = 0.04;

/// The CPU seconds for all runs of one command.
const USUAL_EFFORT: f64 = 5.5;

const MOST_REPLICATIONS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct RunSettings {
    pub(crate) length: Length,
    /// The [effort](Run::with_effort) that it may take, if the user left the length open. A shorter run will then also do
    /// where it is clear enough.
    pub(crate) effort: Option<f64>,
    pub(crate) warmup: Option<f64>,
    pub(crate) seed: u64,
    pub(crate) has_timeline: bool,
    /// The length of a timeline that is replicated to a precision, and that of its steps.
    pub(crate) duration: Option<f64>,
    pub(crate) step: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Length {
    /// Until the mean response time is known to this share of itself.
    Precision(f64),
    Fixed {
        horizon: f64,
        replications: u64,
    },
}

impl RunSettings {
    pub(crate) fn read(reader: &mut Reader) -> Result<Self, Error> {
        let has_timeline = reader.will_have(TIMELINE_FLAGS);
        let is_open_ended = has_timeline && !reader.will_have(&[Flag::Replications]);
        let duration = if is_open_ended { times::positive(reader, Flag::Horizon)? } else { None };
        let given = reader.one_of(if is_open_ended {
            &[Flag::Precision]
        } else {
            &[Flag::Precision, Flag::Horizon]
        })?;
        let (length, run) = if given == Some(Flag::Horizon) {
            let replications = reader.get(Flag::Replications, parse::count(MOST_REPLICATIONS))?;
            reader.get(
                Flag::Horizon,
                Clock::of(reader, Flag::Horizon)?
                    .time(|horizon| Length::Fixed { horizon, replications }.checked()),
            )?
        } else {
            reader.refuse(Flag::Replications, "--horizon, since --precision decides how many are needed")?;
            reader.get(Flag::Precision, parse::number(|precision| Length::Precision(precision).checked()))?
        };
        let warmup = reader.optional(
            Flag::Warmup,
            Clock::of(reader, Flag::Warmup)?.time(|warmup| run.with_warmup(warmup).map(|_| warmup)),
        )?;
        let seed = reader.get(Flag::Seed, |text| {
            text.trim().parse().ok().or_else(|| whole_number(text)).ok_or(Cause::NotASeed)
        })?;
        let step = times::positive(reader, Flag::Step)?;
        Ok(Self {
            length,
            effort: given.is_none().then_some(USUAL_EFFORT),
            warmup,
            seed,
            has_timeline,
            duration,
            step,
        })
    }

    pub(crate) fn precision(&self) -> Option<f64> {
        if let Length::Precision(precision) = self.length { Some(precision) } else { None }
    }

    /// The same run to a rough precision, unless its length is fixed.
    pub(crate) fn rough(self) -> Self {
        match self.length {
            Length::Precision(_) => Self { length: Length::Precision(ROUGH_PRECISION), ..self },
            Length::Fixed { .. } => self,
        }
    }

    /// The same with this `share` of its effort.
    pub(crate) fn with_share(self, share: f64) -> Self {
        Self { effort: self.effort.map(|effort| share * effort), ..self }
    }

    pub(crate) fn to_simulated(self) -> Result<Run, lb_sim::Error> {
        let run = self.length.checked()?.1.with_seed(self.seed);
        let run = self.duration.into_iter().try_fold(run, Run::with_duration)?;
        let run = self.effort.into_iter().try_fold(run, Run::with_effort)?;
        let run = self.step.into_iter().try_fold(run, Run::with_step)?;
        self.warmup.into_iter().try_fold(run, Run::with_warmup)
    }
}

impl Length {
    /// Itself and a run of that length, if the simulator accepts it.
    fn checked(self) -> Result<(Self, Run), lb_sim::Error> {
        let run = match self {
            Self::Precision(precision) => Run::to_precision(precision)?,
            Self::Fixed { horizon, replications } => Run::for_horizon(horizon, replications)?,
        };
        Ok((self, run))
    }
}
