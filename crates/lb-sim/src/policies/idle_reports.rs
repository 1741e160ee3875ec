//! Pull with no completion events, for one dispatcher and FCFS servers that report only while idle.
//!
//! When a server gets a job, the time at which it will fall idle is known, and so its first report can be drawn
//! at once. That report stands unless another job comes first. Later ones change no estimate, and are only counted.

use super::ranking::Ranking;
use crate::Fleet;
use crate::calendar::{Calendar, Event};
use crate::memory::{prefetch, table};

#[derive(Clone, Debug)]
pub(super) struct IdleReports {
    /// The mean time between the reports of an idle server.
    idle_gap: f64,
    /// The servers at level 0 are idle, and have said so.
    estimates: Ranking,
    first_reports: Calendar,
    /// The jobs that each server has had, modulo 2³². A report carries the count at which it was drawn.
    jobs: Vec<u32>,
    /// The time at level 0, summed over the servers, that remained at the time `since` until one reports again.
    until_repeat: f64,
    since: f64,
}

impl IdleReports {
    pub(super) fn new(idle_gap: f64, fleet: &mut Fleet) -> Self {
        Self {
            idle_gap,
            estimates: Ranking::new(fleet.servers()),
            first_reports: Calendar::new(fleet.servers(), fleet.model().arrival_rate()),
            jobs: table(fleet.servers(), |_| 0),
            until_repeat: idle_gap * fleet.random().exponential(),
            since: 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn dispatch(&mut self, fleet: &mut Fleet) -> usize {
        self.hear_reports(fleet);
        let server = self.estimates.lowest(fleet);
        prefetch(&self.jobs, self.estimates.expected);
        self.estimates.raise(server);
        self.jobs[server] = self.jobs[server].wrapping_add(1);
        let time = fleet.departure_from(server) + self.idle_gap * fleet.random().exponential();
        self.first_reports.schedule(Event::new(time, server).with_detail(self.jobs[server]));
        server
    }

    /// Those since the last job.
    #[inline(always)]
    fn hear_reports(&mut self, fleet: &mut Fleet) {
        let now = fleet.now();
        self.until_repeat -=
            self.estimates.at_zero() as f64 * (now - std::mem::replace(&mut self.since, now));
        while let Some(report) = self.first_reports.pop_until(now) {
            prefetch(&self.jobs, self.first_reports.coming());
            self.estimates.prefetch_with_fleet(self.first_reports.coming(), fleet);
            if report.detail == self.jobs[report.server()] {
                self.estimates.lower_to(report.server(), 0);
                self.until_repeat -= now - report.time;
                fleet.count_messages(1);
            }
        }
        while self.until_repeat < 0.0 {
            self.until_repeat += self.idle_gap * fleet.random().exponential();
            fleet.count_messages(1);
        }
    }
}
