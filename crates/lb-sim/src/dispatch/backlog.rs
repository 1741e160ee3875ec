//! The requests that wait at the dispatchers because no server is available.

use std::collections::VecDeque;

use super::Limits;
use crate::record::Request;

/// By default no request can wait.
#[derive(Debug, Default)]
pub(crate) struct Backlog {
    /// One for each dispatcher, oldest first.
    queues: Vec<VecDeque<Request>>,
    most: usize,
    most_in_all: usize,
    timeout: f64,
    /// The requests in all queues.
    pub(crate) held: usize,
}

impl Backlog {
    pub(super) fn new(dispatchers: usize, limits: &Limits) -> Self {
        let (most, timeout) =
            (limits.most_waiting.unwrap_or(usize::MAX), limits.timeout.unwrap_or(f64::INFINITY));
        Self { queues: vec![VecDeque::new(); dispatchers], most, most_in_all: usize::MAX, timeout, held: 0 }
    }

    /// Lets only a million more wait. Any behind those could not affect the ones that wait now, and only take memory.
    pub(crate) fn stop_growing(&mut self) {
        self.most_in_all = self.held + 1_000_000;
    }

    /// Tells whether there was room for the `request`.
    pub(crate) fn join(&mut self, request: Request) -> bool {
        let queue = self.queues.get_mut(request.dispatcher as usize);
        let queue = queue.filter(|queue| queue.len() < self.most && self.held < self.most_in_all);
        self.held += usize::from(queue.is_some());
        queue.map(|queue| queue.push_back(request)).is_some()
    }

    pub(crate) fn take_oldest(&mut self, dispatcher: u32) -> Option<Request> {
        self.take_overdue(dispatcher, f64::INFINITY)
    }

    /// The oldest request, if it has timed out by `now`. That matters only when one joins or leaves the backlog, so it
    /// is asked then, and no timer is set.
    pub(crate) fn take_overdue(&mut self, dispatcher: u32, now: f64) -> Option<Request> {
        let oldest = self
            .queues
            .get_mut(dispatcher as usize)?
            .pop_front_if(|oldest| oldest.arrival + self.timeout <= now)?;
        self.held -= 1;
        Some(oldest)
    }
}
