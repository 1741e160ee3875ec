use ph_core::{Law, Rate};
use rand::RngExt;

use super::lottery::Lottery;
use super::ranking::Ranking;
use crate::calendar::{Calendar, Event};
use crate::{Error, Fleet, Policy, Profile};

/// Servers report their queue length on a timer. Each job goes to a server with the lowest estimate,
/// which then rises by one.
#[derive(Clone, Debug)]
pub struct Push {
    /// With the mean time between two reports of a server.
    timer: Law,
    is_synchronous: bool,
    queue_limit: Option<usize>,
    estimates: Ranking,
    /// The next report: its server, unless all report together, and its time.
    next: (usize, f64),
    reports: u64,
    lottery: Lottery,
    calendar: Calendar,
}

impl Push {
    /// Reports at `update_rate` per server, with gaps of the shape of `timer`. Constant timers are
    /// spread evenly over their interval.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if the interval is outside the range of means of a law.
    pub fn new(timer: Law, update_rate: Rate) -> Result<Self, Error> {
        let timer = timer.with_mean(update_rate.get().recip())?;
        Ok(Self {
            timer,
            is_synchronous: false,
            queue_limit: None,
            estimates: Ranking::default(),
            next: (0, 0.0),
            reports: 0,
            lottery: Lottery::default(),
            calendar: Calendar::default(),
        })
    }

    /// All servers report at the same times.
    #[must_use]
    pub fn synchronous(self) -> Self {
        Self { is_synchronous: true, ..self }
    }

    /// A job is lost if every estimate has reached `limit`. With a constant timer this is AUJSQ.
    #[must_use]
    pub fn with_queue_limit(self, limit: usize) -> Self {
        Self { queue_limit: Some(limit), ..self }
    }

    /// Only timers that are neither constant nor memoryless need a calendar.
    fn has_calendar(&self) -> bool {
        !(self.is_synchronous || self.timer.is_constant() || self.timer.is_exponential())
    }

    #[inline(always)]
    fn plan(&mut self, fleet: &mut Fleet) {
        let (now, gap) = (fleet.now(), self.timer.mean() / fleet.servers() as f64);
        self.reports += 1;
        self.next = if self.is_synchronous {
            (0, now + fleet.random().sample(&self.timer))
        } else if self.timer.is_constant() {
            (if self.next.0 + 1 == fleet.servers() { 0 } else { self.next.0 + 1 }, self.reports as f64 * gap)
        } else if self.timer.is_exponential() {
            (self.estimates.any(&mut self.lottery, fleet), now + gap * fleet.random().exponential())
        } else {
            self.estimates.expect(self.calendar.coming(), fleet);
            self.calendar
                .pop_until(f64::INFINITY)
                .map_or((0, f64::INFINITY), |event| (event.server, event.time))
        };
    }

    #[inline(always)]
    fn report(&mut self, server: usize, fleet: &mut Fleet) {
        fleet.count_messages(1);
        self.estimates.lower_to(server, fleet.queue_length(server));
    }
}

impl Policy for Push {
    fn profile(&self) -> Profile {
        let profile = Profile::new().with_interval(self.timer.mean());
        if self.queue_limit.is_some() { profile.losing_jobs() } else { profile }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.estimates = Ranking::new(fleet.servers());
        if self.has_calendar() {
            self.calendar = Calendar::new(fleet.servers(), fleet.servers() as f64 / self.timer.mean());
            for server in 0..fleet.servers() {
                // Each starts part of the way through its timer.
                let time = fleet.random().random::<f64>() * fleet.random().sample(&self.timer);
                self.calendar.schedule(Event { time, server });
            }
        }
        self.plan(fleet);
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let server = self.estimates.lowest(fleet);
        if self.queue_limit.is_some_and(|limit| self.estimates.level(server) >= limit) {
            return None;
        }
        self.estimates.raise(server);
        Some(server)
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.next.1
    }

    #[inline(always)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        if self.is_synchronous {
            (0..fleet.servers()).for_each(|server| self.report(server, fleet));
        } else {
            self.report(self.next.0, fleet);
        }
        if self.has_calendar() {
            let time = fleet.now() + fleet.random().sample(&self.timer);
            self.calendar.schedule(Event { time, server: self.next.0 });
        }
        self.plan(fleet);
    }
}
