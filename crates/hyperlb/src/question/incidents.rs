//! What goes wrong during a run, and when the dispatchers leave a server out.

use lb_sim::{Health, Incident, Trouble};

use super::{Clock, Event, Needs, times};
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};
use crate::sources::Timed;

/// The flags that ask for a timeline.
pub(crate) const TIMELINE_FLAGS: &[Flag] = &[Flag::Event, Flag::Step];

pub(crate) const MOST_FAILURES: u64 = 1_000_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Incidents {
    pub(crate) events: Vec<Event>,
    pub(crate) check_interval: Option<f64>,
    /// The failures in a row, and the time for which they eject.
    pub(crate) ejection: Option<(u64, f64)>,
    pub(crate) slow_start: Option<f64>,
    /// The proxy whose rules these and the clients follow, and a second in time units. It reads all but the events itself.
    pub(crate) proxy: Option<(lb_sim::Proxy, f64)>,
}

impl Incidents {
    pub(crate) fn read(reader: &mut Reader, needs: &Needs) -> Result<Self, Error> {
        if !needs.takes_clients || reader.is_exact() {
            return Ok(Self::default());
        }
        let has_units = |text: &str| {
            text.split(['=', ',']).any(|part| Timed::time(part).is_some_and(|time| time.unit.is_some()))
        };
        let clock = Clock::if_needed(reader, reader.peek(Flag::Event).is_some_and(has_units))?;
        let events = reader.optional(Flag::Event, |text| Event::parse_all(text, clock))?.unwrap_or_default();
        if reader.will_have(&[Flag::Proxy]) {
            return Ok(Self { events, ..Self::default() });
        }
        let failures = reader.optional(Flag::EjectAfter, parse::count_from_zero(MOST_FAILURES))?;
        let ejection = match failures.filter(|failures| *failures > 0) {
            Some(failures) => Some((
                failures,
                reader.get(Flag::EjectFor, Clock::of(reader, Flag::EjectFor)?.positive_time())?,
            )),
            None => reader.refuse(Flag::EjectFor, "an --eject-after above 0").map(|()| None)?,
        };
        let (check_interval, slow_start) =
            (times::positive(reader, Flag::CheckInterval)?, times::positive(reader, Flag::SlowStart)?);
        let incidents = Self { events, check_interval, ejection, slow_start, proxy: None };
        incidents.refuse_needless(reader).map(|()| incidents)
    }

    fn refuse_needless(&self, reader: &Reader) -> Result<(), Error> {
        if !self.has(Trouble::Down) && !self.has(Trouble::Hang) {
            reader.refuse(
                Flag::CheckInterval,
                "an --event of the kind down or hang, since no other server fails a check",
            )?;
        }
        if !self.fail_tries() && !reader.will_have(&[Flag::Timeout, Flag::ServerLimit]) {
            reader.refuse(Flag::EjectAfter, "something that fails tries: --timeout, --server-limit, or an --event of the kind down or error")?;
        }
        if self.check_interval.is_none() && self.ejection.is_none() && !self.has(Trouble::Drain) {
            reader.refuse(
                Flag::SlowStart,
                "something that leaves a server out: --check-interval, --eject-after or --event drain",
            )?;
        }
        Ok(())
    }

    pub(crate) fn has(&self, trouble: Trouble) -> bool {
        self.events.iter().any(|event| event.trouble == trouble)
    }

    /// Whether they can make a try fail. It does so at once if every server is left out.
    pub(crate) fn fail_tries(&self) -> bool {
        [Trouble::Down, Trouble::Error, Trouble::Drain].into_iter().any(|trouble| self.has(trouble))
            || self.check_interval.is_some()
    }

    /// The first of the flags that ask for them.
    pub(crate) fn flag(&self) -> Option<Flag> {
        (!self.events.is_empty()).then_some(Flag::Event).or(self.ejection.map(|_| Flag::EjectAfter))
    }

    pub(super) fn applied_to(&self, model: lb_sim::Model) -> Result<lb_sim::Model, lb_sim::Error> {
        let incident = |event: &Event| {
            let servers = event.first as usize - 1..(event.first + event.servers) as usize - 1;
            Incident::new(event.trouble).at(event.start).lasting(event.duration).on(servers)
        };
        let health = self.check_interval.into_iter().fold(Health::default(), Health::with_checks);
        let health = self
            .ejection
            .iter()
            .fold(health, |health, &(failures, time)| health.with_ejection(failures as u32, time));
        let health = self.slow_start.into_iter().fold(health, Health::with_slow_start);
        let model =
            self.proxy.iter().try_fold(model, |model, &(proxy, second)| model.behind(proxy, second))?;
        model.with_incidents(&Vec::from_iter(self.events.iter().map(incident)))?.with_health(health)
    }
}
