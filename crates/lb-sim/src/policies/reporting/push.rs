use ph_core::{Law, Rate, Timer};
use rand::RngExt;

use super::estimates::{Audience, LengthEstimates};
use crate::fleet::Fleet;
use crate::model::{Error, Profile};
use crate::policy::Policy;
use crate::structures::{Calendar, Event, LookaheadSampler};

/// Servers report their queue length on a timer. Each job goes to a server with the lowest estimate,
/// which then rises by one.
#[derive(Clone, Debug)]
pub struct Push {
    /// The time between two reports of a server.
    timer: Law,
    rhythm: Rhythm,
    /// The mean time between the reports of any two servers.
    gap: f64,
    /// The step from one server to the next, when they report in turn.
    stride: usize,
    queue_limit: Option<usize>,
    estimates: LengthEstimates,
    /// The next report: its server, unless all report together, and its time.
    next: (usize, f64),
    reports: f64,
    sampler: LookaheadSampler,
    calendar: Calendar,
}

/// How the reports of all servers follow each other.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rhythm {
    Together,
    InTurn,
    Poisson,
    OnCalendar,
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
        let rhythm = match (timer.is_constant(), timer.is_exponential()) {
            (true, _) => Rhythm::InTurn,
            (_, true) => Rhythm::Poisson,
            _ => Rhythm::OnCalendar,
        };
        Ok(Self {
            timer,
            rhythm,
            gap: 0.0,
            stride: 1,
            queue_limit: None,
            estimates: LengthEstimates::default(),
            next: (0, 0.0),
            reports: 0.0,
            sampler: LookaheadSampler::default(),
            calendar: Calendar::default(),
        })
    }

    /// Reports on a solver's `timer`.
    ///
    /// # Errors
    ///
    /// As [`Self::new`], and if its shape cannot be drawn from.
    pub fn with_timer(timer: &Timer) -> Result<Self, Error> {
        Self::new(timer.shape().map_or(Ok(Law::constant()), Law::try_from)?, timer.update_rate())
    }

    /// All servers report at the same times.
    #[must_use]
    pub fn synchronous(self) -> Self {
        Self { rhythm: Rhythm::Together, ..self }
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

    #[inline(always)]
    fn plan(&mut self, fleet: &mut Fleet) {
        let (now, servers, estimates) = (fleet.now(), fleet.servers(), &self.estimates.direct);
        self.reports += 1.0;
        self.next = match self.rhythm {
            Rhythm::Together => (0, now + fleet.random().sample(&self.timer)),
            Rhythm::InTurn => {
                let next = self.next.0 + self.stride;
                (if next >= servers { next - servers } else { next }, self.reports * self.gap)
            }
            Rhythm::Poisson => (
                estimates.any(servers, &mut self.sampler, fleet),
                now + self.gap * fleet.random().exponential(),
            ),
            Rhythm::OnCalendar => {
                estimates
                    .prefetch_with_fleet(self.calendar.coming().map_or(usize::MAX, Event::server), fleet);
                let next = self.calendar.pop_until(f64::INFINITY);
                next.map_or((0, f64::INFINITY), |event| (event.server(), event.time))
            }
        };
    }

    #[inline(always)]
    fn report(&mut self, server: usize, fleet: &mut Fleet) {
        let audience = if self.rhythm == Rhythm::Together { Audience::AllInTurn } else { Audience::InTurn };
        self.estimates.report(fleet.now(), server, fleet.queue_length(server), audience, fleet);
    }
}

/// A step that visits all `servers`, and mixes their kinds. If those reported one after the other, all fast servers would be
/// filled at one time of the interval, and the answer would depend on the order in which they are listed.
fn mixing_stride(servers: usize) -> usize {
    let visits_all = |&stride: &usize| {
        let mut pair = (servers, stride);
        while pair.1 > 0 {
            pair = (pair.1, pair.0 % pair.1);
        }
        pair.0 == 1
    };
    // Of all steps, the golden section spreads any run of neighbours most evenly.
    ((0.618_034 * servers as f64) as usize..servers).find(visits_all).unwrap_or(1)
}

impl Policy for Push {
    fn profile(&self) -> Profile {
        let profile = Profile::new().with_interval(self.timer.mean());
        if self.queue_limit.is_some() { profile.losing_jobs() } else { profile }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.estimates.start(fleet, fleet.servers() as f64 / self.timer.mean())?;
        if self.rhythm == Rhythm::OnCalendar {
            self.calendar = Calendar::new(fleet.servers(), fleet.servers() as f64 / self.timer.mean());
            for server in 0..fleet.servers() {
                // Each starts part of the way through its timer.
                let time = fleet.random().random::<f64>() * fleet.random().sample(&self.timer);
                self.calendar.schedule(Event::new(time, 0, server, 0));
            }
        }
        self.stride = if fleet.model().groups.len() > 1 { mixing_stride(fleet.servers()) } else { 1 };
        // Periodic reports start with server 0, so that they go to the dispatchers strictly in turn.
        (self.next.0, self.gap) = (fleet.servers() - self.stride, self.timer.mean() / fleet.servers() as f64);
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
        if self.rhythm == Rhythm::Together {
            (0..fleet.servers()).for_each(|server| self.report(server, fleet));
        } else {
            self.report(self.next.0, fleet);
        }
        if self.rhythm == Rhythm::OnCalendar {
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
        fleet.request = Request { size: 1.0, ..Request::default() };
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
