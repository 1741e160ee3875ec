//! How much work arrives.

use ph_core::{Load, Rate};

use crate::cause::{Blame, Cause, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};

pub(crate) const RATE_FLAGS: &[Flag] = &[Flag::ArrivalRate];
pub(crate) const LOAD_FLAGS: &[Flag] = &[Flag::Load, Flag::ArrivalRate];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Demand {
    /// Which loads are valid depends on the policy and the method.
    Load(f64),
    /// Jobs per time unit, at all servers together.
    ArrivalRate(Rate),
}

impl Demand {
    /// `None` if a plan seeks it. With `must_be_stable`, a load of 1 is refused before any trace is read.
    pub(super) fn read(reader: &mut Reader, must_be_stable: bool) -> Result<Option<Self>, Error> {
        reader.require(LOAD_FLAGS)?;
        Ok(match reader.one_of(LOAD_FLAGS)? {
            Some(Flag::Load) if must_be_stable => {
                Some(Self::Load(reader.get(Flag::Load, parse::number(Load::new))?.get()))
            }
            Some(Flag::Load) => Some(Self::Load(reader.get(Flag::Load, parse::any_number)?)),
            Some(flag) => Some(Self::ArrivalRate(reader.get(flag, parse::number(Rate::new))?)),
            None => None,
        })
    }

    /// The load on servers of this `capacity`, if `check` accepts it.
    pub(super) fn load<T, E: Into<Cause>>(
        self,
        mean_size: f64,
        capacity: Option<f64>,
        check: impl FnOnce(f64) -> Result<T, E>,
    ) -> Result<f64, Fault> {
        let (load, flags): (f64, &[Flag]) = match (self, capacity) {
            (Self::Load(load), _) => (load, &[Flag::Load]),
            (Self::ArrivalRate(rate), Some(speed)) => (
                rate.get() * mean_size / speed,
                &[Flag::Jobs, Flag::ArrivalRate, Flag::Servers, Flag::Speeds, Flag::Workers],
            ),
            (Self::ArrivalRate(_), None) => {
                return Err(Fault::Missing { subject: "--arrival-rate", any_of: &[Flag::Servers] });
            }
        };
        check(load).blame(flags).map(|_| load)
    }
}
