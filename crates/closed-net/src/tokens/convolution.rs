//! Small clusters: G = Σₙ n!·[zⁿ] Π e_ℓ(μz/Λ), in O(L²) for L slots.

use super::{Kind, Solution};
use crate::wide::{Wide, product, running_products};

/// The kind that is `listed` also gets the law of its queue.
pub(super) fn solve(kinds: &[Kind], listed: Option<usize>) -> Solution {
    let factors: Vec<Vec<Wide>> = kinds.iter().map(Kind::weights).collect();
    let servers: Vec<usize> = kinds
        .iter()
        .enumerate()
        .flat_map(|(index, kind)| std::iter::repeat_n(index, kind.count as usize))
        .collect();

    // Forwards: the weight of n free slots among the servers before each one.
    let mut earlier = vec![vec![Wide::ONE]];
    for &kind in &servers[..servers.len() - 1] {
        earlier.push(product(&earlier[earlier.len() - 1], &factors[kind]));
    }

    // Backwards: the total weight of the later servers, given n free slots so far. Combined with the
    // forward weights, it gives each server's marginal distribution.
    let all_slots = servers.iter().map(|&kind| kinds[kind].slots as usize).sum();
    let mut later = running_products(all_slots, |free| free as f64);
    let mut solution = Solution {
        log_constant: 0.0,
        utilization: vec![0.0; kinds.len()],
        mean_jobs: vec![0.0; kinds.len()],
        queue_pmf: Vec::new(),
    };
    let pair_up = |left: &[Wide], right: &[Wide]| {
        left.iter().zip(right).map(|(&left, &right)| left * right).sum::<Wide>()
    };
    for (&kind, before) in servers.iter().zip(&earlier).rev() {
        let factor = &factors[kind];
        let weights: Vec<Wide> =
            factor.iter().enumerate().map(|(free, &own)| own * pair_up(before, &later[free..])).collect();
        let constant: Wide = weights.iter().copied().sum();
        let by_jobs = weights.iter().rev().map(|&weight| (weight / constant).narrow());
        solution.utilization[kind] = by_jobs.clone().skip(1).sum::<f64>().min(1.0);
        if listed == Some(kind) {
            solution.queue_pmf = by_jobs.clone().collect();
        }
        solution.mean_jobs[kind] =
            by_jobs.enumerate().map(|(jobs, probability)| jobs as f64 * probability).sum();
        solution.log_constant = constant.ln();
        later = (0..before.len()).map(|free| pair_up(factor, &later[free..])).collect();
    }
    solution
}
