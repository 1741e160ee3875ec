//! What all policies share: several dispatchers, late news, caps, the backlog, and which servers are available.
//!
//! A policy asks for the parts that it needs when it starts, and the fleet then keeps them up to date.

mod backlog;
mod ejection;
mod limits;
mod mail;
mod roster;

use lb_numerics::require;

use self::backlog::Backlog;
pub(crate) use self::ejection::OfTry;
pub(crate) use self::limits::Limits;
pub(crate) use self::mail::Mail;
pub(crate) use self::roster::{Roster, Standing};
use crate::model::{Error, Model, Network, News};

const MOST_PAIRS: f64 = 2e7;

/// A dispatcher has `sent` so many jobs to a server, or has heard that one has ended there, or both. With neither, the server's
/// standing in the roster has changed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Notice {
    pub(crate) dispatcher: u32,
    pub(crate) server: u32,
    pub(crate) sent: u32,
    pub(crate) has_ended: bool,
    /// When it hears of that end and, if the job was tracked, how long after sending it.
    pub(crate) time: f64,
    pub(crate) round_trip: f64,
}

/// The dispatchers of one policy. A user's policy may wrap several, and each then knows only of its own jobs.
#[derive(Debug, Default)]
pub(crate) struct Team {
    pub(crate) network: Network,
    /// `None` unless they follow their jobs at all.
    pub(crate) mail: Option<Mail<Notice>>,
    /// Whether a job is counted only one delay after it is sent, as a probe would show it.
    pub(crate) count_late: bool,
    /// Each dispatcher's unfinished jobs at each of the `servers`, if they count those.
    counts: Vec<u32>,
    servers: usize,
    /// One for each server, or none.
    pub(crate) caps: Vec<u32>,
    pub(crate) backlog: Backlog,
    /// The notices since the policy last dispatched, if it wants them. It must empty this list at each dispatch.
    pub(crate) unread: Vec<Notice>,
    keeps_notices: bool,
    /// Whether those include the changes of the roster.
    pub(crate) follows_roster: bool,
}

impl Team {
    pub(crate) fn new(network: Network, servers: usize) -> Self {
        Self { network, servers, ..Self::default() }
    }

    /// Checks that there is memory for each dispatcher to keep a table of all servers.
    pub(crate) fn check_tables(&self, model: &Model) -> Result<(), Error> {
        let pairs = self.network.dispatchers as f64 * model.servers() as f64;
        require(pairs <= MOST_PAIRS, "the dispatchers times the servers", pairs, "at most 2e7")?;
        Ok(())
    }

    /// Keeps the notices for the policy. Up to `rate` jobs end in a time unit.
    pub(crate) fn keep_notices(&mut self, rate: f64) -> Result<(), Error> {
        (self.mail, self.keeps_notices) = (Some(Mail::new(self.network, rate)?), true);
        Ok(())
    }

    /// Keeps the counts that a policy which hears this `news` sees in place of the true queues, where those differ.
    pub(crate) fn keep_view(&mut self, news: News, model: &Model) -> Result<(), Error> {
        if news == News::Probes {
            // All dispatchers see the same past.
            (self.network.dispatchers, self.count_late) = (1, true);
        }
        if !self.network.is_ideal() {
            self.check_tables(model)?;
            self.mail = Some(Mail::new(self.network, 2.0 * model.arrival_rate())?);
            self.counts = vec![0; self.network.dispatchers * self.servers];
        }
        Ok(())
    }

    /// Keeps each dispatcher's jobs within these `limits`, and the notices for the policy.
    pub(crate) fn keep_within(&mut self, limits: &Limits, model: &Model) -> Result<(), Error> {
        limits.check(model, self.network)?;
        self.counts = vec![0; self.network.dispatchers * self.servers];
        if !limits.caps.is_empty() {
            self.caps = model.group_of_each_server().map(|group| limits.cap(group)).collect();
            self.backlog = Backlog::new(self.network.dispatchers, limits);
        }
        self.keep_notices(model.arrival_rate())
    }

    /// The jobs that `dispatcher` takes to be at `server`, if it counts them.
    #[inline(always)]
    pub(crate) fn count(&self, dispatcher: u32, server: usize) -> Option<u32> {
        self.counts.get(dispatcher as usize * self.servers + server).copied()
    }

    /// Whether they count their own jobs, and so stop counting one that is given up. Any others hear when it leaves its server.
    #[inline(always)]
    pub(crate) fn counts_own_jobs(&self) -> bool {
        !self.counts.is_empty() && !self.count_late
    }

    #[inline(always)]
    pub(crate) fn hear(&mut self, notice: Notice) {
        let pair = notice.dispatcher as usize * self.servers + notice.server as usize;
        if let Some(count) = self.counts.get_mut(pair) {
            *count = *count + notice.sent - u32::from(notice.has_ended);
        }
        if self.keeps_notices {
            self.unread.push(notice);
        }
    }
}
