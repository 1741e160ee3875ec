//! Round robin, which makes each server a D/M/C queue.
//!
//! From C − 1 jobs on, what an arrival finds is geometric. Below that, the queue rises across each length as
//! often as it falls across it, which gives each chance from those above it with no subtraction.

use lb_numerics::{Poisson, add_scaled, log_sum, positive_root};

use super::{check_exponential, geometric_limit};
use crate::error::Error;
use crate::limit::Limit;
use crate::numerics::NEGLIGIBLE;
use crate::workload::PhaseWorkload;

/// The chance of more completions than this between two arrivals is negligible.
const MOST_COMPLETIONS: usize = 60;

/// Below this load, the arrivals that wait are negligible beside those that find C − 1 others.
const LEAST_LOAD_WITH_WAITS: f64 = 0.02;

pub(crate) fn round_robin(workload: &PhaseWorkload) -> Result<Limit, Error> {
    check_exponential(workload)?;
    let (workers, load, work) = (workload.workers, workload.load.get(), workload.work());
    let excess = |exponent: f64| Ok::<_, Error>((load * exponent / -(-exponent).exp_m1()).ln());
    let log_ratio = -positive_root("the wait under round robin", (1.0 - load) / load, f64::EPSILON, excess)?;
    let (ratio, gap) = (log_ratio.exp(), work.recip());

    let top = (workers - 1).min((work + 12.0 * work.sqrt()) as usize + MOST_COMPLETIONS);
    let has_waits = top == workers - 1 && load >= LEAST_LOAD_WITH_WAITS;
    let from_waits = if has_waits { falls_from_waits(workers, load, ratio) } else { Vec::new() };
    let mut log_found = vec![f64::NEG_INFINITY; workers];
    log_found[top] = 0.0;
    for length in (0..top).rev() {
        let falls = |found: usize| {
            log_found[found]
                + xsf::betainc((found + 1 - length) as f64, (length + 1) as f64, -(-gap).exp_m1()).ln()
        };
        let from_waits = from_waits.get(workers - length).map(|chance| chance.ln());
        let log_falls =
            log_sum((length + 1..=top.min(length + MOST_COMPLETIONS)).map(falls).chain(from_waits));
        log_found[length] = log_falls + (length + 1) as f64 * gap;
    }
    let highest = log_found.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let found: Vec<f64> = log_found.iter().map(|log| (log - highest).exp()).collect();
    geometric_limit(workload, &found, -log_ratio.exp_m1(), ratio)
}

/// Entry k is the weight of the arrivals that wait and whose queue has at most C − k jobs at the next arrival.
/// Those that find C − 1 others have the weight 1.
fn falls_from_waits(workers: usize, load: f64, ratio: f64) -> Vec<f64> {
    let ticks = Poisson::new(load.recip(), NEGLIGIBLE);
    let depth = workers.min(ticks.last());
    let (mut state, mut end, mut entering) = (vec![0.0; depth + 1], vec![0.0; depth + 1], ratio);
    for tick in 1..=ticks.last() {
        let mut falling = entering;
        for (free, weight) in state.iter_mut().enumerate() {
            let stays = free as f64 / workers as f64;
            (*weight, falling) = (*weight * stays + falling, *weight * (1.0 - stays));
        }
        entering *= ratio;
        add_scaled(&mut end, ticks.at(tick), &state);
    }
    (0..depth).rev().for_each(|free| end[free] += end[free + 1]);
    end
}
