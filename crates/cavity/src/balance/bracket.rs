//! The search that all bounded policies share: first the queue bound, then one real parameter.

use lb_numerics::{Steps, first_non_negative, positive_root};
use ph_core::Load;

use crate::error::{Error, MAX_QUEUE};

/// The rounding error of a balance equation, which is the logarithm of a ratio of sums.
const BALANCE_NOISE: f64 = 4.0 * f64::EPSILON;

/// About how many values each search tries, for its progress report.
const USUAL_BOUNDS: f64 = 4.0;
const USUAL_PARAMETERS: f64 = 10.0;

/// The least queue bound at which a policy can balance its load.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bracket {
    pub(crate) bound: u64,
    /// Whether that bound balances the load with the parameter at 0.
    pub(crate) on_boundary: bool,
}

/// A lower limit on the queue bound: a report adds at most that many jobs, and must cover the work of one `interval`.
pub(crate) fn lowest_bound(load: Load, interval: f64) -> u64 {
    ((load.get() * interval) as u64).max(1)
}

impl Bracket {
    /// `excess_at_zero` is the residual of the balance equation at a given bound, with the parameter at 0.
    /// It increases with the bound, and counts as zero within `tolerance`.
    pub(crate) fn find(
        tolerance: f64,
        lowest: u64,
        mut excess_at_zero: impl FnMut(u64) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        let mut begin_try = search_progress("finding the queue bound", USUAL_BOUNDS);
        let crossing = first_non_negative(lowest, MAX_QUEUE, |bound| {
            begin_try();
            Ok::<_, Error>(excess_at_zero(bound)? + tolerance)
        })?;
        let crossing = crossing.ok_or(Error::QueuesTooLong { limit: MAX_QUEUE })?;
        Ok(Self { bound: crossing.index, on_boundary: crossing.value <= 2.0 * tolerance })
    }

    /// As [`Self::find`], by single steps from a `guess`.
    pub(crate) fn near(
        tolerance: f64,
        guess: u64,
        mut excess_at_zero: impl FnMut(u64) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
        let (mut bound, mut excess) = (guess, excess_at_zero(guess)?);
        if excess < -tolerance {
            return Self::find(tolerance, guess + 1, excess_at_zero);
        }
        while bound > 1
            && let below = excess_at_zero(bound - 1)?
            && below >= -tolerance
        {
            (bound, excess) = (bound - 1, below);
        }
        Ok(Self { bound, on_boundary: excess <= tolerance })
    }

    /// The length m to which a report fills a queue. The parameter lifts some queues to m + 1.
    pub(crate) fn fill_level(self) -> usize {
        (self.bound - u64::from(!self.on_boundary)) as usize
    }

    /// The parameter in [0, ∞) at which `excess`, which rises with it, is zero.
    pub(crate) fn parameter(
        self,
        name: &'static str,
        guess: f64,
        excess: impl FnMut(f64) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        if self.on_boundary { Ok(0.0) } else { balancing_root(name, guess, BALANCE_NOISE, excess) }
    }
}

/// The [`positive_root`] of a balance equation, with its progress shown.
pub(crate) fn balancing_root(
    name: &'static str,
    guess: f64,
    noise: f64,
    mut excess: impl FnMut(f64) -> Result<f64, Error>,
) -> Result<f64, Error> {
    let mut begin_try = search_progress("balancing the load", USUAL_PARAMETERS);
    positive_root(name, guess, noise, |parameter| {
        begin_try();
        excess(parameter)
    })
}

/// Reports the progress of a search that usually takes `tries`. Call the result before each try.
fn search_progress(name: &'static str, mut tries: f64) -> impl FnMut() {
    let mut steps = Steps::new(name);
    move || {
        steps.begin(tries);
        // Any try may be followed by another.
        tries = (tries - 1.0).max(2.0);
    }
}
