//! The older departure times of long queues, as linked lists in one array.
//!
//! A growing list for each server would take twice the memory.

use crate::structures::{NOWHERE, Slab, table};

/// The fewest pushes between two sweeps of the lists.
const SWEEP_EVERY: usize = 1 << 19;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
struct Node {
    time: f64,
    next: u32,
}

/// One server's list. `oldest` and `newest` are meaningless while it is empty.
#[derive(Clone, Copy, Debug, Default)]
struct List {
    oldest: u32,
    newest: u32,
    length: u32,
}

#[derive(Debug)]
pub(super) struct Spills {
    servers: usize,
    /// One for each server, allocated at the first push. Most policies never need it.
    lists: Vec<List>,
    nodes: Slab<Node>,
    pushes_since_sweep: usize,
}

impl Spills {
    pub(super) fn new(servers: usize) -> Self {
        Self { servers, lists: Vec::new(), nodes: Slab::default(), pushes_since_sweep: 0 }
    }

    pub(super) fn stored(&self) -> usize {
        self.nodes.len()
    }

    /// How many times of `server` are after `now`. The others are dropped.
    #[inline(never)]
    pub(super) fn pending(&mut self, server: usize, now: f64) -> usize {
        let Some(list) = self.lists.get_mut(server) else { return 0 };
        while list.length > 0 && { self.nodes[list.oldest].time } <= now {
            (list.oldest, list.length) = (self.nodes.remove(list.oldest).next, list.length - 1);
        }
        list.length as usize
    }

    /// Adds `time`, the latest of `server`.
    #[inline(never)]
    pub(super) fn push(&mut self, server: usize, now: f64, time: f64) {
        if self.lists.is_empty() {
            self.lists = table(self.servers, |_| List::default());
        }
        self.pushes_since_sweep += 1;
        if self.pushes_since_sweep > self.servers.max(SWEEP_EVERY) {
            self.sweep(now);
        }
        let (node, list) = (self.nodes.insert(Node { time, next: NOWHERE }), &mut self.lists[server]);
        *if list.length == 0 { &mut list.oldest } else { &mut self.nodes[list.newest].next } = node;
        (list.newest, list.length) = (node, list.length + 1);
    }

    /// Frees the nodes of queues that have shrunk, so that memory does not grow with the length of the run.
    #[cold]
    fn sweep(&mut self, now: f64) {
        self.pushes_since_sweep = 0;
        for server in 0..self.servers {
            self.pending(server, now);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::Spills;

    #[test]
    fn it_counts_as_plain_lists_do() {
        testkit::for_seeds(20, |rng| {
            let servers = rng.random_range(1..20);
            let (mut spills, mut plain) = (Spills::new(servers), vec![Vec::<f64>::new(); servers]);
            let mut now = 0.0;
            for _ in 0..3000 {
                let server = rng.random_range(0..servers);
                now += rng.random::<f64>() / servers as f64;
                let times = &mut plain[server];
                times.retain(|&time| time > now);
                assert_eq!(spills.pending(server, now), times.len());
                if rng.random_bool(0.8) {
                    let time = times.last().unwrap_or(&now) + rng.random::<f64>();
                    spills.push(server, now, time);
                    times.push(time);
                }
                assert_eq!(spills.stored(), plain.iter().map(Vec::len).sum());
            }
        });
    }
}
