use ph_core::Pauses;

use super::{Closed, Open, Selection};
use crate::fleet::Fleet;
use crate::model::{Error, Profile};
use crate::policy::{Policy, Setting};

/// A strict queue limit, with a pause after each job. A server works only while it is closed.
///
/// Source: van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a Strict
/// Queue Limit* (arXiv:2012.08357), section 4.
#[derive(Clone, Debug)]
pub struct Cooldown {
    open: Open,
    /// One for each distinct cool-down.
    closed: Vec<Closed>,
    /// By a report and then by the jobs since, the place of its cool-down among those.
    places: Vec<Vec<usize>>,
    /// For each server, its last report and the jobs since.
    states: Vec<(u8, u8)>,
    /// When the next cool-down ends, and its place.
    next: (f64, usize),
}

impl Cooldown {
    /// A limit of 2. `cooldowns` are how long a server is closed: after its first job or a report of one, with no
    /// report at the end; after its second job; and after a report of two.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless all are finite and at least 0, and the last is above 0.
    pub fn new(cooldowns: [f64; 3], selection: Selection) -> Result<Self, Error> {
        Ok(Self::with_pauses(&Pauses::by_count(&cooldowns)?, selection))
    }

    /// Any limit.
    pub fn with_pauses(pauses: &Pauses, selection: Selection) -> Self {
        // An empty server opens at once, and so needs no place.
        let mut times: Vec<f64> = pauses.rows().iter().flatten().copied().skip(1).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let place = |time: &f64| times.partition_point(|other| other < time);
        Self {
            open: Open { selection, ..Open::default() },
            places: pauses.rows().iter().map(|row| row.iter().map(place).collect()).collect(),
            closed: times.into_iter().map(Closed::new).collect(),
            states: Vec::new(),
            next: (f64::INFINITY, 0),
        }
    }

    fn queue_limit(&self) -> usize {
        self.places.len() - 1
    }

    #[inline(always)]
    fn close(&mut self, server: usize, (report, jobs): (u8, u8), fleet: &mut Fleet) {
        let place = self.places[usize::from(report)][usize::from(jobs)];
        self.states[server] = (report, jobs);
        self.closed[place].add(server, fleet.now());
        self.consider(place);
    }

    #[inline(always)]
    fn consider(&mut self, place: usize) {
        let due = self.closed[place].next_due();
        self.next = std::hint::select_unpredictable(due < self.next.0, (due, place), self.next);
    }

    #[inline(always)]
    fn reopen(&mut self, server: usize, count: usize, fleet: &mut Fleet) {
        self.open.read_mail(fleet.now());
        self.open.add(server, count);
        fleet.set_paused(server, true);
    }

    #[inline(always)]
    fn reopen_after_report(&mut self, server: usize, count: usize, fleet: &mut Fleet) {
        self.open.announce(server, count, fleet.now());
        fleet.set_paused(server, true);
    }
}

impl Policy for Cooldown {
    fn profile(&self) -> Profile {
        let longest = self.closed.iter().map(|closed| closed.duration).fold(0.0, f64::max);
        let profile =
            Profile::new().losing_jobs().controlling_servers().with_arrivals_per_cycle(self.queue_limit());
        profile.with_interval(self.closed[self.places[self.queue_limit()][0]].duration).with_interval(longest)
    }

    fn pared(&self, profile: Profile, _: Setting) -> Profile {
        Profile { removes_jobs: false, ..profile }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.open.start(fleet)?;
        self.states = vec![(0, 0); fleet.servers()];
        (0..fleet.servers()).for_each(|server| self.reopen(server, 0, fleet));
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let (server, count) = self.open.take(fleet)?;
        let report = self.states[server].0;
        self.close(server, (report, count as u8 + 1 - report), fleet);
        fleet.set_paused(server, false);
        Some(server)
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.next.0
    }

    #[inline(always)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        let place = self.next.1;
        let Some(server) = self.closed[place].take(fleet) else { return };
        self.next.0 = f64::INFINITY;
        (0..self.closed.len()).for_each(|place| self.consider(place));
        let (report, jobs) = self.states[server];
        match usize::from(report + jobs) {
            count if count == self.queue_limit() => fleet.count_messages(1),
            // The dispatcher knows of the pause after a job, but hears late of one after a report.
            count if jobs == 0 => return self.reopen_after_report(server, count, fleet),
            count => return self.reopen(server, count, fleet),
        }
        match fleet.queue_length(server) {
            0 => {
                self.states[server] = (0, 0);
                self.reopen_after_report(server, 0, fleet)
            }
            length => self.close(server, (length.min(self.queue_limit()) as u8, 0), fleet),
        }
    }
}
