use ph_core::{Law, Rate};
use rand::RngExt;

use super::estimates::{Audience, LengthEstimates};
use crate::fleet::Fleet;
use crate::model::{Error, News, Profile};
use crate::policy::Policy;
use crate::structures::{Calendar, Event, LookaheadSampler};

/// Servers report their queue length on a timer. Each job goes to a server with the lowest estimate,
/// which then rises by one.
#[derive(Clone, Debug)]
pub struct Push {
    /// The time between two reports of a server.
    timer: Law,
    is_synchronous: bool,
    queue_limit: Option<usize>,
    estimates: LengthEstimates,
    /// The next report: its server, unless all report together, and its time.
    next: (usize, f64),
    reports: u64,
    sampler: LookaheadSampler,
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
            estimates: LengthEstimates::default(),
            next: (0, 0.0),
            reports: 0,
            sampler: LookaheadSampler::default(),
            calendar: Calendar::default(),
        })
    }

    /// All servers report at the same times.
    #[must_use]
    pub fn synchronous(self) -> Self {
        Self { is_synchronous: true, ..self }
    }

    /// The dispatcher does not count the jobs that it has sent since a report.
    #[must_use]
    pub fn stale(mut self) -> Self {
        self.estimates.is_stale = true;
        self
    }

    /// Each job goes to the lowest estimate among `choices` distinct servers, sampled uniformly.
    #[must_use]
    pub fn with_choices(mut self, choices: usize) -> Self {
        self.estimates.choices = Some(choices);
        self
    }

    /// A job is lost if every estimate has reached `limit`, or its server is in fact that full. With a
    /// constant timer this is AUJSQ.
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
            (
                self.estimates.direct.any(fleet.servers(), &mut self.sampler, fleet),
                now + gap * fleet.random().exponential(),
            )
        } else {
            self.estimates
                .direct
                .prefetch_with_fleet(self.calendar.coming().map_or(usize::MAX, Event::server), fleet);
            self.calendar
                .pop_until(f64::INFINITY)
                .map_or((0, f64::INFINITY), |event| (event.server(), event.time))
        };
    }

    #[inline(always)]
    fn report(&mut self, server: usize, fleet: &mut Fleet) {
        let audience = if self.is_synchronous { Audience::AllInTurn } else { Audience::InTurn };
        self.estimates.report(server, fleet.queue_length(server), audience, fleet);
    }
}

impl Policy for Push {
    fn profile(&self) -> Profile {
        let profile = Profile::new().with_interval(self.timer.mean()).hearing(News::SharedOutReports);
        if self.queue_limit.is_some() { profile.losing_jobs() } else { profile }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.estimates.start(fleet, fleet.servers() as f64 / self.timer.mean())?;
        if self.has_calendar() {
            self.calendar = Calendar::new(fleet.servers(), fleet.servers() as f64 / self.timer.mean());
            for server in 0..fleet.servers() {
                // Each starts part of the way through its timer.
                let time = fleet.random().random::<f64>() * fleet.random().sample(&self.timer);
                self.calendar.schedule(Event::new(time, 0, server, 0));
            }
        }
        // Periodic reports start with server 0, so that they go to the dispatchers strictly in turn.
        self.next.0 = fleet.servers() - 1;
        self.plan(fleet);
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        self.estimates.dispatch(self.queue_limit, fleet)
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
            self.calendar.schedule(Event::new(time, 0, self.next.0, 0));
        }
        self.plan(fleet);
    }
}

#[cfg(test)]
mod tests {
    use ph_core::{Law, Rate};

    use super::Push;
    use crate::fleet::Fleet;
    use crate::model::Model;
    use crate::policy::Policy;
    use crate::record::Request;
    use crate::structures::Random;

    /// The queues after a burst of 8 jobs, at two servers that have reported 0 and 1.
    fn after_a_burst(mut push: Push) -> [usize; 2] {
        let model = Model::new(Law::constant(), 2, 0.5).unwrap();
        let mut fleet = Fleet::new(&model, push.profile(), Random::new(1, 0));
        push.start(&mut fleet).unwrap();
        fleet.arrive(Request { size: 1.0, ..Request::default() });
        let send = |push: &mut Push, fleet: &mut Fleet| {
            let server = push.dispatch(fleet).unwrap();
            fleet.place(Some(server));
            server
        };
        let busy = send(&mut push, &mut fleet);
        push.on_timer(&mut fleet);
        (0..8).for_each(|_| _ = send(&mut push, &mut fleet));
        [1 - busy, busy].map(|server| fleet.queue_length(server))
    }

    #[test]
    fn a_stale_dispatcher_sends_a_whole_burst_to_one_server() {
        let push = Push::new(Law::constant(), Rate::new(1.0).unwrap()).unwrap().synchronous();
        assert_eq!(after_a_burst(push.clone().stale()), [8, 1]);
        assert!([[4, 5], [5, 4]].contains(&after_a_burst(push)));
    }
}
