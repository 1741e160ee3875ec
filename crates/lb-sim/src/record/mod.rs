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
pub(crate) use self::tally::{Batch, CONTROLS, Luck, SQUARED_SIZES, Tally};

/// A job that has reached a dispatcher. It is packed, so that a server can store it in one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(Rust, packed(4))]
pub(crate) struct Request {
    pub(crate) arrival: f64,
    pub(crate) size: f64,
    pub(crate) class: u8,
    /// The place of the team that follows it, or 0 if none does.
    pub(crate) team: u16,
    /// Where there are clients, the number that they know this try by. It is `NOWHERE` once they have given it up.
    pub(crate) ticket: u32,
    pub(crate) dispatcher: u32,
    /// Whatever the policy wants to know it by.
    pub(crate) tag: u32,
    /// Once it has a server: when it was sent, where to, and how many jobs it found there.
    pub(crate) sent: f64,
    pub(crate) server: u32,
    pub(crate) ahead: u32,
}

/// How a request has ended, or is sure to end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fate {
    /// `service_time` is what it would have taken alone, and `group` the place of its server's group in the model.
    Served { response: f64, service_time: f64, has_waited: bool, group: u32 },
    /// It got no server.
    Lost,
}
