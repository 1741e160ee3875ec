//! How much work arrives.

use ph_core::{Load, Rate};

use super::{Arrivals, Clock, Jobs, Needs, files};
use crate::cause::{Blame, Cause, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};
use crate::sources::Timed;
use lb_trace::Unit;

pub(crate) const RATE_FLAGS: &[Flag] = &[Flag::ArrivalRate, Flag::Rps];
pub(crate) const LOAD_FLAGS: &[Flag] = &[Flag::Load, Flag::ArrivalRate, Flag::Rps, Flag::Clients];

const MOST_CLIENTS: u64 = 10_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Demand {
    /// Which loads are valid depends on the policy and the method.
    Load(f64),
    /// Jobs per time unit, at all servers together.
    ArrivalRate(Rate),
    /// A closed loop of so many.
    Clients(u64),
}

impl Demand {
    /// `None` if a plan seeks it. With `must_be_stable`, a load of 1 is refused before any trace is read.
    pub(super) fn read(
        reader: &mut Reader,
        needs: &Needs,
        must_be_stable: bool,
    ) -> Result<Option<Self>, Error> {
        let open = &LOAD_FLAGS[..LOAD_FLAGS.len() - 1];
        let flags = if needs.takes_clients { LOAD_FLAGS } else { open };
        reader.require(flags).or_else(|_| reader.require(open))?;
        Ok(match reader.one_of(flags)? {
            Some(Flag::Clients) => {
                Some(Self::Clients(reader.get(Flag::Clients, parse::count(MOST_CLIENTS))?))
            }
            Some(Flag::Load) if must_be_stable => {
                Some(Self::Load(reader.get(Flag::Load, parse::number(Load::new))?.get()))
            }
            Some(Flag::Load) => Some(Self::Load(reader.get(Flag::Load, parse::any_number)?)),
            _ => Self::read_rate(reader)?.map(Self::ArrivalRate),
        })
    }

    /// The arrival rate, if it is given as such.
    fn read_rate(reader: &mut Reader) -> Result<Option<Rate>, Error> {
        let Some(flag) = reader.one_of(RATE_FLAGS)? else { return Ok(None) };
        let rate = if flag == Flag::Rps {
            Timed::per(reader.get(flag, parse::number(Rate::new))?.get(), Some(Unit::SECOND))
        } else if files::wants_own_rate(reader) {
            own_rate(reader)?
        } else {
            return reader.get(flag, Clock::of(reader, flag)?.rate(Rate::new)).map(Some);
        };
        let rate = rate.in_unit(Jobs::peek(reader)?.unit()).and_then(|rate| Ok(Rate::new(rate)?));
        rate.map(Some).map_err(|cause| reader.blame(&[flag], cause))
    }

    /// The load on servers of this `capacity`, if `check` accepts it. That of a closed loop is the most that its clients,
    /// who `think` this long, could offer.
    pub(super) fn load<T, E: Into<Cause>>(
        self,
        [mean_size, think]: [f64; 2],
        capacity: Option<f64>,
        check: impl FnOnce(f64) -> Result<T, E>,
    ) -> Result<f64, Fault> {
        let (load, flags): (f64, &[Flag]) = match (self, capacity) {
            (Self::Load(load), _) => (load, &[Flag::Load]),
            (Self::ArrivalRate(rate), Some(speed)) => (
                rate.get() * mean_size / speed,
                &[Flag::Jobs, Flag::ArrivalRate, Flag::Rps, Flag::Servers, Flag::Speeds, Flag::Workers],
            ),
            (Self::Clients(count), Some(speed)) => {
                return Ok((count as f64 * mean_size / (think + mean_size) / speed).min(1.0));
            }
            (Self::Clients(_), None) => {
                return Err(Fault::Missing { subject: "--clients", any_of: &[Flag::Servers] });
            }
            (Self::ArrivalRate(_), None) => {
                return Err(Fault::Missing { subject: "an arrival rate", any_of: &[Flag::Servers] });
            }
        };
        check(load).blame(flags).map(|_| load)
    }
}

/// The rate of the trace that is replayed or, in an exact answer, of that of the jobs.
fn own_rate(reader: &mut Reader) -> Result<Timed, Error> {
    let rate = match Arrivals::read(reader)? {
        Arrivals::Replay { gaps, .. } => gaps.rate,
        Arrivals::Renewal(_) | Arrivals::Modulated(_) => {
            Jobs::peek(reader)?.gaps().and_then(|gaps| gaps.rate)
        }
    };
    let needs = "a trace that has arrival times, as --jobs or --arrivals";
    rate.ok_or_else(|| reader.blame(RATE_FLAGS, Cause::OnlyWith { needs }))
}
