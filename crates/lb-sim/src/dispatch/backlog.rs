//! The requests that wait at the dispatchers because no server is available.

use std::collections::VecDeque;

use ph_core::Law;
use rand::RngExt;

use super::Limits;
use crate::record::Request;
use crate::structures::Random;

/// By default no request can wait.
#[derive(Debug, Default)]
pub(crate) struct Backlog {
    queues: Vec<Queue>,
    most: usize,
    most_in_all: usize,
    timeout: f64,
    patience: Option<Law>,
    /// The requests in all queues.
    pub(crate) held: usize,
}

/// The requests of one dispatcher. Each has a turn, which counts those that joined before it.
#[derive(Clone, Debug, Default)]
struct Queue {
    /// Oldest first. One that has left from the middle leaves a gap, but the first is never one.
    requests: VecDeque<Option<Request>>,
    first_turn: u32,
    length: usize,
}

impl Backlog {
    pub(super) fn new(dispatchers: usize, limits: &Limits) -> Self {
        let (most, patience) = (limits.most_waiting.unwrap_or(usize::MAX), limits.patience.clone());
        let timeout = limits.timeout.unwrap_or(f64::INFINITY);
        Self {
            queues: vec![Queue::default(); dispatchers],
            most,
            most_in_all: usize::MAX,
            timeout,
            patience,
            held: 0,
        }
    }

    /// Lets only a million more wait. Any behind those could not affect the ones that wait now, and only take memory.
    pub(crate) fn stop_growing(&mut self) {
        self.most_in_all = self.held + 1_000_000;
    }

    /// How long the next request may wait.
    pub(crate) fn draw_patience(&self, random: &mut Random) -> f64 {
        self.patience.as_ref().map_or(self.timeout, |patience| random.sample(patience))
    }

    /// Gives the turn of the `request`, if there was room for it.
    pub(crate) fn join(&mut self, request: Request) -> Option<u32> {
        let queue = self.queues.get_mut(request.dispatcher as usize);
        let queue = queue.filter(|queue| queue.length < self.most && self.held < self.most_in_all)?;
        (self.held, queue.length) = (self.held + 1, queue.length + 1);
        queue.requests.push_back(Some(request));
        Some(queue.first_turn.wrapping_add(queue.requests.len() as u32 - 1))
    }

    pub(crate) fn take(&mut self, dispatcher: u32, turn: u32) -> Option<Request> {
        let queue = self.queues.get_mut(dispatcher as usize)?;
        let request = queue.requests.get_mut(turn.wrapping_sub(queue.first_turn) as usize)?.take()?;
        (self.held, queue.length) = (self.held - 1, queue.length - 1);
        while queue.requests.pop_front_if(|request| request.is_none()).is_some() {
            queue.first_turn = queue.first_turn.wrapping_add(1);
        }
        Some(request)
    }

    pub(crate) fn take_oldest(&mut self, dispatcher: u32) -> Option<Request> {
        self.take(dispatcher, self.queues.get(dispatcher as usize)?.first_turn)
    }

    /// The oldest request, if it has timed out by `now`. With no clients that matters only when one joins or
    /// leaves the backlog, so it is asked then, and no timer is set.
    pub(crate) fn take_overdue(&mut self, dispatcher: u32, now: f64) -> Option<Request> {
        let oldest = (*self.queues.get(dispatcher as usize)?.requests.front()?)?;
        (oldest.arrival + self.timeout <= now).then(|| self.take_oldest(dispatcher))?
    }
}
