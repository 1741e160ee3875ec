//! What all policies share: several dispatchers, late news, caps, the backlog, and which servers are available.
//!
//! A policy asks for the parts that it needs when it starts, and the fleet then keeps them up to date.

mod backlog;
mod connections;
mod limits;
mod mail;

use std::collections::VecDeque;

use lb_numerics::require;

use self::backlog::Backlog;
pub(crate) use self::connections::Change;
use self::connections::Connections;
pub(crate) use self::limits::Limits;
pub(crate) use self::mail::Mail;
use crate::model::{Error, Model, Network, News, ServerGroup};

const MOST_PAIRS: f64 = 2e7;

/// The news that a job has ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reply {
    pub(crate) dispatcher: u32,
    pub(crate) server: u32,
    /// When the dispatcher hears it, and how long after it sent the job, if the job was tracked.
    pub(crate) time: f64,
    pub(crate) round_trip: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Notice {
    Ended(Reply),
    /// A job has joined this server, as a late probe would show.
    Joined(u32),
}

#[derive(Debug, Default)]
pub(crate) struct Dispatchers {
    pub(crate) network: Network,
    /// `None` unless they follow their jobs at all.
    pub(crate) notices: Option<Mail<Notice>>,
    /// The replies that the policy has still to read, if it wants them.
    pub(crate) replies: Option<VecDeque<Reply>>,
    pub(crate) connections: Option<Connections>,
    /// Whether even a dispatcher's own jobs are counted only one delay after they were sent.
    pub(crate) counts_late: bool,
    pub(crate) backlog: Backlog,
}

impl Dispatchers {
    /// Checks that there is memory for each dispatcher to keep a table of all servers.
    pub(crate) fn check_tables(&self, model: &Model) -> Result<(), Error> {
        let pairs = self.network.dispatchers as f64 * model.servers() as f64;
        Ok(require(pairs <= MOST_PAIRS, "the dispatchers times the servers", pairs, "at most 2e7")
            .map(drop)?)
    }

    /// Keeps the replies for the policy, of which there are up to `rate` in a time unit.
    pub(crate) fn keep_replies(&mut self, rate: f64) -> Result<(), Error> {
        (self.notices, self.replies) = (Some(Mail::new(self.network, rate)?), Some(VecDeque::new()));
        Ok(())
    }

    /// Keeps the counts that a policy which hears this `news` sees in place of the true queues, where those differ.
    pub(crate) fn keep_view(&mut self, news: News, model: &Model) -> Result<(), Error> {
        if news == News::Probes {
            // All dispatchers see the same past.
            (self.network.dispatchers, self.counts_late) = (1, self.network.delay > 0.0);
        }
        if !self.network.is_ideal() {
            self.check_tables(model)?;
            self.notices = Some(Mail::new(self.network, 2.0 * model.arrival_rate())?);
            self.connections = Some(Connections::new(self.network.dispatchers, model.servers()));
        }
        Ok(())
    }

    /// Keeps the counts of the dispatchers' own jobs within these `limits`, and tells the policy of each [`Change`].
    pub(crate) fn keep_counts(&mut self, limits: &Limits, model: &Model) -> Result<(), Error> {
        limits.check(model, self.network)?;
        self.notices = Some(Mail::new(self.network, model.arrival_rate())?);
        let connections =
            self.connections.insert(Connections::new(self.network.dispatchers, model.servers()));
        connections.changes = Some(VecDeque::new());
        if !limits.caps.is_empty() {
            let caps =
                |(place, group): (usize, &ServerGroup)| std::iter::repeat_n(limits.cap(place), group.count);
            connections.caps = model.groups.iter().enumerate().flat_map(caps).collect();
            self.backlog = Backlog::new(self.network.dispatchers, limits);
        }
        Ok(())
    }

    /// The jobs that `dispatcher` takes to be at `server`, if it counts them.
    #[inline(always)]
    pub(crate) fn count(&self, dispatcher: usize, server: usize) -> Option<u32> {
        Some(self.connections.as_ref()?.count(dispatcher, server))
    }

    /// Whether a reply can let a request leave the backlog, and so must be heard on time.
    #[inline(always)]
    pub(crate) fn has_caps(&self) -> bool {
        self.connections.as_ref().is_some_and(|connections| !connections.caps.is_empty())
    }

    /// Counts a job that `dispatcher` means to send to `server`, unless that server is not available to it.
    #[inline(always)]
    pub(crate) fn connect(&mut self, dispatcher: usize, server: usize, now: f64) -> bool {
        match (&mut self.connections, &mut self.notices) {
            (None, _) => {}
            (_, Some(notices)) if self.counts_late => notices.post(Notice::Joined(server as u32), now),
            (Some(connections), _) if connections.room(dispatcher, server) == 0 => return false,
            (Some(connections), _) => connections.add(dispatcher, server, 1),
        }
        true
    }

    #[inline(always)]
    pub(crate) fn next_change(&mut self) -> Option<Change> {
        self.connections.as_mut()?.next_change()
    }

    #[inline(always)]
    pub(crate) fn next_reply(&mut self) -> Option<Reply> {
        self.replies.as_mut()?.pop_front()
    }
}
