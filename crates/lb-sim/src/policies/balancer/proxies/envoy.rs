//! Envoy's turns for weighted servers, after its `edf_scheduler.h`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Debug)]
pub(crate) struct Deadlines {
    /// (deadline as its bits, order of entry, server). The bits sort like the values of positive floats.
    queue: BinaryHeap<Reverse<(u64, u64, usize)>>,
    entries: u64,
}

impl Deadlines {
    pub(crate) fn new(servers: usize, weight: impl Fn(usize) -> f64) -> Self {
        let entry = |server: usize| Reverse((weight(server).recip().to_bits(), server as u64, server));
        Self {
            queue: (0..servers).filter(|&server| weight(server) > 0.0).map(entry).collect(),
            entries: servers as u64,
        }
    }

    /// The server with the earliest deadline, which then moves on by its `step`.
    #[inline(never)]
    pub(crate) fn next(&mut self, step: impl Fn(usize) -> f64) -> Option<usize> {
        let mut earliest = self.queue.peek_mut()?;
        let Reverse((deadline, _, server)) = *earliest;
        self.entries += 1;
        *earliest = Reverse(((f64::from_bits(deadline) + step(server)).to_bits(), self.entries, server));
        Some(server)
    }
}
