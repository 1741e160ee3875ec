//! The traffic equations.

use lb_numerics::{Matrix, SubGenerator, check_length};
use ph_core::Probability;

use crate::Error;
use crate::error::check_positive;

/// How far a row sum may be from 1, to allow for rounded inputs.
const ROW_TOLERANCE: f64 = 1e-9;

/// The visits to each of `places` places for one visit to the first, from the `rows` of a routing matrix.
pub(crate) fn visit_ratios(places: usize, rows: &[impl AsRef<[f64]>]) -> Result<Vec<f64>, Error> {
    check_length("rows in the routing matrix", places, rows.len())?;
    for (row, entries) in rows.iter().map(AsRef::as_ref).enumerate() {
        check_length("entries in each row of the routing matrix", places, entries.len())?;
        let sum =
            entries.iter().map(|&entry| Ok(Probability::new(entry)?.get())).sum::<Result<f64, Error>>()?;
        if (sum - 1.0).abs() > ROW_TOLERANCE {
            return Err(Error::RoutingRow { row, sum });
        }
    }
    let chain = SubGenerator::of_steps(
        &Matrix::from_fn(places, places, |from, to| rows[from].as_ref()[to]),
        vec![0.0; places],
    );
    let first = || (0..places).map(|place| place == 0).collect();
    let missed = |linked: Vec<bool>| linked.iter().position(|is_linked| !is_linked);
    let unreached = missed(chain.reached_from(first())).map(|to| (0, to));
    if let Some((from, to)) = unreached.or(missed(chain.leading_to(first())).map(|from| (from, 0))) {
        return Err(Error::Disconnected { from, to });
    }
    let law = ctmc_solve::stationary(rows)?;
    law.iter().map(|share| check_positive("a visit ratio", share / law[0])).collect()
}
