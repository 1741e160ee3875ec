//! Stationary vectors by the elimination of Grassmann, Taksar and Heyman.

use lb_numerics::{Matrix, check_length, gth, require};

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
/// Source: Grassmann, Taksar and Heyman, *Regenerative analysis and steady state distributions for Markov
/// chains*, 1985.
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
    Ok(gth(Matrix::from_fn(order, order, |from, to| if from == to { 0.0 } else { rows[from].as_ref()[to] }))?)
}
