//! The classes of `--by`, such as routes.

use std::sync::Arc;

/// A value with a lower share of the jobs is pooled with the other rare ones, and so is any beyond the most common few.
const RARE: f64 = 0.01;
const MOST_NAMED: usize = 11;
const POOLED: &str = "other";

#[derive(Debug)]
pub(crate) struct Classes {
    /// The name of each and its share of the jobs, the largest first.
    pub(crate) shares: Vec<(String, f64)>,
    /// The size of each job and the place of its class, in the order of a replay.
    pub(crate) jobs: Arc<[(f64, u8)]>,
}

impl Classes {
    /// `times` are those of the jobs, if they are replayed.
    pub(super) fn new(read: &lb_trace::Classes, sizes: &[f64], times: Option<&[f64]>) -> Self {
        let mut counts = vec![0_usize; read.names.len()];
        read.of_job.iter().for_each(|&value| counts[value as usize] += 1);
        let share = |value: usize| counts[value] as f64 / sizes.len() as f64;
        let mut named: Vec<usize> =
            (0..counts.len()).filter(|&value| share(value) >= RARE && read.names[value] != POOLED).collect();
        named.sort_by_key(|&value| (std::cmp::Reverse(counts[value]), &read.names[value]));
        named.truncate(MOST_NAMED);

        let mut shares: Vec<(String, f64)> =
            named.iter().map(|&value| (read.names[value].clone(), share(value))).collect();
        let rest = (sizes.len() - named.iter().map(|&value| counts[value]).sum::<usize>()) as f64
            / sizes.len() as f64;
        let pooled = shares.partition_point(|class| class.1 >= rest);
        if rest > 0.0 {
            shares.insert(pooled, (POOLED.to_owned(), rest));
        }
        let mut places = vec![pooled as u8; counts.len()];
        named
            .iter()
            .enumerate()
            .for_each(|(place, &value)| places[value] = (place + usize::from(place >= pooled)) as u8);

        let mut order: Vec<usize> = (0..sizes.len()).collect();
        if let Some(times) = times {
            order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        }
        Self {
            shares,
            jobs: order.into_iter().map(|job| (sizes[job], places[read.of_job[job] as usize])).collect(),
        }
    }
}
