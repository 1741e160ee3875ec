//! Where jobs come from.

mod controls;
mod stream;

pub(crate) use self::controls::Controls;
pub(crate) use self::stream::Stream;
use crate::model::Model;
use crate::record::{Fate, Request};

/// The loop asks for the next request anew after every event, so a source may change it when it hears of an end.
pub(crate) trait Source {
    /// Whether it is told of each request that [ends](Self::on_end). That needs a profile which tracks jobs.
    const HEARS_ENDS: bool = false;

    /// The next request. Its arrival is infinite if none is planned.
    fn peek(&self) -> Request;

    /// That request and those after it, as far as they are certain, for a policy that dispatches many at once.
    fn upcoming(&self, end: f64) -> Jobs<'_> {
        Jobs { times: &[], sizes: &[], end }
    }

    /// Moves past so many `requests`, which have been dispatched.
    fn advance(&mut self, requests: usize, model: &Model);

    /// Called when a request has been served or lost, at the time `now`.
    fn on_end(&mut self, _request: Request, _fate: Fate, _now: f64) {}
}

/// The next arrivals. Those from the time `end` on are not due yet.
#[derive(Clone, Copy, Debug)]
#[allow(unreachable_pub, reason = "a hidden method of `Policy` takes it, and no other crate may name it")]
pub struct Jobs<'a> {
    pub(crate) times: &'a [f64],
    pub(crate) sizes: &'a [f64],
    pub(crate) end: f64,
}
