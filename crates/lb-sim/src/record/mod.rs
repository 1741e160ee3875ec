//! What one replication counts.

mod atoms;
mod binned;
mod census;
mod counters;
mod histogram;
mod tally;

pub(crate) use self::binned::{Binned, Position};
pub(crate) use self::census::{Census, GroupCensus};
pub(crate) use self::counters::{Counters, GroupCounts, LISTED_LENGTHS};
pub(crate) use self::histogram::Scale;
pub(crate) use self::tally::{Batch, CONTROLS, Luck, Tally};

/// A job that has reached a dispatcher.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Request {
    pub(crate) arrival: f64,
    pub(crate) size: f64,
    /// Unless its source has chosen one, it is drawn when that first matters.
    pub(crate) dispatcher: Option<u32>,
}

impl Request {
    #[inline(always)]
    pub(crate) fn dispatcher(&self) -> usize {
        self.dispatcher.unwrap_or_default() as usize
    }
}

/// A request that has ended, or whose end is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(crate) arrival: f64,
    pub(crate) fate: Fate,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fate {
    Served(Service),
    /// It got no server.
    Lost,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Service {
    pub(crate) response: f64,
    /// The time that it would have taken at its server alone.
    pub(crate) service_time: f64,
    /// The jobs that it found there.
    pub(crate) ahead: u32,
    pub(crate) has_waited: bool,
    /// The place of that server's group in the model.
    pub(crate) group: u32,
}
