//! What is counted beside the response times.

use super::Fate;

/// Queues of this length or more count towards the means, but are not listed by length.
pub(crate) const LISTED_LENGTHS: usize = 1 << 16;

/// What was counted of one group of servers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GroupCounts {
    /// The looks of the inspections, and the busy workers and the jobs that those found.
    pub(crate) looks: u64,
    pub(crate) busy: u64,
    pub(crate) jobs: u64,
    /// Counted only if there are several groups.
    pub(crate) admitted: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Counters {
    /// More than the admitted and the lost only while some have still to end, or if the run was cancelled before that.
    pub(crate) arrived: u64,
    pub(crate) admitted: u64,
    pub(crate) waited: u64,
    pub(crate) jobs_ahead: u64,
    pub(crate) most_ahead: u32,
    pub(crate) lost: u64,
    /// The same by class, as far as any of a class was lost.
    pub(crate) lost_of_class: Vec<u64>,
    pub(crate) messages: u64,
    /// The retries and hedges that were sent in this time.
    pub(crate) further_tries: u64,
    /// Where there are clients, the work of the tries that left a server in this time, and of those that were given up.
    pub(crate) work: f64,
    pub(crate) wasted_work: f64,
    /// The time that the admitted jobs would take if none waited.
    pub(crate) service_time: f64,
    pub(crate) groups: Vec<GroupCounts>,
    /// The looks that found each length.
    pub(crate) lengths: Vec<u64>,
    pub(crate) duration: f64,
}

impl Counters {
    pub(crate) fn new(groups: usize) -> Self {
        Self { groups: vec![GroupCounts::default(); groups], ..Self::default() }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.arrived += other.arrived;
        self.admitted += other.admitted;
        self.waited += other.waited;
        self.jobs_ahead += other.jobs_ahead;
        self.most_ahead = self.most_ahead.max(other.most_ahead);
        self.service_time += other.service_time;
        self.lost += other.lost;
        self.messages += other.messages;
        self.further_tries += other.further_tries;
        self.work += other.work;
        self.wasted_work += other.wasted_work;
        self.duration += other.duration;
        for (group, other) in self.groups.iter_mut().zip(&other.groups) {
            group.looks += other.looks;
            group.busy += other.busy;
            group.jobs += other.jobs;
            group.admitted += other.admitted;
        }
        for (own, other) in
            [(&mut self.lengths, &other.lengths), (&mut self.lost_of_class, &other.lost_of_class)]
        {
            own.resize(own.len().max(other.len()), 0);
            own.iter_mut().zip(other).for_each(|(own, other)| *own += other);
        }
    }

    #[inline(always)]
    pub(super) fn record(&mut self, ahead: u32, class: u8, fate: Fate) {
        let Fate::Served { service_time, has_waited, group, .. } = fate else {
            return self.record_loss(class.into());
        };
        self.admitted += 1;
        self.waited += u64::from(has_waited);
        self.service_time += service_time;
        self.jobs_ahead += u64::from(ahead);
        if ahead > self.most_ahead {
            self.most_ahead = ahead;
        }
        if self.groups.len() > 1 {
            self.groups[group as usize].admitted += 1;
        }
    }

    #[inline(never)]
    fn record_loss(&mut self, class: usize) {
        self.lost_of_class.resize(self.lost_of_class.len().max(class + 1), 0);
        (self.lost, self.lost_of_class[class]) = (self.lost + 1, self.lost_of_class[class] + 1);
    }

    #[inline(always)]
    pub(super) fn record_served_at_once(&mut self, ahead: &[u32], service_time: f64) {
        let (mut waited, mut total, mut most) = (0_u32, 0, 0);
        for &ahead in ahead {
            (waited, total, most) =
                (waited + u32::from(ahead > 0), total + u64::from(ahead), most.max(ahead));
        }
        self.admitted += ahead.len() as u64;
        self.waited += u64::from(waited);
        self.service_time += service_time;
        self.jobs_ahead += total;
        self.most_ahead = self.most_ahead.max(most);
    }

    #[inline(always)]
    pub(crate) fn record_looks(&mut self, group: usize, lengths: &[usize], busy: usize) {
        let group = &mut self.groups[group];
        group.looks += lengths.len() as u64;
        group.busy += busy as u64;
        group.jobs += lengths.iter().sum::<usize>() as u64;
        for listed in lengths.iter().map(|&length| length.min(LISTED_LENGTHS)) {
            if listed >= self.lengths.len() {
                self.lengths.resize(listed + 1, 0);
            }
            self.lengths[listed] += 1;
        }
    }
}
