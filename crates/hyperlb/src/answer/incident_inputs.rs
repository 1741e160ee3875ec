//! The inputs that describe the events, and what the dispatchers do about them.

use lb_sim::Trouble;

use super::{Inputs, Topic, typed_number};
use crate::flags::Flag;
use crate::question::{Event, Incidents};

impl Inputs {
    pub(crate) fn incidents(
        &mut self,
        Incidents { events, check_interval, ejection, slow_start, proxy }: &Incidents,
        all: Option<u64>,
    ) {
        if !events.is_empty() {
            self.set(Flag::Event, Vec::from_iter(events.iter().map(|event| &*event.text)).join(","));
        }
        events.iter().for_each(|event| self.say(Topic::Incidents, "Event", self.event(event, all)));
        if proxy.is_some() {
            return;
        }
        if let Some(interval) = *check_interval {
            self.set(Flag::CheckInterval, interval);
            let text = format!(
                "every {}; 3 failures leave a server out, and 2 passes bring it back",
                self.time(interval)
            );
            self.say(Topic::Incidents, "Checks", text);
        }
        if let Some((failures, time)) = *ejection {
            self.set(Flag::EjectAfter, failures);
            self.set(Flag::EjectFor, time);
            self.say(
                Topic::Incidents,
                "Ejection",
                format!("for {}, at failure {failures} in a row", self.time(time)),
            );
        }
        if let Some(time) = *slow_start {
            self.set(Flag::SlowStart, time);
            self.say(
                Topic::Incidents,
                "Slow start",
                format!("from a tenth of the weight to all of it in {}", self.time(time)),
            );
        }
    }

    fn event(
        &self,
        &Event { trouble, start, duration, first, servers, .. }: &Event,
        all: Option<u64>,
    ) -> String {
        let (who, s, is) = match servers {
            _ if Some(servers) == all => ("every server".to_owned(), "s", "is"),
            1 => (format!("server {first}"), "s", "is"),
            _ => (format!("servers {first} to {}", first + servers - 1), "", "are"),
        };
        let what = match trouble {
            Trouble::Load(factor) => format!("jobs arrive {} times as fast", typed_number(factor)),
            Trouble::Slow(speed) => format!("{who} work{s} at {} times the speed", typed_number(speed)),
            Trouble::Hang => format!("{who} hang{s}"),
            Trouble::Down => format!("{who} {is} down"),
            Trouble::Error => format!("{who} fail{s} each try at once"),
            _ => format!("{who} {is} drained"),
        };
        match duration.is_finite() {
            true => format!(
                "{what} from {} to {}",
                if self.unit.is_some() { self.time(start) } else { typed_number(start) },
                self.time(start + duration)
            ),
            false => format!("{what} from {} on", self.time(start)),
        }
    }
}
