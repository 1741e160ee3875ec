//! Random routing: the M/G/1 queue.

use lb_numerics::Poisson;

use super::queue::{MOST_LISTED, last_listed, limit};
use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::numerics::sums_above;
use crate::response::{Arrival, Ladder, Parts, geometric_sum_tails, masses_of, tails_of_sum};
use crate::workload::{LawWorkload, Sizes};

pub(crate) fn random(workload: &LawWorkload) -> Result<Limit, Error> {
    let (sizes, load) = (&workload.jobs.relative, workload.load.get());
    let wait = load * (1.0 + sizes.law.scv()) / (2.0 * (1.0 - load));
    let mean = load * (1.0 + wait);
    // Under Poisson arrivals, a ladder height is a residual size.
    let uniforms = sizes.nodes.iter().rev().map(|node| (node.size, load * node.weight)).collect();
    let ladder = Ladder { stop: 1.0 - load, no_wait: 1.0 - load, uniforms, masses: None };
    let arrival = Arrival { wait_probability: load, mean_jobs_ahead: mean };
    Ok(limit(workload, lengths(sizes, load, mean), arrival, Parts::WaitThenJob(ladder)))
}

/// The queue length is distributed as the number of arrivals during one job's wait and service.
fn lengths(sizes: &Sizes, load: f64, mean: f64) -> Lengths {
    let mut listed = 512;
    loop {
        let (in_service, more, excess) = arrivals_in_service(sizes, load, listed);
        // P[k arrivals during a ladder height] is P[more than k arrivals during a service].
        let in_wait = geometric_sum_tails(1.0 - load, &sums_above(&more, excess));
        let tails = tails_of_sum(&in_service, &more, &in_wait);
        if let Some(last) = last_listed(sizes, &tails, load) {
            let mut pmf = masses_of(1.0, &tails[..=last]);
            pmf[0] = 1.0 - load;
            return Lengths { pmf, unlisted: tails[last], mean };
        }
        listed = (8 * listed).min(MOST_LISTED);
    }
}

/// P(N = k) and P(N > k) for each k below `counts`, and E[(N − `counts`)⁺], for the N arrivals during a service.
fn arrivals_in_service(sizes: &Sizes, load: f64, counts: usize) -> (Vec<f64>, Vec<f64>, f64) {
    let (mut masses, mut beyond, mut excess) = (vec![0.0; counts], 0.0, 0.0);
    for node in &sizes.nodes {
        let mean = load * node.size;
        if mean - 10.0 * mean.sqrt() > counts as f64 {
            (beyond, excess) = (beyond + node.weight, excess + node.weight * (mean - counts as f64));
            continue;
        }
        let poisson = Poisson::new(mean, 1e-18);
        let (first, probabilities) = poisson.window();
        for (count, probability) in (first..).zip(probabilities) {
            *masses.get_mut(count).unwrap_or(&mut beyond) += node.weight * probability;
            excess += node.weight * probability * count.saturating_sub(counts) as f64;
        }
    }
    let more = sums_above(&masses, beyond);
    (masses, more, excess)
}
