//! Power of two choices on equal FCFS servers, many jobs at a time.
//!
//! It does what [`Fleet::place`] would do for each job, in a third of the instructions: what is the same for all jobs
//! is checked once, and the counts stay in registers.

use super::{Fleet, Servers};
use crate::sources::Jobs;
use crate::structures::BLOCK;

impl Fleet {
    /// Gives each job that is due the shorter queue of its pair of servers, or the first if both are as long, and
    /// prefetches its `later_pairs`. It gives the number of those jobs, which is 0 for any other kind of fleet.
    #[inline(always)]
    pub(crate) fn admit_to_shorter(
        &mut self,
        jobs: Jobs,
        pairs: &[[u32; 2]],
        later_pairs: &[[u32; 2]],
    ) -> usize {
        let (Servers::Departures(departures), [traits]) = (&mut self.servers, &self.traits[..]) else {
            return 0;
        };
        let due = jobs.times.iter().map(|&time| usize::from(time < jobs.end)).sum::<usize>().min(pairs.len());
        let (mut responses, mut ahead) = ([0.0; BLOCK], [0; BLOCK]);
        let (responses, ahead, sizes) = (&mut responses[..due], &mut ahead[..due], &jobs.sizes[..due]);
        let (times, pairs, later_pairs) = (&jobs.times[..due], &pairs[..due], &later_pairs[..due]);
        let mut servers = departures.borrowed();
        for job in 0..due {
            later_pairs[job].into_iter().for_each(|server| servers.prefetch(server as usize));
            let [first, second] = pairs[job].map(|server| server as usize);
            let lengths = (servers.length(first, times[job]), servers.length(second, times[job]));
            let server = std::hint::select_unpredictable(lengths.1 < lengths.0, second, first);
            let length = lengths.0.min(lengths.1);
            responses[job] = servers.enqueue(server, length, times[job], sizes[job] * traits.slowness);
            ahead[job] = length as u32;
        }
        self.tally.record_served_at_once(responses, ahead, lb_numerics::sum(sizes) * traits.slowness);
        due
    }
}
