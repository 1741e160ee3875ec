//! A count of the jobs in the fleet, which shows whether its queues still grow.

/// The state of the fleet at one time, summed over some copies of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Census {
    pub(crate) time: f64,
    pub(crate) copies: u64,
    pub(crate) backlog: u64,
    pub(crate) groups: Vec<GroupCensus>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GroupCensus {
    /// The jobs at its servers.
    pub(crate) jobs: u64,
    /// The jobs that they have been sent so far, and the longest queue that any has had. These two are
    /// counted only if there are several groups.
    pub(crate) sent: u64,
    pub(crate) longest: u64,
}

impl Census {
    pub(crate) fn population(&self) -> u64 {
        self.backlog + self.groups.iter().map(|group| group.jobs).sum::<u64>()
    }

    /// Adds other copies at the same time.
    pub(crate) fn add(&mut self, other: &Self) {
        (self.time, self.copies, self.backlog) =
            (other.time, self.copies + other.copies, self.backlog + other.backlog);
        self.groups.resize(other.groups.len(), GroupCensus::default());
        for (group, other) in self.groups.iter_mut().zip(&other.groups) {
            group.jobs += other.jobs;
            group.sent += other.sent;
            group.longest += other.longest;
        }
    }
}
