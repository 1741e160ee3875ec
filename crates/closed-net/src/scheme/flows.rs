//! The relative throughputs of a scheme's closed network, from which its stationary law follows.

use std::fmt;

use ph_core::MAX_PAUSED_QUEUE;

/// The classes are the counts of an open server, and the delay nodes the ways to be closed. They are arrays, so that a
/// scheme can be copied.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Flows {
    open: ([f64; MAX_PAUSED_QUEUE + 1], usize),
    closed: ([f64; MAX_PAUSED_QUEUE + 1], usize),
}

impl Flows {
    /// `open` is in proportion to γ, and `closed` to κτ. It is `None` if there are too many.
    pub(super) fn new(open: &[f64], closed: &[f64]) -> Option<Self> {
        let kept = |values: &[f64]| {
            let mut array = [0.0; MAX_PAUSED_QUEUE + 1];
            array.get_mut(..values.len())?.copy_from_slice(values);
            Some((array, values.len()))
        };
        Some(Self { open: kept(open)?, closed: kept(closed)? })
    }

    pub(super) fn open(&self) -> &[f64] {
        &self.open.0[..self.open.1]
    }

    pub(super) fn closed(&self) -> &[f64] {
        &self.closed.0[..self.closed.1]
    }
}

impl fmt::Debug for Flows {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Flows").field("open", &self.open()).field("closed", &self.closed()).finish()
    }
}
