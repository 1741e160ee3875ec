//! How often servers report their queue lengths.

use lb_numerics::require;
use ph_core::Rate;

use super::Clock;
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};

pub(crate) const REPORT_FLAGS: &[Flag] = &[Flag::Budget, Flag::UpdateRate, Flag::UpdateInterval];

/// The reports, in the terms in which they were given.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reports {
    /// Per job.
    Budget(f64),
    /// Per server and time unit.
    Rate(f64),
    /// The time between two of one server.
    Interval(f64),
}

/// The reports of one server over time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UpdateRate {
    pub(crate) given: Reports,
    pub(crate) rate: Rate,
    pub(crate) interval: f64,
}

/// The reports in all terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReportRates {
    pub(crate) updates: UpdateRate,
    pub(crate) per_job: f64,
}

impl Reports {
    /// `None` if a plan seeks the budget.
    pub(super) fn read(reader: &mut Reader) -> Result<Option<Self>, Error> {
        reader.require(REPORT_FLAGS)?;
        reader.one_of(REPORT_FLAGS)?.map(|flag| Self::read_flag(reader, flag)).transpose()
    }

    fn read_flag(reader: &mut Reader, flag: Flag) -> Result<Self, Error> {
        let check = |given: f64| {
            require((1e-200..=1e200).contains(&given), "it", given, "positive, from 1e-200 to 1e200")
        };
        let clock = Clock::of(reader, flag)?;
        Ok(match flag {
            Flag::Budget => Self::Budget(reader.get(flag, parse::number(check))?),
            Flag::UpdateInterval => Self::Interval(reader.get(flag, clock.time(check))?),
            _ => Self::Rate(reader.get(flag, clock.rate(check))?),
        })
    }

    /// `arrival_rate` is per server.
    pub(super) fn rates(self, arrival_rate: f64) -> Result<ReportRates, Fault> {
        let updates = self.update_rate(arrival_rate)?;
        let per_job =
            if let Self::Budget(budget) = self { budget } else { updates.rate.get() / arrival_rate };
        Ok(ReportRates { updates, per_job })
    }

    fn update_rate(self, arrival_rate: f64) -> Result<UpdateRate, Fault> {
        let (rate, interval) = match self {
            Self::Budget(budget) => (budget * arrival_rate, (budget * arrival_rate).recip()),
            Self::Rate(rate) => (rate, rate.recip()),
            Self::Interval(interval) => (interval.recip(), interval),
        };
        Ok(UpdateRate { given: self, rate: Rate::new(rate).blame(REPORT_FLAGS)?, interval })
    }
}

impl ReportRates {
    /// The jobs per server and time unit that these are for.
    pub(super) fn arrival_rate(self) -> f64 {
        self.updates.rate.get() / self.per_job
    }
}

impl UpdateRate {
    /// For a question with no load, and so with no budget.
    pub(crate) fn read(reader: &mut Reader) -> Result<Self, Error> {
        const FLAGS: &[Flag] = &[Flag::UpdateRate, Flag::UpdateInterval];
        let flag = reader.one_of(FLAGS)?.ok_or_else(|| reader.missing(FLAGS))?;
        Reports::read_flag(reader, flag)?.update_rate(1.0).map_err(|fault| reader.explain(fault))
    }
}
