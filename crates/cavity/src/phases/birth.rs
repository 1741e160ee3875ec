//! Queues with Poisson arrivals, one level at a time from the bottom up.
//!
//! A queue that rises from a level always comes back to it by a completion, with a fresh job. So
//! the levels above only restart the service, and each level follows from the one below.

use lb_numerics::{Resolvent, SubGenerator, add_scaled, dot, scaled};

/// The mean time in each state of a chain with restarts: `shape` / `divisor`.
pub(crate) struct Sojourn {
    /// The times, not yet divided, so that their ratios survive if the quotient overflows.
    pub(crate) shape: Vec<f64>,
    pub(crate) divisor: f64,
}

impl Sojourn {
    /// Mass enters by `inflow`, jumps to `restart` at `restart_rates` and leaves for good at
    /// `leave_rates`. `resolvent` has both kinds of rate as its exits.
    pub(crate) fn new(
        resolvent: &Resolvent,
        inflow: &[f64],
        restart: &[f64],
        restart_rates: &[f64],
        leave_rates: &[f64],
    ) -> Self {
        let (first, again) = (resolvent.times_from(inflow), resolvent.times_from(restart));
        let divisor = dot(&again, leave_rates);
        let mut shape = scaled(divisor, &first);
        add_scaled(&mut shape, dot(&first, restart_rates), &again);
        Self { shape, divisor }
    }

    pub(crate) fn times(&self) -> Vec<f64> {
        scaled(self.divisor.recip(), &self.shape)
    }
}

/// The levels of a queue whose arrival rate does not depend on its length.
pub(crate) struct Levels<'a> {
    resolvent: Resolvent,
    initial: &'a [f64],
    exit: &'a [f64],
    arrival_rates: Vec<f64>,
}

impl<'a> Levels<'a> {
    pub(crate) fn new(service: &'a SubGenerator, initial: &'a [f64], arrival_rate: f64) -> Self {
        let (resolvent, exit) = (service.resolvent(arrival_rate), service.exit());
        Self { resolvent, initial, exit, arrival_rates: vec![arrival_rate; service.phases()] }
    }

    /// The probabilities of the phases one level above `below`.
    pub(crate) fn above(&self, below: &[f64]) -> Sojourn {
        self.entered_by(&scaled(self.arrival_rates[0], below))
    }

    /// The probabilities of the phases at a level that is entered from below at the rates `inflow`.
    pub(crate) fn entered_by(&self, inflow: &[f64]) -> Sojourn {
        Sojourn::new(&self.resolvent, inflow, self.initial, &self.arrival_rates, self.exit)
    }
}
