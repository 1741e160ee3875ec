//! Stationary vectors by the elimination of Grassmann, Taksar and Heyman.

use ph_core::kernel::{Matrix, check_length, require, sum};

use crate::Error;

/// The stationary vector of a generator or a transition matrix, given by its `rows`.
///
/// The diagonal is ignored and nothing is subtracted, so each entry has a small relative error,
/// however tiny it is. Transient states get 0. The cost is at most n³/3 multiplications.
///
/// ```
/// let law = ctmc_solve::stationary(&[[-1e-200, 1e-200], [1.0, -1.0]])?;
/// assert_eq!(law, [1.0, 1e-200]);
/// # Ok::<(), ctmc_solve::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Reducible`] if the chain has several closed classes, and [`Error::Law`] if the matrix
/// is empty or not square, or has a negative or huge rate off the diagonal.
pub fn stationary(rows: &[impl AsRef<[f64]>]) -> Result<Vec<f64>, Error> {
    let order = rows.len();
    require(order > 0, "the number of states", 0.0, "at least 1")?;
    for (from, row) in rows.iter().map(AsRef::as_ref).enumerate() {
        check_length("entries in each row of the matrix", order, row.len())?;
        for (to, &rate) in row.iter().enumerate() {
            require(
                to == from || (0.0..=1e300).contains(&rate),
                "a rate off the diagonal",
                rate,
                "from 0 to 1e300",
            )?;
        }
    }
    gth(Matrix::from_fn(order, order, |from, to| if from == to { 0.0 } else { rows[from].as_ref()[to] }))
}

/// [`stationary`] for rates that are known to be valid.
///
/// # Errors
///
/// [`Error::Reducible`] if the chain has several closed classes.
pub fn gth(mut rates: Matrix) -> Result<Vec<f64>, Error> {
    let order = rates.rows();
    let mut labels: Vec<usize> = (0..order).collect();
    let mut outflows = vec![0.0; order];
    for last in (1..order).rev() {
        if sum(&rates[last][..last]) == 0.0 {
            // It reaches none of the states that remain, so it has to be the one kept to the end.
            swap_with_first(&mut rates, last);
            labels.swap(0, last);
        }
        let outflow = sum(&rates[last][..last]);
        if outflow == 0.0 {
            return Err(Error::Reducible {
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
