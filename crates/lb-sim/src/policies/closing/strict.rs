use std::collections::VecDeque;

use ph_core::Rate;

use super::{Closed, Open, ROUNDING, Selection};
use crate::fleet::Fleet;
use crate::model::{Discipline, Error, Profile, check_count};
use crate::policy::{Policy, Setting};

/// What a server does while it is open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// It does no work.
    #[default]
    Idling,
    /// It works, but reports the queue that it would have if it had not. Only for FCFS servers.
    NonIdling,
    /// It works, and reports its true queue.
    WorkConserving,
}

/// A server closes when its last report plus the jobs sent since reaches a limit, and reports a fixed
/// time later. A job that finds no open server is lost.
///
/// Source: van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a Strict
/// Queue Limit* (arXiv:2012.08357), section 2.2, and sections 3.2 and 3.3 for the variants.
#[derive(Clone, Debug)]
pub struct Strict {
    queue_limit: usize,
    variant: Variant,
    open: Open,
    closed: Closed,
    /// For non-idling servers: the work left of each job, had they been idling.
    idling_queues: Vec<VecDeque<f64>>,
}

impl Strict {
    /// A closed server reports after 1/`update_rate`.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `queue_limit` is from 1 to a million.
    pub fn new(
        update_rate: Rate,
        queue_limit: usize,
        variant: Variant,
        selection: Selection,
    ) -> Result<Self, Error> {
        check_count("a simulated queue limit", queue_limit)?;
        let (open, closed) = (Open { selection, ..Open::default() }, Closed::new(update_rate.get().recip()));
        Ok(Self { queue_limit, variant, open, closed, idling_queues: Vec::new() })
    }

    #[inline(always)]
    fn open_or_close(&mut self, server: usize, count: usize, is_reported: bool, fleet: &mut Fleet) {
        let is_open = count < self.queue_limit;
        match (is_open, is_reported) {
            (true, true) => self.open.announce(server, count, fleet.now()),
            (true, false) => self.open.add(server, count),
            (false, _) => self.closed.add(server, fleet.now()),
        }
        if self.variant == Variant::Idling {
            fleet.set_paused(server, is_open);
        }
    }

    /// The length that an idling server would report after one closed period.
    fn idling_length(&mut self, server: usize) -> usize {
        let (queue, mut time) = (&mut self.idling_queues[server], self.closed.duration * (1.0 + ROUNDING));
        while let Some(work) = queue.pop_front_if(|work| *work <= time) {
            time -= work;
        }
        queue.front_mut().into_iter().for_each(|work| *work -= time);
        queue.len()
    }
}

impl Policy for Strict {
    fn profile(&self) -> Profile {
        let profile = Profile::new()
            .losing_jobs()
            .with_interval(self.closed.duration)
            .with_arrivals_per_cycle(self.queue_limit);
        if self.variant == Variant::Idling { profile.controlling_servers() } else { profile }
    }

    fn pared(&self, profile: Profile, _: Setting) -> Profile {
        Profile { removes_jobs: false, ..profile }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        if self.variant == Variant::NonIdling {
            if fleet.model().discipline() != Discipline::Fcfs {
                return Err(Error::Unsuitable { needs: "FCFS servers for its non-idling variant" });
            }
            self.idling_queues = vec![VecDeque::new(); fleet.servers()];
        }
        self.open.start(fleet)?;
        (0..fleet.servers()).for_each(|server| self.open_or_close(server, 0, false, fleet));
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let (server, count) = self.open.take(fleet)?;
        if let Some(queue) = self.idling_queues.get_mut(server) {
            queue.push_back(fleet.service_time(server));
        }
        self.open_or_close(server, count + 1, false, fleet);
        Some(server)
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.closed.next_due()
    }

    #[inline(always)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        let Some(server) = self.closed.take(fleet) else { return };
        fleet.count_messages(1);
        let length = fleet.queue_length(server);
        // The true queue is never the longer one, except by rounding at the very end of a job.
        let reported =
            if self.variant == Variant::NonIdling { self.idling_length(server).max(length) } else { length };
        self.open_or_close(server, reported, true, fleet);
    }
}
