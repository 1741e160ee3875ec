//! The running totals of one replication.

use std::ops::Range;

use super::histogram::Histogram;
use crate::Model;
use crate::growth::Census;

/// Queues of this length or more count towards the means, but are not listed by length.
pub(super) const LISTED_LENGTHS: usize = 1 << 16;

const RECENT: usize = 128;

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(super) responses: Histogram,
    /// Response times not yet in the histogram. They are binned in batches, since doing it for each one
    /// would delay the next job.
    recent: [f64; RECENT],
    recent_count: usize,
    pub(crate) counts: Counters,
    /// The arrival times of the jobs that are measured.
    pub(crate) window: Range<f64>,
    pub(crate) censuses: Vec<Census>,
}

/// What was counted of one group of servers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GroupCounts {
    /// The looks of the inspections, and the busy workers and the jobs that those found.
    pub(super) looks: u64,
    pub(super) busy: u64,
    pub(super) jobs: u64,
    /// Counted only if there are several groups.
    pub(crate) admitted: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Counters {
    admitted: u64,
    pub(super) waited: u64,
    pub(super) jobs_ahead: u64,
    pub(super) most_ahead: usize,
    pub(crate) lost: u64,
    pub(crate) messages: u64,
    /// The time that the admitted jobs would take if none waited.
    pub(super) service_time: f64,
    pub(crate) groups: Vec<GroupCounts>,
    /// The looks that found each length.
    pub(super) lengths: Vec<u64>,
    pub(crate) duration: f64,
    pub(crate) jobs_simulated: u64,
}

impl Tally {
    pub(crate) fn new(model: &Model) -> Self {
        let counts =
            Counters { groups: vec![GroupCounts::default(); model.groups.len()], ..Counters::default() };
        Self {
            responses: Histogram::new(model.service_time(), model.jobs.has_atoms()),
            recent: [0.0; RECENT],
            recent_count: 0,
            counts,
            window: 0.0..0.0,
            censuses: Vec::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn record_response(&mut self, time: f64) {
        self.recent[self.recent_count % RECENT] = time;
        self.recent_count += 1;
        if self.recent_count == RECENT {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.responses.record(&self.recent[..std::mem::take(&mut self.recent_count)]);
    }

    /// Brings the histogram up to date, and gives the number of responses in it.
    pub(crate) fn collect_responses(&mut self) -> u64 {
        self.flush();
        self.responses.count()
    }

    #[inline(always)]
    pub(crate) fn depart(&mut self, arrival: f64, now: f64) {
        if self.window.contains(&arrival) {
            self.record_response(now - arrival);
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.responses.add(&other.responses);
        self.censuses.resize_with(other.censuses.len(), Census::default);
        self.censuses.iter_mut().zip(&other.censuses).for_each(|(census, other)| census.add(other));
        let (counts, other) = (&mut self.counts, &other.counts);
        counts.admitted += other.admitted;
        counts.waited += other.waited;
        counts.jobs_ahead += other.jobs_ahead;
        counts.most_ahead = counts.most_ahead.max(other.most_ahead);
        counts.service_time += other.service_time;
        counts.lost += other.lost;
        counts.messages += other.messages;
        counts.duration += other.duration;
        counts.jobs_simulated += other.jobs_simulated;
        for (group, other) in counts.groups.iter_mut().zip(&other.groups) {
            group.looks += other.looks;
            group.busy += other.busy;
            group.jobs += other.jobs;
            group.admitted += other.admitted;
        }
        counts.lengths.resize(counts.lengths.len().max(other.lengths.len()), 0);
        counts.lengths.iter_mut().zip(&other.lengths).for_each(|(looks, other)| *looks += other);
    }
}

impl Counters {
    pub(crate) fn admitted(&self) -> u64 {
        self.admitted
    }

    #[inline(always)]
    pub(crate) fn record_admission(&mut self, ahead: usize, waits: bool, service_time: f64) {
        self.admitted += 1;
        self.waited += u64::from(waits);
        self.service_time += service_time;
        self.jobs_ahead += ahead as u64;
        self.most_ahead = self.most_ahead.max(ahead);
    }

    #[inline(always)]
    pub(crate) fn record_look(&mut self, group: usize, length: usize, busy: usize) {
        let group = &mut self.groups[group];
        group.looks += 1;
        group.busy += busy as u64;
        group.jobs += length as u64;
        let listed = length.min(LISTED_LENGTHS);
        if listed >= self.lengths.len() {
            self.lengths.resize(listed + 1, 0);
        }
        self.lengths[listed] += 1;
    }
}
