//! Estimates time averages of the queues by looking at a few servers at a time, in turn, at Poisson times.

use lb_numerics::vectorised;

use crate::fleet::Fleet;
use crate::model::{Model, Profile};
use crate::structures::Random;

/// The most servers that one inspection looks at.
const INSPECTED: usize = 32;

/// The mean number of events for each look at a server.
const EVENTS_PER_LOOK: f64 = 4.0;

/// Up to about this many servers stay in the cache from one inspection to the next.
const MOST_SERVERS_IN_CACHE: usize = 50_000;

pub(crate) struct Inspector {
    pub(super) next_time: f64,
    pub(crate) mean_gap: f64,
    next_server: usize,
    /// The group of that server, and the first server after that group.
    group: usize,
    group_end: usize,
}

impl Inspector {
    pub(super) fn new(model: &Model, profile: Profile, random: &mut Random) -> Self {
        // A small fleet is looked at less often than its size suggests, since each inspection has a cost of its own.
        let mean_gap =
            EVENTS_PER_LOOK * model.servers().clamp(8, INSPECTED) as f64 / profile.event_rate(model);
        let next_time = mean_gap * random.exponential();
        Self { next_time, mean_gap, next_server: 0, group: 0, group_end: model.groups[0].count }
    }

    #[inline(never)]
    pub(super) fn inspect(&mut self, fleet: &mut Fleet) {
        vectorised(
            #[inline(always)]
            || self.look_at_servers(fleet),
        );
        self.next_time += self.mean_gap * fleet.random().exponential();
    }

    #[inline(always)]
    fn look_at_servers(&mut self, fleet: &mut Fleet) {
        let mut left = fleet.servers().min(INSPECTED);
        while left > 0 {
            let mut lengths = [0; INSPECTED];
            let lengths = &mut lengths[..left.min(self.group_end - self.next_server)];
            let busy = fleet.look_at(self.next_server, lengths);
            fleet.tally.counts.record_looks(self.group, lengths, busy);
            (self.next_server, left) = (self.next_server + lengths.len(), left - lengths.len());
            if self.next_server == self.group_end {
                (self.next_server, self.group) =
                    (self.next_server % fleet.servers(), (self.group + 1) % fleet.model.groups.len());
                self.group_end = self.next_server + fleet.model.groups[self.group].count;
            }
        }
        if fleet.servers() > MOST_SERVERS_IN_CACHE {
            (0..INSPECTED).for_each(|later| fleet.prefetch(self.next_server + later));
        }
    }
}
