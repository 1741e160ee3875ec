//! The events of the fleet that are still to come.
//!
//! What happens at one and the same time happens in this order:
//!
//! 1. The events here, by their [`EventKind`]. Within a kind, the one that was scheduled last comes first.
//! 2. The arrivals, in the order of their source.
//! 3. The policy's own timer. That one is not kept here: the policy moves or cancels it by what it answers to
//!    [`next_timer`](crate::Policy::next_timer), and so a fleet with no events needs no calendar.
//!
//! So a job that arrives just as another ends finds that one gone, and a reply that is due then has been heard.

use crate::structures::{Calendar, Event, Slab};

/// What happens at an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EventKind {
    /// A server ends a job.
    Completion,
    /// A dispatcher hears that a job has ended.
    Reply,
    /// A try has waited as long as it may. This and the next three kinds are the clients', and have a ticket for a server.
    Timeout,
    /// A job's first try has been open for long enough to send a second.
    Hedge,
    /// A retry has waited out its back-off.
    Retry,
    /// A client of a closed loop has thought for long enough.
    NextJob,
    /// An incident starts or ends at a server. This and the later kinds are the fleet's again.
    Trouble,
    /// A server's health is checked.
    Check,
    /// A server's standing with the dispatcher in the detail has changed.
    Announcement,
    /// A try that was refused is sent again. It has its place among those for a server.
    Reconnection,
}

impl EventKind {
    #[inline(always)]
    pub(crate) fn is_that_of(self, event: Event) -> bool {
        event.rank() == self as u32
    }

    #[inline(always)]
    pub(crate) fn of(event: Event) -> Self {
        [
            Self::Completion,
            Self::Reply,
            Self::Timeout,
            Self::Hedge,
            Self::Retry,
            Self::NextJob,
            Self::Trouble,
            Self::Check,
            Self::Announcement,
            Self::Reconnection,
        ][event.rank() as usize]
    }
}

/// The key that cancels an event. It must not be used once that event has come, since its place may then be
/// another timer's.
#[derive(Debug)]
pub(crate) struct Timer(u32);

/// This bit marks the detail of a timer's event, whose other bits are the timer's place.
const TIMER: u32 = 1 << 31;

/// Cancelled timers are dropped once they outnumber the other events by more than this.
const FEW_CANCELLED: usize = 100;

#[derive(Debug)]
pub(crate) struct Scheduler {
    calendar: Calendar,
    /// Whether each timer is still wanted. Taking an event out of the calendar would need a search, so a cancelled
    /// one stays there and is skipped.
    is_wanted: Slab<bool>,
    cancelled: usize,
}

impl Scheduler {
    /// For about so many `pending` events, and this rate of them. Both only tune its speed.
    pub(crate) fn new(pending: usize, events_per_time: f64) -> Self {
        Self { calendar: Calendar::new(pending, events_per_time), is_wanted: Slab::default(), cancelled: 0 }
    }

    /// An event that cannot be cancelled. Its `detail` is at most [`NOWHERE`](crate::structures::NOWHERE).
    #[inline(always)]
    pub(crate) fn schedule(&mut self, kind: EventKind, time: f64, server: usize, detail: u32) {
        self.calendar.schedule(Event::new(time, kind as u32, server, detail));
    }

    #[inline(always)]
    pub(crate) fn set_timer(&mut self, kind: EventKind, time: f64, server: usize) -> Timer {
        let place = self.is_wanted.insert(true);
        self.schedule(kind, time, server, TIMER | place);
        Timer(place)
    }

    #[inline(always)]
    pub(crate) fn cancel(&mut self, timer: Timer) {
        (self.is_wanted[timer.0], self.cancelled) = (false, self.cancelled + 1);
        // Those far ahead would otherwise pile up, and be sorted again on each lap of the calendar.
        if 2 * self.cancelled > self.calendar.len() + FEW_CANCELLED {
            self.drop_cancelled();
        }
    }

    #[cold]
    fn drop_cancelled(&mut self) {
        let is_wanted = &mut self.is_wanted;
        self.calendar.retain(|event| {
            event.detail < TIMER || is_wanted[event.detail - TIMER] || is_wanted.remove(event.detail - TIMER)
        });
        self.cancelled = 0;
    }

    /// Takes the earliest event, if it is at or before the finite time `limit`.
    #[inline(always)]
    pub(crate) fn pop_until(&mut self, limit: f64) -> Option<Event> {
        loop {
            let event = self.calendar.pop_until(limit)?;
            if event.detail < TIMER || self.is_wanted.remove(event.detail - TIMER) {
                return Some(event);
            }
            self.cancelled -= 1;
        }
    }

    #[cfg(test)]
    pub(crate) fn len(&self) -> usize {
        self.calendar.len()
    }

    /// An event that is likely to come soon, for prefetching.
    #[inline(always)]
    pub(crate) fn coming(&self) -> Option<&Event> {
        self.calendar.coming()
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::{EventKind, Scheduler};

    #[test]
    fn events_come_in_the_stated_order_unless_they_are_cancelled_however_wrong_the_rate() {
        testkit::for_seeds(40, |rng| {
            let (rate, cancelled) =
                (10_f64.powi(rng.random_range(-2..3)), [0.0, 0.9][rng.random_range(0..2)]);
            let mut scheduler = Scheduler::new(rng.random_range(1..3000), rate);
            let (mut now, mut pending) = (0.0_f64, Vec::new());
            for number in 0..2000 {
                // Whole delays make many ties.
                let time =
                    now + [0.0, 1.0, 9.0, rng.random::<f64>().powi(-2).min(1e4)][rng.random_range(0..4)];
                let kind = [EventKind::Completion, EventKind::Reply][rng.random_range(0..2)];
                pending.push((time, kind as u32, number, scheduler.set_timer(kind, time, number)));
                if rng.random_bool(cancelled) {
                    scheduler.cancel(pending.swap_remove(rng.random_range(0..pending.len())).3);
                }
                pending.sort_by_key(|&(time, kind, number, _)| (!time.to_bits(), !kind, number));
                now += [0.0, 0.25, 1.0][rng.random_range(0..3)];
                while let Some((_, kind, number, _)) = pending.pop_if(|next| next.0 <= now) {
                    let event = scheduler.pop_until(now).unwrap();
                    assert_eq!((EventKind::of(event) as u32, event.server()), (kind, number));
                }
                assert!(scheduler.pop_until(now).is_none());
                assert!(scheduler.calendar.len() <= 2 * pending.len() + 110, "cancelled timers pile up");
            }
        });
    }
}
