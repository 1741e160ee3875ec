//! FCFS servers for a policy that watches completions but never pauses servers or removes jobs. Each
//! completion is scheduled when its job arrives.

use crate::structures::{Calendar, Event, prefetch, table};

#[derive(Clone, Copy, Debug, Default)]
struct Server {
    last_departure: f64,
    length: usize,
}

#[derive(Debug)]
pub(super) struct Watched {
    servers: Vec<Server>,
    pub(super) calendar: Calendar,
}

impl Watched {
    pub(super) fn new(servers: usize, calendar: Calendar) -> Self {
        Self { servers: table(servers, |_| Server::default()), calendar }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, server: usize) {
        prefetch(&self.servers, server);
    }

    #[inline(always)]
    pub(super) fn length(&self, server: usize) -> usize {
        self.servers[server].length
    }

    /// The jobs ahead of a new one, and its response time.
    #[inline(always)]
    pub(super) fn admit(&mut self, server: usize, now: f64, service_time: f64) -> (usize, f64) {
        let Server { last_departure, length } = self.servers[server];
        let start = std::hint::select_unpredictable(last_departure > now, last_departure, now);
        self.servers[server] = Server { last_departure: start + service_time, length: length + 1 };
        self.calendar.schedule(Event::new(start + service_time, 0, server, 0));
        (length, (start - now) + service_time)
    }

    #[inline(always)]
    pub(super) fn complete_until(&mut self, limit: f64) -> Option<Event> {
        let event = self.calendar.pop_until(limit)?;
        self.prefetch(self.calendar.coming());
        self.servers[event.server()].length -= 1;
        Some(event)
    }
}
