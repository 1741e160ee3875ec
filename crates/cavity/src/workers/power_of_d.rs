//! Power of d choices.
//!
//! With s_q the share of queues of length q or more, the flows across a length balance if
//! λ (s_{q−1}^d − s_q^d) = min(q, C) (s_q − s_{q+1}). From C − 1 on this gives s_{q+1} = ρ s_q^d. So one tail
//! settles all others: downwards by sums of positive terms, until s_0 must come out as 1.

use lb_numerics::{first_non_negative, positive_root};

use super::{check_exponential, limit};
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::PhaseWorkload;

/// A tail whose logarithm is below this is negligible beside those of shorter queues.
const LOG_NEGLIGIBLE: f64 = -100.0;

pub(crate) fn power_of_d(workload: &PhaseWorkload, choices: f64) -> Result<Limit, Error> {
    check_exponential(workload)?;
    let tails = Tails { work: workload.work(), workers: workload.workers, choices };
    // With many free workers the tail vanishes long before C − 1, and the sums start there.
    let reaches_one = |top: u64| Ok::<_, Error>(tails.excess(top as usize, -LOG_NEGLIGIBLE));
    let top = first_non_negative(1, workload.workers as u64 - 1, reaches_one)?
        .map_or(workload.workers - 1, |top| top.index as usize);
    let shortfall = |depth| Ok::<_, Error>(-tails.excess(top, depth));
    let depth = positive_root("the queue lengths of power of d", 1.0, f64::EPSILON, shortfall)?;

    let mut steps = tails.steps_up_to(top, -depth);
    let mut log_tail = -depth - steps[top];
    while log_tail > LOG_NEGLIGIBLE {
        steps.push(tails.step_above(steps.len(), log_tail));
        log_tail -= steps[steps.len() - 1];
    }
    let shares = |power: f64| {
        let mut log_tail = 0.0_f64;
        let share = |step: &f64| {
            let tail = (power * log_tail).exp();
            log_tail -= step;
            -tail * (-power * step).exp_m1()
        };
        steps.iter().map(share).collect::<Vec<f64>>()
    };
    limit(workload, shares(1.0), &shares(choices))
}

/// The recursion for the tails s_q, in steps ln (s_q / s_{q+1}).
struct Tails {
    work: f64,
    workers: usize,
    choices: f64,
}

impl Tails {
    /// The step from a `length` that is at least C − 1, or whose tail is negligible.
    fn step_above(&self, length: usize, log_tail: f64) -> f64 {
        ((length + 1).min(self.workers) as f64 / self.work).ln() - (self.choices - 1.0) * log_tail
    }

    /// The steps from the lengths 0 to `top`, given the logarithm of the tail at `top`.
    fn steps_up_to(&self, top: usize, mut log_tail: f64) -> Vec<f64> {
        let mut steps = vec![self.step_above(top, log_tail).max(0.0); top + 1];
        for length in (1..=top).rev() {
            let log_rise = (length as f64 / self.work * -(-steps[length]).exp_m1()).ln()
                - (self.choices - 1.0) * log_tail;
            // ln (1 + e^x), in a form that cannot overflow.
            steps[length - 1] = (log_rise.max(0.0) + (-log_rise.abs()).exp().ln_1p()) / self.choices;
            log_tail += steps[length - 1];
        }
        steps
    }

    /// A residual with the sign of ln s_0, if the tail at `top` is exp(−`depth`).
    fn excess(&self, top: usize, depth: f64) -> f64 {
        (self.steps_up_to(top, -depth)[..top].iter().sum::<f64>() / depth).ln()
    }
}
