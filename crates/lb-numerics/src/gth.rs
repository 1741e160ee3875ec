//! Stationary vectors by the elimination of Grassmann, Taksar and Heyman.

use crate::{Matrix, sum};

/// A chain with several closed classes, and so with no single stationary vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("states {first} and {second} cannot reach each other")]
#[non_exhaustive]
pub struct Reducible {
    /// A state of one closed class, from 0.
    pub first: usize,
    /// A state of another.
    pub second: usize,
}

/// The stationary vector of a chain with these non-negative `rates` or probabilities. The diagonal is ignored.
///
/// Source: Grassmann, Taksar and Heyman, *Regenerative analysis and steady state distributions for Markov
/// chains*, 1985.
///
/// # Errors
///
/// If the chain has several closed classes.
pub fn gth(mut rates: Matrix) -> Result<Vec<f64>, Reducible> {
    let order = rates.rows();
    let mut labels: Vec<usize> = (0..order).collect();
    let mut outflows = vec![0.0; order];
    for last in (1..order).rev() {
        if sum(&rates[last][..last]) == 0.0 {
            // This state reaches none of the remaining ones, so it must be eliminated last.
            swap_with_first(&mut rates, last);
            labels.swap(0, last);
        }
        let outflow = sum(&rates[last][..last]);
        if outflow == 0.0 {
            return Err(Reducible {
                first: labels[0].min(labels[last]),
                second: labels[0].max(labels[last]),
            });
        }
        outflows[last] = outflow;
        rates[last][..last].iter_mut().for_each(|rate| *rate /= outflow);
        for state in 0..last {
            let rate = rates[state][last];
            if rate > 0.0 {
                rates.add_row(state, rate, last, last);
            }
        }
    }
    // The largest weight is kept at 1, so that none overflows.
    let mut weights = vec![1.0; order];
    for state in 1..order {
        let inflow: f64 = (0..state).map(|from| weights[from] * rates[from][state]).sum();
        if inflow > outflows[state] {
            let shrink = outflows[state] / inflow;
            weights[..state].iter_mut().for_each(|weight| *weight *= shrink);
        } else {
            weights[state] = inflow / outflows[state];
        }
    }
    let total = sum(&weights);
    let mut law = outflows;
    for (label, weight) in labels.into_iter().zip(weights) {
        law[label] = weight / total;
    }
    Ok(law)
}

fn swap_with_first(rates: &mut Matrix, state: usize) {
    let order = rates.rows();
    for other in 0..order {
        rates.entries_mut().swap(other, state * order + other);
    }
    for other in 0..order {
        rates[other].swap(0, state);
    }
}
