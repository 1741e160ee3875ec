use lb_numerics::require;

use super::{Closed, Open, Selection};
use crate::fleet::Fleet;
use crate::model::{Error, Profile, check_not_negative};
use crate::policy::{Policy, Setting};

const AFTER_FIRST: usize = 0;
const AFTER_SECOND: usize = 1;
const AFTER_FULL_REPORT: usize = 2;
/// Lasts as long as [`AFTER_FIRST`], but the dispatcher learns of the reopening one network delay later.
const AFTER_LATE_REPORT_OF_ONE: usize = 3;

/// A queue limit of 2, with a pause after each job. A server works only while it is closed.
///
/// Source: van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a Strict
/// Queue Limit* (arXiv:2012.08357), section 4.
#[derive(Clone, Debug)]
pub struct Cooldown {
    open: Open,
    closed: [Closed; 4],
    /// When the next cool-down ends, and which it is.
    next: (f64, usize),
}

impl Cooldown {
    /// `cooldowns` are how long a server is closed: after its first job or a report of one, with no
    /// report at the end; after its second job; and after a report of two.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless all are finite and at least 0, and the last is above 0.
    pub fn new(cooldowns: [f64; 3], selection: Selection) -> Result<Self, Error> {
        for time in cooldowns {
            check_not_negative("a cool-down", time)?;
        }
        require(cooldowns[AFTER_FULL_REPORT] > 0.0, "the third cool-down", 0.0, "above 0")?;
        let (open, [first, second, third]) = (Open { selection, ..Open::default() }, cooldowns);
        Ok(Self { open, closed: [first, second, third, first].map(Closed::new), next: (f64::INFINITY, 0) })
    }

    #[inline(always)]
    fn close(&mut self, server: usize, reason: usize, fleet: &mut Fleet) {
        self.closed[reason].add(server, fleet.now());
        self.consider(reason);
    }

    #[inline(always)]
    fn consider(&mut self, reason: usize) {
        let due = self.closed[reason].next_due();
        self.next = std::hint::select_unpredictable(due < self.next.0, (due, reason), self.next);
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
        let profile = Profile::new().losing_jobs().controlling_servers().with_arrivals_per_cycle(2);
        profile.with_interval(self.closed[AFTER_FULL_REPORT].duration).with_interval(longest)
    }

    fn pared(&self, profile: Profile, _: Setting) -> Profile {
        Profile { removes_jobs: false, ..profile }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.open.start(fleet)?;
        (0..fleet.servers()).for_each(|server| self.reopen(server, 0, fleet));
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let (server, count) = self.open.take(fleet)?;
        self.close(server, if count == 0 { AFTER_FIRST } else { AFTER_SECOND }, fleet);
        fleet.set_paused(server, false);
        Some(server)
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.next.0
    }

    #[inline(always)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        let reason = self.next.1;
        let Some(server) = self.closed[reason].take(fleet) else { return };
        self.next.0 = f64::INFINITY;
        (0..self.closed.len()).for_each(|reason| self.consider(reason));
        match reason {
            AFTER_FIRST => return self.reopen(server, 1, fleet),
            AFTER_LATE_REPORT_OF_ONE => return self.reopen_after_report(server, 1, fleet),
            _ => fleet.count_messages(1),
        }
        let after_one = if self.open.is_delayed { AFTER_LATE_REPORT_OF_ONE } else { AFTER_FIRST };
        match fleet.queue_length(server) {
            0 => self.reopen_after_report(server, 0, fleet),
            length => self.close(server, if length == 1 { after_one } else { AFTER_FULL_REPORT }, fleet),
        }
    }
}
