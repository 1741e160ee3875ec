//! Several dispatchers, and delayed messages.

use lb_numerics::require;

use super::{Error, check_not_negative};

/// The most dispatchers that are simulated.
pub const MAX_DISPATCHERS: usize = 100_000;

/// What lies between the servers and the dispatchers. Each job arrives at a random dispatcher.
///
/// The default is one dispatcher that hears everything at once. A policy runs on another network
/// through its method `over`, which says who hears what.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Network {
    pub(crate) dispatchers: usize,
    pub(crate) delay: f64,
}

impl Default for Network {
    fn default() -> Self {
        Self { dispatchers: 1, delay: 0.0 }
    }
}

impl Network {
    /// Sets the number of dispatchers, none of which knows what the others have sent.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are from 1 to 100,000.
    pub fn with_dispatchers(self, dispatchers: usize) -> Result<Self, Error> {
        let is_valid = (1..=MAX_DISPATCHERS).contains(&dispatchers);
        require(is_valid, "the number of dispatchers", dispatchers as f64, "from 1 to 100000")?;
        Ok(Self { dispatchers, ..self })
    }

    /// Whatever a server tells a dispatcher takes this long to arrive. Jobs take no time to travel.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `delay` is finite and at least 0.
    pub fn with_delay(self, delay: f64) -> Result<Self, Error> {
        check_not_negative("the delay", delay)?;
        Ok(Self { delay, ..self })
    }

    /// The number of dispatchers.
    pub fn dispatchers(&self) -> usize {
        self.dispatchers
    }

    /// The time that news from a server takes to reach a dispatcher.
    pub fn delay(&self) -> f64 {
        self.delay
    }

    /// Whether it is one dispatcher that hears everything at once, and so knows the true queues.
    pub(crate) fn is_ideal(self) -> bool {
        self == Self::default()
    }
}
