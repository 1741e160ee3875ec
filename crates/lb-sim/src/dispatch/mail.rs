//! Late news.

use std::collections::VecDeque;

use lb_numerics::require;

use crate::model::{Error, Network};

const MOST_MESSAGES: f64 = 2e7;

/// Messages on their way from servers to dispatchers. All take the same time, so they arrive in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mail<T> {
    delay: f64,
    on_the_way: VecDeque<(f64, T)>,
}

impl<T> Mail<T> {
    /// For up to `rate` messages per time unit.
    pub(crate) fn new(network: Network, rate: f64) -> Result<Self, Error> {
        let (name, at_once) = ("the number of messages sent within one delay", network.delay * rate);
        require(at_once <= MOST_MESSAGES, name, at_once, "at most 2e7")?;
        Ok(Self { delay: network.delay, on_the_way: VecDeque::new() })
    }

    #[inline(always)]
    pub(crate) fn post(&mut self, message: T, now: f64) {
        self.on_the_way.push_back((now + self.delay, message));
    }

    /// The oldest message, if it has arrived by `now`.
    #[inline(always)]
    pub(crate) fn collect(&mut self, now: f64) -> Option<T> {
        self.on_the_way.pop_front_if(|(due, _)| *due <= now).map(|(_, message)| message)
    }
}
